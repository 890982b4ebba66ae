"""Markov chains of world lines: loops where a model allows them, and worms for any other."""

from math import ceil
from typing import NamedTuple

import numpy as np

from u3mag.errors import U3magError
from u3mag.kernels import worms
from u3mag.kernels.loops import EMPTY, Expansion, split_spin_sweeps
from u3mag.many_body.monte_carlo.vertices import Vertices, relative_phases
from u3mag.many_body.problem import QuantumProblem
from u3mag.model.algebra import Array

_FULL = "the operator string is full, so the series is truncated"
_SQUARED_ELEMENTS = np.array([2, 4])  # of S⁺ and of S⁺²


class Sweeps(NamedTuple):
    """What some sweeps saw. Their means are weighted with the sign; totals are over all sites."""

    sign: Array  # [sweep]
    energy: Array  # [sweep], without the Hamiltonian's constant
    kinks: Array  # [sweep]: the heat capacity is β² var(energy) less their mean
    spins: Array  # [sweep, site]: S^z at one time
    moments: Array  # [sublattice]: the mean of Σ S^z
    # [(z, x), sublattice, sublattice]: the mean of M M′, each averaged over imaginary time
    products: Array
    plane: Array  # [(S⁺, S⁺²), (m², m⁴)] of the moment per site in the pattern that hops favour
    equal_time: Array | None  # [(S⁺, {S^z, S⁺}, S⁺²), key]: Σ ⟨O_i O_j†⟩/2N, for i ≠ j
    trapped: float = 0  # worms of S⁺² that were undone


def takes_loops(problem: QuantumProblem, vertices: Vertices, is_sign_free: bool) -> Array:
    """At each temperature. Where it is hot, worms are as quick, and give a sharper energy."""
    fits = is_sign_free and vertices.is_heisenberg and problem.neutrons.is_uniform
    return fits & (problem.thermal_energies < 2 * vertices.strengths.sum() / vertices.system.sites)


def _room(expected: float) -> int:
    return ceil(1.1 * expected + 10 * np.sqrt(expected) + 20)


def _stream(seed: list[int]) -> Array:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


def _evened(weights: Array) -> tuple[Array, Array]:
    """Indices that list a heavy item several times, and each entry's part of its weight. Drawn
    uniformly, few are then refused."""
    copies = np.ceil(weights * len(weights) / weights.sum() - 1e-9).clip(1).astype(int)
    indices = np.repeat(np.arange(len(weights)), copies)
    return indices, (weights / copies)[indices]


def _expansion(strands: int, expected: float, seed: list[int]) -> tuple[Expansion, Array]:
    slots = _room(expected)
    operators, colours = np.full(slots, EMPTY, np.int32), np.zeros(slots, np.int8)
    state = Expansion(np.zeros(strands, np.int8), operators, colours, _stream(seed))
    return state, np.zeros((3, strands + slots), np.uint32)


class Loops:
    """For a Heisenberg magnet. Among spins ½, J s·s is |J|/4 less |J|/2 times an operator."""

    def __init__(self, vertices: Vertices, beta: float, seed: list[int]) -> None:
        exchanges, self._system = vertices.exchanges, vertices.system
        stagger = relative_phases(self._system.sites, vertices.pairs, -np.sign(exchanges))[0]
        self._stagger, self._shift = stagger.real.astype(np.int8), vertices.strengths.sum()
        bonds, parts = _evened(vertices.strengths)
        halves = 2 * vertices.pairs[bonds, None] + [[0, 0], [0, 1], [1, 0], [1, 1]]
        self._bonds = halves.reshape(-1, 2).astype(np.uint32)
        self._strengths = np.repeat(parts * np.sign(exchanges[bonds]) / 2, 4)
        most = beta * vertices.strengths @ np.where(exchanges > 0, 3, 2)  # of |J| − J S·S
        self._state, self._scratch = _expansion(2 * self._system.sites, most, seed)
        self.arrays = self._state._asdict()

    def warm_up(self, beta: float, count: int, is_last: bool) -> None:
        self.sweeps(beta, count)

    def sweeps(self, beta: float, count: int) -> Sweeps:
        sites, basis = self._system.sites, self._system.sublattices.max() + 1
        sums, spins = np.zeros((count, 4)), np.zeros((count, sites), np.int8)
        graph = self._bonds, self._strengths, self._stagger
        split_spin_sweeps(self._state, *graph, beta, self._scratch, sums, spins)
        if sums[:, 0].max() >= len(self._state.operators):
            raise U3magError(_FULL)
        _, uniform, second, fourth = sums.mean(axis=0)
        return Sweeps(
            sign=np.ones(count),
            energy=self._shift - sums[:, 0] / beta,
            kinks=sums[:, 0],
            spins=spins,
            moments=np.zeros(basis),
            products=np.full((2, basis, basis), uniform / basis**2),  # only their sum is known
            plane=np.array([[2 * second / sites**2, 8 / 3 * fourth / sites**4], [0, 0]]),
            equal_time=None,
        )


class Worms:
    """`keys` are [(head, tail), site], and their sums number the pairs of sites, below `span`."""

    def __init__(
        self, vertices: Vertices, beta: float, seed: list[int], keys: Array, span: int
    ) -> None:
        self._terms, self._span, sites = _terms(vertices, keys), span, vertices.system.sites
        rows = sites + 2 + _room(beta * vertices.most_operators())
        states = np.random.default_rng(seed).integers(3, size=sites, dtype=np.int8)
        kinks, length = np.zeros((rows, 3), np.int32), np.zeros(1, np.int64)
        self._lines = worms.Lines(states, kinks, np.zeros(rows), length, _stream(seed))
        self._scratch = np.zeros(8 * rows, np.int32), np.zeros(rows), np.zeros(sites, np.int32)
        self._worms, self._nesting = np.zeros(2, np.int64), np.zeros(2)
        self.arrays = {**self._lines._asdict(), "worms": self._worms, "nesting": self._nesting}

    def _run(self, beta: float, count: int) -> worms.Tallies:
        basis = self._terms.sublattices.max() + 1
        tallies = worms.Tallies(
            sweeps=np.zeros((count, 4 + basis)),
            spins=np.zeros((count, len(self._lines.states)), np.int8),
            counts=np.zeros((2, 7)),
            travels=np.zeros((2, basis, basis), complex),
            equal_time=np.zeros((3, self._span), complex),
        )
        effort = self._worms, self._nesting
        worms.worm_sweeps(self._lines, self._terms, beta, *effort, *self._scratch, tallies)
        if self._lines.length[0] < 0:
            raise U3magError(_FULL)
        return tallies

    def warm_up(self, beta: float, count: int, is_last: bool) -> None:
        """The last call fixes the worms of a sweep, and gives them half an inner worm each."""
        counts = self._run(beta, count).counts.T
        if is_last:
            self._worms[:] = np.ceil(counts[worms.WORMS] / count)
            self._nesting[:] = counts[worms.WORMS] / (2 * counts[worms.ARRIVALS] + 1)

    def sweeps(self, beta: float, count: int) -> Sweeps:
        tallies, sites = self._run(beta, count), len(self._lines.states)
        (sign, energy, kinks, zeeman), moments = tallies.sweeps.T[:4], tallies.sweeps[:, 4:]
        counts = tallies.counts.T
        each = _SQUARED_ELEMENTS / counts[worms.WORMS]
        second = each * counts[worms.TRAVEL] / sites
        inner = counts[worms.INNER_TRAVEL] / np.maximum(counts[worms.INNER_WORMS], 1)
        along = (sign * moments.T) @ moments / count
        return Sweeps(
            sign=sign,
            energy=energy,
            kinks=kinks,
            spins=tallies.spins,
            # Each configuration is averaged with its reverse, which quiets a weak field's moment.
            moments=(sign * np.tanh(-beta * zeeman)) @ moments / count,
            products=np.array([along, sites * each[0] * tallies.travels[0] / 2]),
            plane=np.column_stack([second, second * 2 * _SQUARED_ELEMENTS * inner / sites]),
            equal_time=each[[0, 0, 1], None] * tallies.equal_time / 2,
            trapped=counts[worms.TRAPPED].sum(),
        )


def _terms(vertices: Vertices, keys: Array) -> worms.Terms:
    pairs, kinds, sites = vertices.pairs, vertices.kinds, vertices.system.sites
    energies = (vertices.strengths[:, None] * vertices.diagonals[kinds]).reshape(-1, 3, 3)
    owners, neighbours = np.concatenate([pairs, pairs[:, ::-1]]).T
    by_site = np.argsort(owners, kind="stable")
    bonds, parts = _evened(vertices.peaks)
    top = parts.max(initial=0)
    return worms.Terms(
        levels=np.array(vertices.levels),
        leftovers=vertices.leftovers,
        starts=np.searchsorted(owners[by_site], np.arange(sites + 1)),
        neighbours=neighbours[by_site].astype(np.uint32),
        diagonals=np.concatenate([energies, energies.mT])[by_site],
        offers=np.column_stack([pairs, 256 * kinds])[bonds].astype(np.int32),
        shares=parts / top * (vertices.strengths / vertices.peaks)[bonds],
        rate=float(top * len(bonds)),
        weights=vertices.weights.ravel(),
        phases=vertices.phases.ravel(),
        exits=np.array([vertices.exits(step) for step in (1, 2)]),
        sublattices=vertices.system.sublattices.astype(np.uint32),
        keys=keys,
    )
