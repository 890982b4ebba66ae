"""A lattice as a flat picture: the whole of a chain or a plane, or one layer of a crystal."""

import numpy as np
from scipy.spatial import KDTree

from u3mag.model.algebra import Array
from u3mag.model.lattice import Lattice, grid
from u3mag.model.plaquettes import plane_axes

_PIXELS = 480  # along the longer side
_THINNEST = 1 / 8  # height over width, below which a picture is stretched


class Sheet:
    """The periodic box is cut and rejoined into a rectangle, whose base is the first vector."""

    def __init__(self, lattice: Lattice, size: list[int]) -> None:
        self._layers = size[2] if len(size) == 3 else 1
        self._size, self._basis = np.array([*size, 1][:2]), lattice.basis
        sites = np.array(lattice.sites, dtype=float)
        if lattice.dimension == 1:
            self._axes = np.linalg.norm(lattice.axes) * np.eye(2)
            self._sites = np.pad(sites, ((0, 0), (0, 1)))
        else:
            flat = plane_axes(lattice.axes[:2])
            along = flat[0] / np.linalg.norm(flat[0])
            self._axes = flat @ np.array([along, [-along[1], along[0]]]).T
            self._sites = sites @ lattice.axes @ np.linalg.pinv(lattice.axes[:2])
        self.width, self.height = self._size * np.diag(self._axes)  # the height may be negative
        self.shown = self._uncovered()
        self.spacing = np.sqrt(abs(np.linalg.det(self._axes)) / len(self.shown))
        # From the picture's corner to the lattice's origin, so that no row is cut in two.
        self._margin = self.spacing / 2 / np.linalg.norm(self._axes, axis=1)
        self.is_true_to_scale = _THINNEST <= abs(self.height / self.width) <= 1 / _THINNEST
        self.shape = float(np.clip(abs(self.height / self.width), _THINNEST, 1 / _THINNEST))
        # Rows: the Cartesian directions that point right and up.
        self.frame = (
            np.linalg.solve(self._axes, lattice.axes[:2]) if len(size) > 1 else np.eye(3)[:2]
        )

    def _uncovered(self) -> Array:
        """The sites of the basis that do not lie over an earlier one."""
        apart = self._sites[:, None] - self._sites
        covers = np.abs(apart - np.rint(apart)).max(axis=-1) < 0.02
        return np.flatnonzero(~np.tril(covers, -1).any(axis=1))

    def on_sites(self, values: Array) -> Array:
        """All sites' values [site, …] → those on show, [cell, cell, site, …]."""
        layer = values.reshape(*self._size, self._layers, self._basis, *values.shape[1:])[:, :, 0]
        return layer[:, :, self.shown]

    def site_points(self) -> Array:
        return self.points((grid(self._size)[:, None] + self._sites[self.shown]).reshape(-1, 2))

    def points(self, positions: Array) -> Array:
        """Where positions in lattice vectors appear: [point, 2]."""
        x, y = ((positions + self._margin) % self._size @ self._axes).T
        return np.column_stack([x % self.width, y])

    def site_pixels(self) -> Array:
        return self.pixels(self._sites[self.shown])

    def pixels(self, in_cell: Array) -> Array:
        """For things at these positions in each cell, the nearest to every pixel: [row, column]."""
        columns, rows = np.rint(_PIXELS * np.minimum([1 / self.shape, self.shape], 1)).astype(int)
        x, y = ((np.arange(count) + 0.5) / count for count in (columns, rows))
        points = np.stack(np.meshgrid(x * self.width, y * self.height), axis=-1)
        cell, rest = np.divmod(points @ np.linalg.inv(self._axes) - self._margin, 1)
        near = grid([5, 5, len(in_cell)]) - [2, 2, 0]
        near[:, :2] -= np.floor(in_cell).astype(int)[near[:, 2]]
        tree = KDTree((near[:, :2] + in_cell[near[:, 2]]) @ self._axes)
        nearest = near[tree.query(rest @ self._axes)[1]]
        cells = (cell.astype(int) + nearest[..., :2]) % self._size
        return (cells[..., 0] * self._size[1] + cells[..., 1]) * len(in_cell) + nearest[..., 2]
