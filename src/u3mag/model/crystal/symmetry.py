"""What a space group does to the sites and bonds of a lattice, and to their matrices."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from u3mag.model.algebra import Array, quadrupole_turns
from u3mag.model.lattice import Lattice, Link, canonical


@dataclass(frozen=True, eq=False)
class Orbit:
    """How the matrix of one site or bond is carried to the others of its class."""

    carriers: Array  # [member, entry, entry], acting on a flattened matrix
    projector: Array  # [entry, entry], onto the matrices that the first member may have

    def nearest_allowed(self, matrix: Array) -> Array:
        return _tidied((self.projector @ matrix.ravel()).reshape(matrix.shape), matrix)

    def allows(self, matrix: Array, errors: Callable[[], Array]) -> bool:
        """Whether a matrix misses the allowed form by no more than its rounding explains."""
        size, forbidden = np.abs(matrix).max(), np.eye(matrix.size) - self.projector
        noise = 1e-4 * np.abs(matrix.ravel()) + 2e-5 * size
        miss = np.abs(forbidden @ matrix.ravel())
        if np.all(miss <= noise):
            return True
        slack = np.abs(forbidden) @ (0.99 * errors()).ravel()
        return bool(np.all(miss <= np.maximum(np.minimum(slack, 0.01 * size), noise)))

    def spread(self, matrix: Array) -> Array:
        """[member, row, column], from the allowed matrix that is nearest."""
        allowed = self.nearest_allowed(matrix)
        return _tidied((self.carriers @ allowed.ravel()).reshape(-1, *matrix.shape), allowed)


def _tidied(turned: Array, original: Array) -> Array:
    """Without round-off, so that the kernels see which matrices are equal, and which isotropic."""
    size = np.abs(original).max()
    if size < 1e-100:
        return np.zeros_like(turned)
    rounded = np.round(turned, 13 - int(np.ceil(np.log10(size)))) + 0.0
    return np.where(np.abs(turned - original) < 1e-13 * size, original, rounded)


@dataclass(frozen=True, eq=False)
class SiteClass(Orbit):
    sites: list[int]


@dataclass(frozen=True, eq=False)
class BondClass(Orbit):
    links: list[Link]  # canonical, in ascending order


def _on_both_sides(turns: Array) -> Array:
    """What each of turns[operation, n, n] does to a flattened n×n matrix."""
    return np.einsum("gac,gbd->gabcd", turns, turns).reshape(len(turns), turns[0].size, -1)


class Symmetry:
    """A lattice with operations x → matrix·x + shift that turn spins by `rotations`.

    A matrix need not be whole: the cell may have less symmetry than the crystal.
    """

    def __init__(self, lattice: Lattice, matrices: Array, shifts: Array, rotations: Array) -> None:
        self.lattice, self.matrices, self.shifts = lattice, matrices, shifts
        self.rotations = rotations
        self._turns = _on_both_sides(rotations)
        self._sites: dict[int, SiteClass] = {}
        self._bonds: dict[tuple[Link, int], BondClass] = {}

    def images(self, position: Array | list[float]) -> tuple[Array, Array]:
        """The site and the cell to which each operation takes a site's position."""
        return self.lattice.nearest_sites(self.matrices @ position + self.shifts)[:2]

    def site_class(self, site: int) -> SiteClass:
        if site not in self._sites:
            images, _ = self.images(self.lattice.sites[site])
            sites, first = np.unique(images, return_index=True)
            projector = self._turns[images == site].mean(axis=0)
            self._sites[site] = SiteClass(self._turns[first], projector, sites.tolist())
        return self._sites[site]

    def bond_class(self, link: Link, side: int = 3) -> BondClass:
        """`side` is 3 for a matrix between dipoles, and 5 for one between quadrupoles."""
        if (link, side) not in self._bonds:
            self._bonds[link, side] = self._find_class(link, side)
        return self._bonds[link, side]

    def _find_class(self, link: Link, side: int) -> BondClass:
        carriers = self._turns if side == 3 else _on_both_sides(quadrupole_turns(self.rotations))
        transpose = np.eye(side**2).reshape(side, side, -1).swapaxes(0, 1).reshape(side**2, -1)
        starts, homes = self.images(self.lattice.sites[link[0]])
        ends, cells = self.images(np.add(self.lattice.sites[link[1]], link[2]))
        images = zip(starts.tolist(), ends.tolist(), map(tuple, (cells - homes).tolist()))
        turns: dict[Link, list[Array]] = {}
        for image, turn in zip(images, carriers):
            name = canonical(image)
            turns.setdefault(name, []).append(turn if name == image else transpose @ turn)
        onto_itself = np.mean(turns[canonical(link)], axis=0)
        projector = onto_itself if link == canonical(link) else transpose @ onto_itself
        links = sorted(turns)
        return BondClass(np.array([turns[name][0] for name in links]), projector, links)

    @cached_property
    def first_sites(self) -> list[int]:
        """One site of each class."""
        firsts: list[int] = []
        for site in range(self.lattice.basis):
            if not any(site in self.site_class(first).sites for first in firsts):
                firsts.append(site)
        return firsts

    def first_bonds(self, links: list[Link]) -> list[Link]:
        """One bond of each class among `links`: from the lowest site, furthest along x, y, z."""
        both_ways = [*links, *((end, start, tuple(-n for n in cell)) for start, end, cell in links)]
        starts, ends, cells = map(np.array, zip(*both_ways))
        sites = np.array(self.lattice.sites)
        x, y, z = np.round((cells + sites[ends] - sites[starts]) @ self.lattice.axes, 6).T
        firsts: list[Link] = []
        seen: set[Link] = set()
        for index in np.lexsort((-z, -y, -x, starts)):
            if canonical(both_ways[index]) not in seen:
                firsts.append(both_ways[index])
                seen.update(self.bond_class(firsts[-1]).links)
        return firsts
