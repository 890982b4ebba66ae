"""Diagonalise small clusters of one size together, and take thermal averages over their levels."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations, permutations, product

import numpy as np

from u3mag.model.algebra import MAGNETIC_BASIS, Array

Charge = tuple[tuple[int, int, int], int]  # of a site's three states, and the modulus of their sum
Term = tuple[Array, tuple[int, ...]]  # its matrix in each cluster, and the sites that it acts on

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
        axes = np.linalg.eigh(_tidy((on_one + (shifted @ shifted).sum(axis=0)).real))[1].T
        bases = [*(MAGNETIC_BASIS @ np.array(turned) for turned in permutations(axes[::-1])), axes]
        return min(map(self._in_basis, bases), key=lambda o: (o.work(3), -sum(o.are_diagonal)))

    def _in_basis(self, basis: Array) -> "Operators":
        pair = np.einsum("ab,cd->acbd", basis, basis).reshape(9, 9)
        turns = zip((basis, pair, basis), (self.sites, self.links, self.probes))
        return Operators(*(_tidy(turn.conj() @ terms @ turn.T) for turn, terms in turns))

    @cached_property
    def charges(self) -> tuple[Charge, ...]:
        """Those that every term conserves."""
        patterns = self.sites.any(axis=0), self.links.any(axis=0)

        def is_conserved(charge: Charge) -> bool:
            sums = np.array(charge[0]), np.add.outer(charge[0], charge[0]).ravel()
            return not any(
                ((s[:, None] - s) % charge[1])[at].any() for s, at in zip(sums, patterns)
            )

        return tuple(filter(is_conserved, _CHARGES))

    @cached_property
    def are_diagonal(self) -> list[bool]:
        """Whether each probe is the conserved spin, and so needs no eigenvectors."""
        spins = self.probes[:, :1, :1, :1] * np.diag(_SPIN[0])
        return [
            _SPIN in self.charges and np.allclose(*p, 0, 1e-12) for p in zip(self.probes, spins)
        ]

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
    block, _, sizes = layout = _blocks(operators.charges, size)
    terms: list[Term] = [(operators.sites[kinds[:, i, i]], (i,)) for i in range(size)]
    terms += [(operators.links[kinds[:, i, j]], (i, j)) for i, j in combinations(range(size), 2)]
    spans = [slice(end - length, end) for end, length in zip(sizes.cumsum(), sizes)]
    energies, vectors = np.zeros((count, 3**size)), {}
    for (a, _), matrix in _dense(terms, layout, with_diagonal=True).items():
        if all(operators.are_diagonal):
            energies[:, spans[a]] = np.linalg.eigvalsh(matrix)
        else:
            energies[:, spans[a]], vectors[a] = np.linalg.eigh(matrix)
    close = _DEGENERATE * np.ptp(energies, axis=1)[:, None, None]
    moments, curie, van_vleck = np.zeros((3, count, len(operators.probes), 3**size))
    for k, probe in enumerate(operators.probes):
        if operators.are_diagonal[k]:
            spins = np.sum([*product(_SPIN[0], repeat=size)], axis=1)[np.argsort(block)]
            moments[:, k] = probe[0, 0, 0].real * spins
            curie[:, k] = moments[:, k] ** 2
            continue
        # Between real states, an imaginary operator has no mean, and only its size matters.
        probe = _tidy(probe if probe.real.any() or np.iscomplexobj(vectors[0]) else probe.imag)
        terms = [(probe[kinds[:, i, i]], (i,)) for i in range(size)]
        for (a, b), matrix in _dense(terms, layout).items():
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


@lru_cache(64)
def _blocks(charges: tuple[Charge, ...], size: int) -> tuple[Array, Array, Array]:
    """Each state's block, its place in that block, and the size of each block."""
    states, keys = np.indices([3] * size).reshape(size, -1), np.zeros(3**size, int)
    for charge, modulus in charges:
        keys = keys * modulus + np.take(charge, states).sum(axis=0) % modulus
    _, block, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    return (
        block,
        np.argsort(np.argsort(block, stable=True)) - (sizes.cumsum() - sizes)[block],
        sizes,
    )


def _dense(
    terms: list[Term], layout: tuple[Array, Array, Array], with_diagonal: bool = False
) -> dict[tuple[int, int], Array]:
    """The sum of terms, as [cluster, row, column] for the blocks a ≤ b that it joins."""
    block, place, sizes = layout
    states = np.arange(len(block)).reshape([3] * round(np.log(len(block)) / np.log(3)))
    is_joined, entries = np.eye(len(sizes), dtype=bool) & with_diagonal, []
    for term, sites in terms:
        if len((pattern := np.nonzero(term.any(axis=0)))[0]):
            split = np.moveaxis(states, sites, range(len(sites))).reshape(term.shape[1], -1)
            rows, columns = split[pattern[0]], split[pattern[1]]
            element, _ = kept = np.nonzero(block[rows] <= block[columns])
            entries.append((rows[kept], columns[kept], term[:, *pattern][:, element]))
            is_joined[block[rows[kept]], block[columns[kept]]] = True
    lengths = np.outer(sizes, sizes) * is_joined
    starts = lengths.cumsum().reshape(lengths.shape) - lengths
    packed = np.zeros((len(terms[0][0]), lengths.sum()), np.result_type(*(t for t, _ in terms)))
    for rows, columns, values in entries:
        a, b = block[rows], block[columns]
        packed[:, starts[a, b] + place[rows] * sizes[b] + place[columns]] += values
    return {
        (a, b): packed[:, starts[a, b] :][:, : lengths[a, b]].reshape(-1, sizes[a], sizes[b])
        for a, b in np.argwhere(is_joined).tolist()
    }


def _tidy(matrices: Array) -> Array:
    """With rounding errors made zero, and real if they can be."""
    floor = _ROUNDING * np.abs(matrices).max(initial=0)
    real, imaginary = (part * (np.abs(part) > floor) for part in (matrices.real, matrices.imag))
    return real + 1j * imaginary if imaginary.any() else real
