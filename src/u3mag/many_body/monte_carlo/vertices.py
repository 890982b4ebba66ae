"""A finite system in the states along its conserved axis, and the tables that worms need."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from u3mag.many_body.operators import (
    bond_matrices,
    conserved_axes,
    generators_along,
    site_matrices,
    spin_frame,
)
from u3mag.many_body.problem import QuantumProblem
from u3mag.model.algebra import QUADRUPOLE, Array
from u3mag.model.hamiltonian import Hamiltonian

_LEGS = np.arange(256)[:, None] >> 2 * np.arange(4) & 3  # [vertex, leg] → state
_IS_DIAGONAL = np.all(_LEGS[:, :2] == _LEGS[:, 2:], axis=1)
_IS_REAL = np.all(_LEGS < 3, axis=1)
_ROUNDING = 1e-9
_TAKEN = 0.7  # of a bond's own scale; at 0.25, worms grow very long near saturation


def axes_of(model: Hamiltonian) -> Array:
    """Disorder and edges only scale the terms, so they keep these axes."""
    couplings = np.reshape([bond.coupling for bond in model.bonds], (-1, 8, 8))
    return conserved_axes(couplings, model.site_terms)


class Vertices:
    """Bonds are of one kind if they are multiples of each other, between the same sublattices."""

    def __init__(self, problem: QuantumProblem) -> None:
        self.system, axes = problem.system(), axes_of(problem.model)
        self.frame, self.is_isotropic = spin_frame(axes[0]), len(axes) == 3
        self.generators = generators_along(axes[0])
        self.levels = site_matrices(self.system.site_terms, self.generators).diagonal(0, 1, 2).real
        self.pairs, couplings = _merged(self.system.pairs, self.system.couplings)
        self.strengths = np.abs(couplings).max(axis=(1, 2), initial=0)
        shapes = (couplings / self.strengths[:, None, None]).reshape(-1, 64)
        labels = np.column_stack([shapes.round(11) + 0.0, self.system.sublattices[self.pairs]])
        labels = np.ascontiguousarray(labels).view("V528").ravel()
        _, firsts, self.kinds = np.unique(labels, return_index=True, return_inverse=True)
        self.shapes = shapes[firsts].reshape(-1, 8, 8)
        self.matrices = bond_matrices(self.shapes, self.generators)
        below, above = (_LEGS.clip(0, 2).reshape(256, 2, 2) @ [3, 1]).T
        elements = -self.matrices[:, above, below] * _IS_REAL
        self.hops = elements * (np.abs(elements) > _ROUNDING) * ~_IS_DIAGONAL  # [kind, vertex]
        self.diagonals = self.matrices.diagonal(0, 1, 2).real  # [kind, 3 × state + state]
        stays, self.leftovers = self._diagonal_weights(self.pairs[firsts])
        stays = stays[:, below] * (_IS_DIAGONAL & _IS_REAL)
        self.weights = np.abs(self.hops) + stays
        self.peaks = self.strengths * stays.max(axis=1)[self.kinds]  # a bond's heaviest diagonal
        self.phases = np.exp(1j * np.angle(np.where(self.hops, self.hops, 1))).round(15)
        squares = 4 / 9 * np.sum(couplings**2) + np.sum(self.levels**2) / 3
        self.variance = float(squares / self.system.sites)  # of the energy at T = ∞

    def _diagonal_weights(self, examples: Array) -> tuple[Array, Array]:
        """[kind, 3 × state + state], and the part of `levels` that they leave to the sites.

        Bonds take on as much of the levels as competes with them. Otherwise a field could hold
        spins in states whose vertices are light and rare, and each would be a trap for worms.
        """
        hop, spread = np.abs(self.hops).max(axis=1), np.ptp(self.diagonals, axis=1) / 2
        around = np.bincount(self.pairs.ravel(), self.strengths.repeat(2), self.system.sites)
        rises = (self.levels - self.levels.min(axis=1, keepdims=True))[examples]
        taken = np.minimum(rises / around[examples, None], _TAKEN * (hop + spread)[:, None, None])
        leftovers = np.array(self.levels)
        np.subtract.at(leftovers, self.pairs, self.strengths[:, None, None] * taken[self.kinds])
        energies = self.diagonals + (taken[:, 0, :, None] + taken[:, 1, None]).reshape(-1, 9)
        # Each needs some weight for worms to reach all states, and half a hop's not to bounce.
        top = energies.max(axis=1) + 0.1 * hop + 0.5 * np.maximum(spread - hop, 0)
        return np.maximum(top, energies.mean(axis=1) + 0.6 * hop)[:, None] - energies, leftovers

    @property
    def is_heisenberg(self) -> bool:
        quadrupolar = np.abs(self.shapes[:, QUADRUPOLE]).max(initial=0)
        return bool(self.is_isotropic and len(self.pairs) and quadrupolar < _ROUNDING)

    @property
    def exchanges(self) -> Array:
        """J of each bond of a Heisenberg magnet."""
        return self.strengths * self.shapes[self.kinds, 0, 0]

    def most_operators(self) -> float:
        """A bound on their mean number, over β."""
        real = self.weights[:, _IS_REAL].reshape(-1, 9, 9)
        return float(self.strengths @ np.linalg.eigvalsh(real)[self.kinds, -1])

    def is_sign_free(self) -> bool:
        """Whether phases on each site's states can make every off-diagonal element negative.
        Each site has two to choose: one for its step from m = 0 to 1, and one from −1 to 0."""
        rises = _LEGS[:, 0] - _LEGS[:, 2]
        bond, vertex = np.nonzero((self.hops != 0)[self.kinds] & (rises > 0))
        turns, sites = self.phases[self.kinds[bond], vertex], self.pairs[bond]
        single = rises[vertex] == 1
        steps = 2 * sites[single] + _LEGS[vertex[single]][:, [2, 1]]
        phases, groups, agree = relative_phases(2 * self.system.sites, steps, turns[single])
        # A hop of two units sees a site's two phases together, and each group may still turn.
        both, (i, j) = phases.reshape(-1, 2).prod(axis=1), sites[~single].T
        free = np.unique(np.sort(groups.reshape(-1, 2)) @ [len(groups), 1], return_inverse=True)[1]
        left = both[i] * turns[~single] / both[j]
        return agree and relative_phases(len(free), free[sites[~single]], left)[2]

    def exits(self, step: int) -> Array:
        """[kind × vertex, leg entered, 3]: the cumulative chances of leaving by each leg."""
        changes = np.diag([step, step, -step, -step])
        after = _LEGS[:, None, None] + changes[:, None] - changes  # [vertex, in, out, leg]
        allowed = np.all((after >= 0) & (after <= 2), axis=-1)
        weights = self.weights[:, after.clip(0, 2) @ 4 ** np.arange(4)] * allowed
        flows = _fewest_bounces(weights)[..., np.arange(4), np.arange(4), :] * (weights > 0)
        sums = flows.cumsum(axis=-1)
        chances = sums[..., :3] / np.where(sums[..., 3:] > 0, sums[..., 3:], 1)
        return np.rint(2**32 * chances).astype(np.int64).reshape(-1, 4, 3)


def _merged(pairs: Array, couplings: Array) -> tuple[Array, Array]:
    """One bond for each pair of sites that interact."""
    ordered = np.where((pairs[:, 0] < pairs[:, 1])[:, None, None], couplings, couplings.mT)
    keys = np.sort(pairs) @ [2**32, 1]
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    sums = np.zeros((len(firsts), 8, 8))
    np.add.at(sums, places, ordered)
    kept = np.abs(sums).max(axis=(1, 2), initial=0) > 1e-13 * np.abs(couplings).max(initial=0)
    return np.sort(pairs)[firsts[kept]], sums[kept]


def _fewest_bounces(weights: Array) -> Array:
    """[..., 4] → [..., 4, 4]: symmetric flows whose rows sum to the weights. Only the heaviest has
    any on the diagonal, and only if it outweighs the rest."""
    rank = np.argsort(np.argsort(-weights, kind="stable"))
    first, second, third, fourth = np.moveaxis(-np.sort(-weights), -1, 0)
    ad = np.clip((first - second - third + fourth) / 2, fourth / 3, fourth)
    bd = (fourth - ad) / 2
    b, c = second - bd, third - bd
    a = np.minimum(first - ad, b + c)
    ab, ac, bc, none = (a + b - c) / 2, (a - b + c) / 2, (b + c - a) / 2, 0 * a
    rows = [first - ad - a, ab, ac, ad, ab, none, bc, bd, ac, bc, none, bd, ad, bd, bd, none]
    places = (4 * rank[..., :, None] + rank[..., None, :]).reshape(*a.shape, 16)
    return np.take_along_axis(np.stack(rows, -1), places, -1).clip(0).reshape(*a.shape, 4, 4)


def relative_phases(count: int, links: Array, turns: Array) -> tuple[Array, Array, bool]:
    """Phases of `count` nodes such that each link's second is its first times its turn; the
    connected groups; and whether every link can be satisfied."""
    starts, ends = np.concatenate([links, links[:, ::-1]]).T
    graph = coo_array((np.ones(len(starts)), (starts, ends)), (count + 1, count + 1)).tocsr()
    groups = connected_components(graph)[1][:count]
    roots = np.unique(groups, return_index=True)[1]  # an extra node leads to them all
    graph += coo_array((np.ones(len(roots)), (0 * roots + count, roots)), graph.shape)
    order, parents = breadth_first_order(graph, count)
    phases, in_tree = np.ones(count + 1, complex), parents[ends] == starts
    phases[ends[in_tree]] = np.concatenate([turns, turns.conj()])[in_tree]
    for node in order[1:]:
        phases[node] *= phases[parents[node]]
    misses = np.abs(phases[links[:, 0]] * turns - phases[links[:, 1]])
    return phases[:count], groups, bool(np.all(misses < 1e-6))
