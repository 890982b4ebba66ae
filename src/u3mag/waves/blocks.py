"""An ordered state's Hessian as tables for the SIMD kernel, split into the blocks that decouple.

In the eigenbasis of each site's mean field, the upper bands of a dipolar state often stand alone,
and a conserved spin halves what is left.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from u3mag.kernels.colpa import Block
from u3mag.model.algebra import Array
from u3mag.order.ground_state import OrderedState
from u3mag.waves.probes import Probes

# In units of the energy scale, or of the largest amplitude.
_ROUNDING = 1e-16
_APART = 1e-12  # blocks that are coupled by less than this shift each other by its square


class _Terms(NamedTuple):
    """H[row, column] is the sum of value × exp(2πi q·vector)."""

    row: Array
    column: Array
    vector: Array
    value: Array


def blocks(state: OrderedState, probes: Probes) -> list[Block]:
    levels, turn = np.linalg.eigh(state.local_fields()[:, 1:, 1:])
    turn = np.stack([turn, turn.conj()], axis=1)  # [site, (b, b†), old boson, new boson]
    terms, size = _terms(state, levels, turn), 4 * state.cell.sites
    strong = np.abs(terms.value) > _APART
    graph = coo_array((strong[strong], (terms.row[strong], terms.column[strong])), (size, size))
    count, labels = connected_components(graph, directed=False)
    channel, row = np.nonzero(probes.channels)
    summed = probes.rows.T[row] * np.sqrt(probes.channels[channel, row])[:, None]
    rows = _turned(np.concatenate([summed, *probes.triples]), turn) / np.sqrt(state.cell.sites)
    return [
        _block(terms, labels == label, rows, channel, state.cell.scale) for label in range(count)
    ]


def _turned(rows: Array, turn: Array) -> Array:
    split = rows.reshape(len(rows), 2, len(turn), 2)
    return np.einsum("rpsm,spmn->rpsn", split, turn).reshape(rows.shape)


def _terms(state: OrderedState, levels: Array, turn: Array) -> _Terms:
    """The lower triangle of `OrderedState.hessian`, over the energy scale."""
    sites, dimension = state.cell.sites, state.cell.model.lattice.dimension
    w = np.einsum("sapm,spmn->sapn", state.vertices(), turn).reshape(sites, 8, 4)
    index = np.arange(4 * sites).reshape(2, sites, 2).transpose(1, 0, 2).reshape(sites, 4)
    own = np.tile(levels, 2)[:, None] * np.eye(4)
    exchange, each = state.cell.exchange, np.arange(sites)
    starts, ends = exchange.pairs(state.cell.supercell)
    between = w[starts].conj().mT @ exchange.couplings[:, None] @ w[ends]
    values = np.concatenate([own, between.reshape(-1, 4, 4)]) / state.cell.scale
    vectors = np.pad(np.repeat(exchange.vectors, starts.shape[1], axis=0), ((sites, 0), (0, 0)))
    starts, ends = np.append(each, starts), np.append(each, ends)
    lower = index[starts][:, :, None] >= index[ends][:, None, :]
    bond, i, j = np.nonzero(lower & (np.abs(values) > _ROUNDING))
    return _Terms(
        row=index[starts[bond], i],
        column=index[ends[bond], j],
        vector=np.pad(vectors[bond], ((0, 0), (0, 3 - dimension))),
        value=values[bond, i, j],
    )


def _block(terms: _Terms, members: Array, rows: Array, channel: Array, scale: float) -> Block:
    place, size = np.cumsum(members) - 1, int(members.sum())
    particles = int(members[: len(members) // 2].sum())
    row, column, vector, value = (x[members[terms.row] & members[terms.column]] for x in terms)
    keys = vector.round(13) @ [1, np.pi**3, np.pi**7]  # of distinct vectors
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    faint = _APART * np.abs(rows).max(initial=0)
    lit = np.abs(rows[:, members]).max(axis=1) > faint
    triples = lit[len(channel) :].reshape(-1, 3).any(axis=1)
    lit[len(channel) :] = np.repeat(triples, 3)
    mixing, probes = factored(rows[lit][:, members], faint)
    return Block(
        size=size,
        particles=particles,
        scale=scale,
        vectors=vector[first],
        entry=place[row] * (place[row] + 1) // 2 + place[column],
        which=which,
        coefficient=_real_pairs(value),
        probe_count=len(probes),
        probes=_real_pairs((probes * np.where(np.arange(size) < particles, 1, -1)).T),
        mixing=_real_pairs(mixing),
        channel=channel[lit[: len(channel)]],
        triples=int(triples.sum()),
    )


def factored(rows: Array, faint: float) -> tuple[Array, Array]:
    """rows = mixing @ probes, with as few orthonormal probes as there can be."""
    left, sizes, right = np.linalg.svd(rows, full_matrices=False)
    return (left * sizes)[:, sizes > faint], right[sizes > faint]


def _real_pairs(values: Array) -> Array:
    return np.column_stack([values.real.ravel(), values.imag.ravel()])
