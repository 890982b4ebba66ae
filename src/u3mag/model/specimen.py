"""A sample's flaws: open edges, vacancies and random bonds."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from u3mag.model.algebra import Array
from u3mag.model.hamiltonian import Bond, Hamiltonian
from u3mag.model.isometries import Isometry
from u3mag.model.lattice import grid

_TAG = 5  # sets these random numbers apart from those of a study's sections


@dataclass(frozen=True)
class Specimen:
    """False if it is perfect. Replica, trajectory or run k of a simulation is a *member*, and has
    the realisation `first` + k mod `realisations`."""

    open_axes: list[int] = field(default_factory=list)  # the lattice vectors that end in edges
    vacancies: float = 0.0  # the share of sites that are empty
    bonds: float = 0.0  # each is multiplied by 1 + this × a unit Gaussian number
    seed: int = 0
    realisations: int = 1
    first: int = 0

    def __bool__(self) -> bool:
        return bool(self.open_axes) or self.is_random

    @property
    def is_random(self) -> bool:
        return bool(self.vacancies or self.bonds)

    @property
    def strongest_bond(self) -> float:
        """The factor that few bonds exceed, and hardly ever all those around a site."""
        return 1 + 3 * self.bonds

    def each(self) -> list["Specimen"]:
        """One for each realisation."""
        numbers = range(self.first, self.first + self.realisations)
        return [replace(self, realisations=1, first=number) for number in numbers]

    def occupied_count(self, sites: int) -> int:
        return sites - int(self.vacancies * sites + 0.5 + 1e-9)

    def occupied(self, member: int, sites: int) -> Array:
        """[site]. A larger share empties the same sites and more, which keeps a sweep smooth."""
        return self._numbers(member, 0).permutation(sites) < self.occupied_count(sites)

    def factors(self, member: int, bonds: list[Bond], cells: Array) -> Array:
        """[bond, cell], for the bonds that start in a box's `cells`; 0 where an edge cuts one."""
        noise = self._numbers(member, 1).normal(size=(len(bonds), len(cells)))
        steps = np.reshape([bond.cell for bond in bonds], (-1, 1, cells.shape[1]))
        inside = [self.contains(cells + step, cells.max(axis=0) + 1) for step in steps]
        return (1 + self.bonds * noise) * np.reshape(inside, noise.shape)

    def contains(self, cells: Array, size: Array | list[int]) -> Array:
        """Whether cells[..., dimension] lie within the open edges."""
        return np.all(((cells >= 0) & (cells < size))[..., self.open_axes], axis=-1)

    def _numbers(self, member: int, stream: int) -> np.random.Generator:
        number = self.first + member % self.realisations
        return np.random.default_rng([self.seed, _TAG, number, stream])

    def check_size(self, model: Hamiltonian, size: list[int]) -> None:
        """No bond wraps round an open direction, however thin."""
        reach = np.abs([[0] * len(size), *(bond.cell for bond in model.bonds)]).max(axis=0)
        is_open = np.isin(range(len(size)), self.open_axes)
        model.check_size(np.maximum(size, is_open * (reach + 1)).tolist())

    def background(self, size: list[int], peak: Array, q: Array, power: Array) -> float:
        """What flaws scatter beside a peak, from the `power` at the zone's other `q`. An order
        must stand above the speckle of disorder, and above the ridge of each edge."""
        levels = [power.mean()] if self.is_random else []
        for axis in self.open_axes:
            # Three steps away, since an order between two q shares its weight with its neighbours.
            step = np.eye(len(size))[axis] * min(3, size[axis] // 2) / size[axis]
            apart = q[:, None] - [peak + step, peak - step, -peak + step, -peak - step]
            levels += [*power[(np.abs(apart - np.rint(apart)).max(axis=-1) < 1e-9).any(axis=1)]]
        return max(levels, default=0.0)

    def is_kept_by(self, operation: Isometry, size: list[int]) -> bool:
        """Whether an operation carries a box of this kind onto itself, flaws and all."""
        rotation, is_open = operation.rotation, np.isin(range(len(size)), self.open_axes)
        edges = np.diag(size) @ rotation
        if self.is_random:
            is_still = np.array_equal(operation.sites, np.arange(len(operation.sites)))
            return is_still and np.array_equal(rotation, np.eye(len(size)))
        across = np.abs(edges[:, is_open])
        return bool(
            not np.any(edges[~is_open] % size)
            and np.array_equal(across[is_open].max(axis=0, initial=0), across.sum(axis=0))
            and np.array_equal(across.sum(axis=0), np.array(size)[is_open])
            and not np.ptp(operation.cells[:, is_open], axis=0).any()
        )


PERFECT = Specimen()


class Realisation:
    """One member's lattice of `size` cells. Moments are [*size, basis, 8], and 0 at a vacancy."""

    def __init__(
        self, model: Hamiltonian, size: list[int], specimen: Specimen, member: int
    ) -> None:
        self.model, self.size, self.specimen, self._member = model, size, specimen, member
        self._axes = tuple(range(len(size)))

    @cached_property
    def occupied(self) -> Array:
        """[*size, basis]."""
        sites = self.model.site_count(self.size)
        return self.specimen.occupied(self._member, sites).reshape(*self.size, -1)

    @cached_property
    def factors(self) -> Array:
        """[bond, *size]: what multiplies each bond from each cell; 0 if it is cut or loose."""
        factors = self.specimen.factors(self._member, self.model.bonds, grid(self.size))
        factors = factors.reshape(-1, *self.size)
        for own, bond in zip(factors, self.model.bonds):
            own *= self.occupied[..., bond.sites[0]] & self.at_end(bond, self.occupied)
        return factors

    def directed_factors(self) -> list[Array]:
        """The same for the model's `directed_bonds`."""
        pairs = zip(self.factors, self.model.bonds)
        return [*self.factors, *(np.roll(own, bond.cell, self._axes) for own, bond in pairs)]

    def at_end(self, bond: Bond, values: Array) -> Array:
        """[*size, basis, …] → [*size, …], at the far end of the bond from each cell."""
        ends = values.take(bond.sites[1], axis=len(self.size))
        return np.roll(ends, np.negative(bond.cell), self._axes)

    @cached_property
    def constant(self) -> float:
        """The energy per occupied site at infinite temperature."""
        if not self.specimen:
            return self.model.constant
        factors = self.factors.reshape(-1, np.prod(self.size))
        return constant_of(self.model, self.occupied, factors)

    def energy_per_site(self, moments: Array) -> float:
        if not self.specimen:
            return self.model.energy_per_site(moments)
        total = np.sum(moments * self.model.site_terms)
        for own, bond in zip(self.factors, self.model.bonds):
            pushed = moments[..., bond.sites[0], :] @ bond.coupling
            total += np.sum(own * np.vecdot(pushed, self.at_end(bond, moments)))
        return float(total / self.occupied.sum() + self.constant)


def constant_of(model: Hamiltonian, occupied: Array, factors: Array) -> float:
    """`model.constant` for the sites that are left, and the bonds' factors [bond, cell]."""
    counts = occupied.reshape(-1, model.lattice.basis).sum(axis=0)
    ions = 2 / 3 * counts @ np.trace(model.site_single_ion, axis1=1, axis2=2)
    bonds = 4 / 3 * factors.sum(axis=1) @ [bond.biquadratic for bond in model.bonds]
    return float((ions + bonds) / counts.sum())
