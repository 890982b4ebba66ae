"""A Bravais lattice with a basis, in one to three dimensions."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np

from u3mag.errors import InputError
from u3mag.model.algebra import Array
from u3mag.model.rounding import fraction_errors, length_errors
from u3mag.model.shells import Link, Shells


@dataclass(frozen=True)
class Lattice:
    vectors: list[list[float]]  # Cartesian rows
    sites: list[list[float]]  # fractional
    points: dict[str, list[float]] = field(default_factory=dict)  # named q, in r.l.u.

    @property
    def dimension(self) -> int:
        return len(self.vectors)

    @property
    def basis(self) -> int:
        return len(self.sites)

    @property
    def axes(self) -> Array:
        """The vectors with three Cartesian components each."""
        vectors = np.array(self.vectors, dtype=float)
        return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))

    @property
    def volume(self) -> float:
        """Of a cell, in the lattice's own dimension."""
        return float(np.sqrt(np.linalg.det(self.axes @ self.axes.T)))

    def cartesian_q(self, q: Array) -> Array:
        return 2 * np.pi * np.asarray(q) @ np.linalg.pinv(self.axes).T

    def separation(self, link: Link) -> Array:
        """The fractional vector along a link."""
        start, end, cell = link
        return np.add(cell, self.sites[end]) - self.sites[start]

    def shells(
        self, vector_errors: Array | None = None, site_errors: Array | None = None
    ) -> Shells:
        """Bonds by length. Errors that are not given are read from the numbers' digits."""
        if vector_errors is None:
            vector_errors = length_errors(self.vectors)
        if site_errors is None:
            site_errors = fraction_errors(self.sites)
        axis_errors = np.pad(vector_errors, ((0, 0), (0, 3 - vector_errors.shape[1])))
        return Shells(self.axes, np.array(self.sites, dtype=float), axis_errors, site_errors)

    def shell(self, number: int) -> list[Link]:
        """The links of the `number`-th shortest length, each in one direction only."""
        return self.shells().shell(number).links

    def nearest_sites(self, positions: Array) -> tuple[Array, Array, Array]:
        """For fractional positions [..., d]: the nearest site, its cell and its distance."""
        apart = positions[..., None, :] - np.array(self.sites)
        distances = np.linalg.norm((apart - np.rint(apart)) @ self.axes, axis=-1)
        site = distances.argmin(axis=-1)
        cell = np.rint(positions - np.array(self.sites)[site]).astype(int)
        return site, cell, distances.min(axis=-1)


def canonical(link: Link) -> Link:
    """The same name for a link and its reverse."""
    start, end, cell = link
    forward = start < end or (start == end and cell >= (0,) * len(cell))
    return link if forward else (end, start, tuple(-step for step in cell))


def grid(size: Array | list[int]) -> Array:
    """The integer points of a box, last index fastest: [cell, dimension]."""
    return np.indices(tuple(size)).reshape(len(size), -1).T


class Supercell:
    """The cells inside a magnetic cell, whose rows are whole multiples of the lattice vectors."""

    def __init__(self, matrix: Array | list[list[int]]) -> None:
        self.matrix = np.array(matrix, dtype=int)
        self.volume = round(abs(np.linalg.det(self.matrix)))
        if self.volume == 0:
            raise InputError("the rows of `cell` are not independent; give rows that span a cell")
        self._adjugate = np.rint(np.linalg.inv(self.matrix) * self.volume).astype(int)
        corners = np.array(list(product((0, 1), repeat=len(self.matrix)))) @ self.matrix
        box = grid(np.ptp(corners, axis=0) + 1) + corners.min(axis=0)
        self._keys, first = np.unique(self._key(box), return_index=True)
        self.cells = box[first]

    def _key(self, cells: Array) -> Array:
        return (cells @ self._adjugate) % self.volume @ self.volume ** np.arange(len(self.matrix))

    def index(self, cells: Array) -> Array:
        """Which of `self.cells` each lattice cell repeats."""
        return np.searchsorted(self._keys, self._key(np.asarray(cells)))

    @property
    def period(self) -> list[int]:
        """After how many steps along each lattice vector the magnetic cell repeats."""
        return (self.volume // np.gcd(np.gcd.reduce(self._adjugate, axis=1), self.volume)).tolist()

    def tiles(self, size: list[int]) -> bool:
        """Whether the magnetic cell repeats a whole number of times in a periodic box."""
        return not np.any(np.mod(size, self.period))
