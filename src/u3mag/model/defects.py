"""Z₂ vortices of the director, and the CP² charge, on any two-dimensional lattice.

States are complex arrays [..., cell, cell, basis, 3], with any leading axes. What is found on
plaquettes is [..., cell, cell, plaquette]. The plaquettes around vacancies make one hole, which
holds what its rim encloses, so the state of a vacancy does not matter.
"""

from itertools import pairwise
from typing import Literal

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from u3mag.model.algebra import DIPOLE, QUADRUPOLE, Array, moments, normalised, operator
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.lattice import Lattice, Supercell, grid
from u3mag.model.plaquettes import Corner, plaquettes
from u3mag.model.specimen import Realisation

Kind = Literal["vortices", "charge"]
# The least overlaps of neighbours in a smooth order. Three directors at 0.5 can hold a vortex, and
# dipoles at right angles have 0.5.
_SMOOTH_DIRECTORS, _SMOOTH_STATES = 0.6, 0.4
_LONGEST_DIPOLE = 0.9  # at 1, ψ's real and imaginary parts are equally long: there is no director
_ON_THE_CUT = 1e-4  # radians from ±π, within which rounding can pick a phase's sign


def directors(states: Array) -> Array:
    """u of ψ = u + iv, with the phase that makes u longest. Its sign and length mean nothing."""
    phase = np.exp(-0.5j * np.angle(_dot(states, states)))
    return (states * phase[..., None]).real


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("...k,...k->...", first, second)


def _at(values: Array, corner: Corner) -> Array:
    """The vector at that corner of every cell's plaquette."""
    return np.roll(values[..., corner[2], :], (-corner[0], -corner[1]), axis=(-3, -2))


def _overlaps(values: Array, corners: list[Corner]) -> list[Array]:
    """⟨i|j⟩ along each side of a loop."""
    loop = [_at(values, corner) for corner in corners]
    return [_dot(start.conj(), end) for start, end in pairwise([*loop, loop[0]])]


def _gathered(values: Array, holes: Array) -> Array:
    """Each hole's sum on its first plaquette, and zero on the others and outside."""
    count = np.prod(values.shape[-3:])
    targets = np.broadcast_to(holes, values.shape).reshape(-1, count) + 1
    sums = [
        np.bincount(where, own, count + 1)[1:]
        for where, own in zip(targets, values.reshape(-1, count))
    ]
    return np.reshape(sums, values.shape)


class Defects:
    def __init__(self, lattice: Lattice) -> None:
        self.lattice, self.plaquettes = lattice, plaquettes(lattice)

    def holes(self, realisation: Realisation) -> Array:
        """For each plaquette, the flat index of the first in its hole, or its own; and −1 if it
        lies across an open edge, or its hole opens onto one."""
        size, is_open = realisation.size, realisation.specimen.open_axes
        is_vacant, cells = ~realisation.occupied.ravel(), grid(size)
        places = np.arange(len(cells) * len(self.plaquettes)).reshape(len(cells), -1)
        # The nodes are the plaquettes, then the sites, then the outside.
        outside, links = places.size + len(is_vacant), []
        for own, plaquette in zip(places.T, self.plaquettes):
            corners = np.array(plaquette.corners)
            boxes, at = np.divmod(cells + corners[:, None, :2], size)
            sites = at @ [size[1], 1] * self.lattice.basis + corners[:, 2:]
            links += [np.stack([own, places.size + each])[:, is_vacant[each]] for each in sites]
            is_cut = np.ptp(boxes, axis=0)[:, is_open].any(axis=1)
            links.append(np.stack([own, np.full_like(own, outside)])[:, is_cut])
        ends = np.hstack(links)
        graph = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(outside + 1, outside + 1))
        labels = connected_components(graph, directed=False)[1]
        firsts = np.unique(labels, return_index=True)[1]
        firsts[labels[outside]] = -1
        return firsts[labels[places]].reshape(*size, -1)

    def vortices(self, states: Array, holes: Array | None = None) -> Array:
        """Whether the director comes back reversed from a walk around each plaquette."""
        u = directors(states)
        reversals = [np.less(_overlaps(u, each.corners), 0) for each in self.plaquettes]
        found = np.stack([np.logical_xor.reduce(sides) for sides in reversals], axis=-1)
        return found if holes is None else _gathered(found, holes) % 2 == 1

    def vortex_density(self, states: Array, holes: Array | None = None) -> Array:
        """Vortices per site, occupied or not: [...]."""
        return self.vortices(states, holes).sum(axis=(-3, -2, -1)) / np.prod(states.shape[-4:-1])

    def charge_density(self, states: Array, holes: Array | None = None) -> Array:
        """The charge of each plaquette."""
        charges = [
            phases.sum(axis=-1) / (2 * np.pi) for phases in self._berry_phases(states, holes)
        ]
        return np.stack(charges, axis=-1)

    def charge(self, states: Array, holes: Array | None = None) -> Array:
        """The total, whole unless an edge is open: [...]. A vortex whose core has no dipole holds ½
        or −½ by rounding alone, so the total is NaN where such cores are more than chance."""
        phases = np.concatenate(self._berry_phases(states, holes), axis=-1)
        cores, undecided = (
            np.sum(np.abs(phases) > least, axis=(-3, -2, -1))
            for least in (np.pi / 2, np.pi - _ON_THE_CUT)
        )
        total = phases.sum(axis=(-3, -2, -1), dtype=float) / (2 * np.pi)
        total = np.rint(total) if holes is None or holes.min() >= 0 else total
        return np.where(undecided > 0.1 * cores, np.nan, total + 0.0)

    def _berry_phases(self, states: Array, holes: Array | None) -> list[Array]:
        """For each plaquette, arg ⟨1|2⟩⟨2|3⟩⟨3|1⟩ on a fan of triangles: [..., triangle]."""
        fans = []
        for first, *others in (each.corners for each in self.plaquettes):
            loops = [_overlaps(states, [first, *side]) for side in pairwise(others)]
            fans.append(np.stack([np.angle(a * b * c) for a, b, c in loops], axis=-1))
        if holes is None:
            return fans
        sums = np.stack([fan.sum(axis=-1) for fan in fans], axis=-1)
        rims = np.angle(np.exp(1j * _gathered(sums, holes)))
        is_whole = _gathered(np.ones_like(sums), holes) == 1
        return [
            np.where(is_whole[..., [k]], fan, rims[..., [k]] * np.eye(fan.shape[-1])[0])
            for k, fan in enumerate(fans)
        ]

    def centres(self, size: list[int]) -> Array:
        """The position of every plaquette, in lattice vectors: [plaquette, 2]."""
        return (grid(size)[:, None] + [each.centre for each in self.plaquettes]).reshape(-1, 2)


def meaningful_defects(model: Hamiltonian, cell: list[list[int]], states: Array) -> list[Kind]:
    """Which defects a model has, judged by its ordered `states` [site, 3] in a magnetic cell.

    Both kinds compare neighbours, and are noise unless the order changes slowly between them.
    """
    if model.lattice.dimension != 2:
        return []
    supercell, loops = Supercell(cell), [each.corners for each in plaquettes(model.lattice)]
    tiled = states.reshape(-1, model.lattice.basis, 3)[supercell.index(grid(supercell.period))]
    tiled = _parallel_if_as_low(model, tiled.reshape(*supercell.period, -1, 3))

    def least_overlap(values: Array) -> float:
        return min(np.abs(_overlaps(normalised(values), loop)).min() for loop in loops)

    has_director = np.linalg.norm(moments(tiled)[..., DIPOLE], axis=-1).max() < _LONGEST_DIPOLE
    kinds: list[Kind] = []
    if (
        has_director
        and aligns_directors(model)
        and least_overlap(directors(tiled)) > _SMOOTH_DIRECTORS
    ):
        kinds.append("vortices")
    if least_overlap(tiled) > _SMOOTH_STATES:
        kinds.append("charge")
    return kinds


def _parallel_if_as_low(model: Hamiltonian, states: Array) -> Array:
    """Where a ferroquadrupole ties with other orders, chance must not pick among them."""
    director = np.linalg.eigh(operator(model.site_terms.mean(axis=0)).real)[1][:, 0]
    parallel = np.broadcast_to(director + 0j, states.shape)
    excess = model.energy_per_site(moments(parallel)) - model.energy_per_site(moments(states))
    return parallel if excess < 1e-6 * model.energy_scale else states


def aligns_directors(model: Hamiltonian) -> bool:
    """Whether bonds favour parallel directors over parallel dipoles. If not, a vortex unwinds."""
    total = sum((bond.coupling for bond in model.directed_bonds), np.zeros((8, 8)))
    dipolar = min(np.linalg.eigvalsh(total[DIPOLE, DIPOLE])[0], 0.0)
    return bool(total[QUADRUPOLE, QUADRUPOLE].trace() / 5 < dipolar - 1e-9 * model.energy_scale)
