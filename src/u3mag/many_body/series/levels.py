"""Diagonalise small clusters of one size together, and take thermal averages over their levels."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations, permutations

import numpy as np
from scipy.sparse import csc_array

from u3mag.model.algebra import MAGNETIC_BASIS, Array

Charge = tuple[tuple[int, int, int], int]  # of a site's three states, and the modulus of their sum

_SPIN: Charge = ((1, 0, -1), 1000)
_CHARGES = (_SPIN, ((1, 0, 1), 2), ((1, 1, 0), 2), ((0, 1, 1), 2))
_ROUNDING = 1e-13  # of a matrix's largest element
_DEGENERATE = 1e-5  # of the spectrum's width: closer levels respond as one


@dataclass(frozen=True)
class Operators:
    """Matrices for each kind of site and of link. The last link is zero, and joins nothing."""

    sites: Array  # [kind, 3, 3]
    links: Array  # [kind, 9, 9]
    probes: Array  # [probe, kind of site, 3, 3]: the moments that are measured

    def simplest(self) -> "Operators":
        """In the basis where symmetry splits H into the cheapest blocks. An axis of symmetry is
        a principal axis of any tensor made from the terms."""
        on_one = np.einsum("kacbc->ab", (self.links @ self.links).reshape(-1, 3, 3, 3, 3))
        shifted = self.sites + np.abs(self.sites).max() * np.eye(3)
        axes = np.linalg.eigh(_tidy(on_one + (shifted @ shifted).sum(axis=0)).real)[1].T
        bases = np.concatenate([MAGNETIC_BASIS @ axes[[*permutations(range(3))]], [axes]])
        pairs = np.einsum("kab,kcd->kacbd", bases, bases).reshape(-1, 1, 9, 9)
        turns = bases[:, None], pairs, bases[:, None, None]
        terms = (self.sites, self.links, self.probes)
        each = [_tidy(turn.conj() @ own @ turn.mT) for turn, own in zip(turns, terms)]
        found = [Operators(*map(_real, own)) for own in zip(*each)]
        least = min(one.work(3) for one in found)
        return max((o for o in found if o.work(3) == least), key=lambda o: sum(o.are_diagonal))

    @cached_property
    def patterns(self) -> tuple[bytes, bytes]:
        """Which elements of the sites' and of the links' matrices are ever other than zero."""
        return self.sites.any(axis=0).tobytes(), self.links.any(axis=0).tobytes()

    @property
    def charges(self) -> tuple[Charge, ...]:
        return _conserved(self.patterns)

    @cached_property
    def are_diagonal(self) -> list[bool]:
        """Whether each probe is the conserved spin, and so needs no eigenvectors."""
        spins = self.probes[:, :1, :1, :1] * np.diag(_SPIN[0])
        is_spin = np.abs(self.probes - spins).max(axis=(1, 2, 3)) < 1e-12
        return (is_spin & (_SPIN in self.charges)).tolist()

    def elements(self, size: int) -> float:
        """How many real numbers the blocks of one cluster hold."""
        return float(np.sum(_blocks(self.charges, size)[2] ** 2)) * (1 + self._is_complex)

    def work(self, size: int) -> float:
        """Roughly, the multiplications that diagonalise one cluster."""
        return float(np.sum(_blocks(self.charges, size)[2] ** 3)) * (1 + 2.5 * self._is_complex)

    @property
    def _is_complex(self) -> bool:
        return np.iscomplexobj(self.sites) or np.iscomplexobj(self.links)


def averages(kinds: Array, operators: Operators, temperatures: Array) -> Array:
    """[cluster, quantity, temperature] of clusters whose sites and links have these `kinds`:
    energy, heat capacity, entropy, each probe's moment, and then each probe's susceptibility."""
    energies, moments, curie, van_vleck = _levels(kinds, operators)
    lowest = energies.min(axis=1, keepdims=True)[:, None]
    above = energies[:, None] - lowest
    weights = np.exp(-np.minimum(above.mT / temperatures, 300))
    total = weights.sum(axis=1, keepdims=True)
    weights /= total
    energy, means = above @ weights, moments @ weights
    means[np.abs(means) < 1e-10] = 0  # as symmetry would have it
    capacity = (above**2 @ weights - energy**2) / temperatures**2
    entropy = np.log(total) + energy / temperatures
    response = (curie @ weights - means**2) / temperatures + van_vleck @ weights
    return np.concatenate([energy + lowest, capacity, entropy, means, response], axis=1)


def _levels(kinds: Array, operators: Operators) -> tuple[Array, Array, Array, Array]:
    """Energies [cluster, level], and three arrays [cluster, probe, level]: ⟨n|M|n⟩, the sum of
    |⟨m|M|n⟩|² over levels m degenerate with n, and of 2 |⟨m|M|n⟩|²/(E_m − E_n) over the others."""
    count, size = kinds.shape[:2]
    charges, (_, _, sizes, spins) = operators.charges, _blocks(operators.charges, size)
    own, joined = kinds.diagonal(0, 1, 2), kinds[:, *np.triu_indices(size, 1)]
    terms = [operators.sites[own], operators.links[joined]]
    spans = [slice(end - length, end) for end, length in zip(sizes.cumsum(), sizes)]
    energies, vectors = np.zeros((count, 3**size)), {}
    for (a, _), matrix in _dense(terms, operators.patterns, charges).items():
        if all(operators.are_diagonal):
            energies[:, spans[a]] = np.linalg.eigvalsh(matrix)
        else:
            energies[:, spans[a]], vectors[a] = np.linalg.eigh(matrix)
    close = _DEGENERATE * np.ptp(energies, axis=1)[:, None, None]
    moments, curie, van_vleck = np.zeros((3, count, len(operators.probes), 3**size))
    for k, probe in enumerate(operators.probes):
        if operators.are_diagonal[k]:
            moments[:, k] = probe[0, 0, 0].real * spins
            curie[:, k] = moments[:, k] ** 2
            continue
        # Between real states, an imaginary operator has no mean, and only its size matters.
        probe = probe if probe.real.any() or np.iscomplexobj(vectors[0]) else probe.imag
        for (a, b), matrix in _dense(
            [_real(probe)[own]], (probe.any(axis=0).tobytes(),), charges
        ).items():
            elements = vectors[a].conj().mT @ matrix @ vectors[b]
            gaps = energies[:, spans[a], None] - energies[:, None, spans[b]]
            squares, is_close = np.abs(elements) ** 2, np.abs(gaps) <= close
            alike, apart = squares * is_close, 2 * squares / np.where(is_close, np.inf, gaps)
            curie[:, k, spans[b]] += alike.sum(axis=1)
            van_vleck[:, k, spans[b]] += apart.sum(axis=1)
            if a == b:
                moments[:, k, spans[a]] = elements.diagonal(0, 1, 2).real
            else:
                curie[:, k, spans[a]] += alike.sum(axis=2)
                van_vleck[:, k, spans[a]] -= apart.sum(axis=2)
    return energies, moments, curie, van_vleck


@lru_cache(256)
def _conserved(patterns: tuple[bytes, bytes]) -> tuple[Charge, ...]:
    def is_kept(charge: Charge) -> bool:
        sums = np.array(charge[0]), np.add.outer(charge[0], charge[0])
        changes = (np.subtract.outer(each, each).ravel() % charge[1] for each in sums)
        return not any(c[np.frombuffer(at, bool)].any() for c, at in zip(changes, patterns))

    return tuple(filter(is_kept, _CHARGES))


@lru_cache(64)
def _blocks(charges: tuple[Charge, ...], size: int) -> tuple[Array, Array, Array, Array]:
    """Each state's block and its place there, each block's size, and each level's total spin."""
    states, keys = np.indices([3] * size).reshape(size, -1), np.zeros(3**size, int)
    for charge, modulus in charges:
        keys = keys * modulus + np.take(charge, states).sum(axis=0) % modulus
    _, block, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    order = np.argsort(block, stable=True)
    places = np.argsort(order) - (sizes.cumsum() - sizes)[block]
    return block, places, sizes, np.take(_SPIN[0], states).sum(axis=0)[order]


def _dense(
    terms: list[Array], patterns: tuple[bytes, ...], charges: tuple[Charge, ...]
) -> dict[tuple[int, int], Array]:
    """The sum of the terms of each site, and perhaps of each pair: [cluster, term, row, column].
    It comes as [cluster, row, column] for the blocks a ≤ b that it joins."""
    count, size = terms[0].shape[:2]
    (spread, spans), sizes = _spreading(patterns, charges, size), _blocks(charges, size)[2]
    elements = np.hstack([each.reshape(count, -1) for each in terms])
    packed = np.ascontiguousarray((spread @ elements.T).T)
    return {(a, b): packed[:, at].reshape(-1, sizes[a], sizes[b]) for (a, b), at in spans.items()}


@lru_cache(64)
def _spreading(
    patterns: tuple[bytes, ...], charges: tuple[Charge, ...], size: int
) -> tuple[csc_array, dict[tuple[int, int], slice]]:
    """The matrix that takes the terms' elements to the blocks', and where each block lies."""
    block, place, sizes, _ = _blocks(charges, size)
    states, entries, first = np.arange(3**size).reshape([3] * size), [], 0
    for count, pattern in enumerate(patterns, 1):
        element = np.flatnonzero(np.frombuffer(pattern, bool))
        for sites in combinations(range(size), count):
            split = np.moveaxis(states, sites, range(count)).reshape(3**count, -1)
            ends = split[element // 3**count], split[element % 3**count]
            entries.append(
                np.reshape(np.broadcast_arrays(*ends, first + element[:, None]), (3, -1))
            )
            first += 9**count
    every = np.hstack(entries)
    rows, columns, sources = every[:, block[every[0]] <= block[every[1]]]
    a, b = block[rows], block[columns]
    is_joined = np.eye(len(sizes), dtype=bool) & (len(patterns) == 2)  # H has every block
    is_joined[a, b] = True
    lengths = np.outer(sizes, sizes) * is_joined
    ends = lengths.cumsum().reshape(lengths.shape)
    targets = (ends - lengths)[a, b] + place[rows] * sizes[b] + place[columns]
    spread = csc_array((np.ones(len(a)), (targets, sources)), shape=(lengths.sum(), first))
    pairs = np.argwhere(is_joined).tolist()
    return spread, {(i, j): slice(ends[i, j] - lengths[i, j], ends[i, j]) for i, j in pairs}


def _tidy(matrices: Array) -> Array:
    """With rounding errors made zero."""
    floor = _ROUNDING * np.abs(matrices).max(initial=0)
    real, imaginary = (part * (np.abs(part) > floor) for part in (matrices.real, matrices.imag))
    return real + 1j * imaginary


def _real(matrices: Array) -> Array:
    """If they can be."""
    return matrices if matrices.imag.any() else matrices.real
