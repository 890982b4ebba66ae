"""The states of a box, and operators on them that are never written out.

The sites are cut into a left and a right part. A state is then a matrix ψ[a, b], and an operator
is a short sum Σ_k L_k ⊗ R_k of small sparse matrices. A state's *charge* is the number of steps
by which its spin is below the greatest. At a fixed charge, row a holds only the b that complete it.
"""

from collections.abc import Iterable
from functools import cache

import numpy as np
from scipy import sparse

from u3mag.kernels.krylov import multiply
from u3mag.model.algebra import Array
from u3mag.model.lattice import grid

Term = tuple[tuple[int, ...], Array]  # one or two sites, and a matrix between their states
Entries = tuple[Array, Array, Array]  # rows, columns and values; those at one place add up
ROUNDING = 1e-13  # of the largest entry


@cache
def _digits(sites: int) -> Array:
    return grid([3] * sites) if sites else np.zeros((1, 0), dtype=int)


@cache
def _charges(sites: int, conserved: bool) -> Array:
    return _digits(sites).sum(axis=1) * conserved


class Space:
    """The states of one charge, or all of them if that is None. Site 0 varies slowest."""

    def __init__(self, sites: int, charge: int | None) -> None:
        self._right = _charges(sites // 2, charge is not None)
        wanted = (charge or 0) - _charges(sites - sites // 2, charge is not None)
        lengths = np.append(np.bincount(self._right), 0)[wanted.clip(-1, self._right.max() + 1)]
        self.rows = np.append(0, lengths.cumsum()), wanted  # where each starts, and the charge of b
        self.size = int(lengths.sum())

    @property
    def members(self) -> Array:
        """Which of all the states these are, as a mask."""
        return np.equal.outer(self.rows[1], self._right).ravel()


class Operator:
    """A sum of terms. Whatever of it leads out of a target space is left out."""

    def __init__(self, terms: Iterable[Term], sites: int, conserved: bool) -> None:
        terms, right = list(terms), sites // 2
        largest = max(np.abs(matrix).max() for _, matrix in terms)
        terms = [(at, np.where(np.abs(m) > ROUNDING * largest, m, 0)) for at, m in terms]
        if all(np.abs(matrix.imag).max() <= ROUNDING * largest for _, matrix in terms):
            terms = [(at, matrix.real) for at, matrix in terms]
        self.dtype = np.result_type(float, *(matrix for _, matrix in terms))
        charges = _charges(right, conserved)
        lefts, rights, changes = zip(*_products(terms, sites - right, right, charges))
        table = _side_by_side(lefts, count := 3 ** (sites - right), self.dtype)
        which, sources = np.divmod(table.indices.astype(np.uint32), count)
        left = table.indptr.astype(np.uint32), which, sources, table.data
        self._tables = left, _by_charge(rights, charges, self.dtype), np.array(changes)

    def add(
        self, target: Space, source: Space, vector: Array, scale: float, keep: float, out: Array
    ) -> None:
        """out ← keep × out + scale × this × vector."""
        multiply(*self._tables, target.rows, source.rows, vector, scale, keep, out)

    def images(self, target: Space, source: Space, vectors: Array) -> Array:
        """Of each row of `vectors`."""
        vectors = np.ascontiguousarray(vectors, np.result_type(self.dtype, vectors))
        out = np.zeros((len(vectors), target.size), vectors.dtype)
        for vector, image in zip(vectors, out):
            self.add(target, source, vector, 1.0, 0.0, image)
        return out


def _products(
    terms: list[Term], left: int, right: int, charges: Array
) -> Iterable[tuple[Entries, Entries, int]]:
    """L, R and the change of charge that R makes. Bonds to one site on the right share their R."""
    on_left, on_right = [], []
    across: dict[tuple[int, int, int], list[Term]] = {}
    for at, matrix in terms:
        if max(at) < left:
            on_left.append((at, matrix))
        elif min(at) >= left:
            on_right.append((tuple(site - left for site in at), matrix))
        else:
            parts = matrix.reshape(3, 3, 3, 3).transpose(
                (1, 3, 0, 2) if at[0] < left else (0, 2, 1, 3)
            )
            for s, t in np.argwhere(parts.any(axis=(2, 3))):
                across.setdefault((max(at) - left, s, t), []).append(((min(at),), parts[s, t]))
    yield _written_out(on_left, left), _written_out([], right), 0
    pairs = [(_written_out([((0,), np.eye(3))], left), _written_out(on_right, right))]
    for (site, s, t), partners in across.items():
        jump = np.outer(np.eye(3)[s], np.eye(3)[t])
        pairs.append((_written_out(partners, left), _written_out([((site,), jump)], right)))
    for one, (rows, columns, values) in pairs:
        changes = charges[rows] - charges[columns]
        for change in np.unique(changes):
            own = changes == change
            yield one, (rows[own], columns[own], values[own]), int(change)


def _written_out(terms: list[Term], sites: int) -> Entries:
    found = [(np.zeros(0, int),) * 3]
    for at, matrix in terms:
        own = _digits(sites)[:, at] @ 3 ** np.arange(len(at))[::-1]
        offsets = _digits(len(at)) @ 3 ** (sites - 1 - np.array(at))
        rows, new = np.nonzero((matrix != 0)[own])
        found.append((rows, rows + offsets[new] - offsets[own[rows]], matrix[own[rows], new]))
    rows, columns, values = map(np.concatenate, zip(*found))
    return rows, columns, values


def _side_by_side(matrices: tuple[Entries, ...], size: int, dtype: np.dtype) -> sparse.csr_array:
    moved = [(rows, k * size + columns, x) for k, (rows, columns, x) in enumerate(matrices)]
    rows, columns, values = map(np.concatenate, zip(*moved))
    table = sparse.csr_array((values.astype(dtype), (rows, columns)), (size, size * len(matrices)))
    table.eliminate_zeros()
    return table


def _by_charge(
    matrices: tuple[Entries, ...], charges: Array, dtype: np.dtype
) -> tuple[Array, Array, Array, Array]:
    """Entries by term and by the charge of their row, with states counted within their charge.
    They run along diagonals, so that none waits for the one before."""
    ranks = np.zeros(len(charges), np.uint16)
    for charge in range(count := charges.max() + 1):
        ranks[charges == charge] = np.arange(np.sum(charges == charge))
    table = _side_by_side(matrices, len(charges), dtype).tocoo()
    rows, (terms, columns) = table.row, np.divmod(table.col, len(charges))
    groups = terms * count + charges[rows]
    order = np.lexsort((rows, columns - rows, groups))
    firsts = np.add.outer(count * np.arange(len(matrices)), np.arange(count + 1))
    bounds = np.searchsorted(groups[order], firsts).astype(np.uint32)
    return bounds, ranks[rows[order]], ranks[columns[order]], table.data[order]
