"""Space groups as lists of operations: applied to atoms, and found from them by spglib."""

import warnings
from dataclasses import dataclass

import numpy as np
import spglib

from u3mag.errors import InputError
from u3mag.model.algebra import Array

_GENERAL = np.array([[0.1234, 0.2719, 0.3877], [0.4421, 0.0763, 0.1909], [0.3053, 0.6127, 0.0431]])


@dataclass(frozen=True, eq=False)
class Operations:
    """x → matrix·x + shift on fractional positions: all of a group, up to whole cells."""

    matrices: Array
    shifts: Array

    def __len__(self) -> int:
        return len(self.matrices)

    def is_group(self) -> bool:
        """Whether each image of a general position has the same images in its turn."""
        images = self.matrices @ _GENERAL[0] + self.shifts
        again = images @ self.matrices.mT + self.shifts[:, None]
        # A sum over all the images that tells one set from another, whatever their order.
        marks = np.exp(np.cos(2 * np.pi * again + [1, 2, 3]).sum(axis=-1)).mean(axis=0)
        return bool(np.ptp(marks) < 1e-6)

    def marks(self) -> Array:
        """Numbers that tell one set of operations from another, whatever their order."""
        images = self.matrices @ _GENERAL[0] + self.shifts
        return np.sort(np.cos(2 * np.pi * images + [1, 2, 3]).sum(axis=-1))

    def metric(self, axes: Array) -> Array:
        """The axes' scalar products, averaged over the group."""
        return np.mean(self.matrices.mT @ axes @ axes.T @ self.matrices, axis=0)

    def strain(self, axes: Array) -> float:
        """How far a cell is from having this symmetry."""
        lengths = np.linalg.norm(axes, axis=1)
        return float(np.abs((self.metric(axes) - axes @ axes.T) / np.outer(lengths, lengths)).max())

    def ideal_axes(self, axes: Array) -> Array:
        """The axes with this symmetry exactly. The first keeps its line, the second its plane."""
        if self.strain(axes) < 1e-14:
            return axes
        frame = np.linalg.solve(np.linalg.cholesky(axes @ axes.T), axes)
        return np.linalg.cholesky(self.metric(axes)) @ frame

    def spin_rotations(self, axes: Array) -> Array:
        """Spins are axial vectors, so an inversion leaves them alone."""
        cartesian = axes.T @ self.matrices @ np.linalg.inv(axes.T)
        return cartesian * np.sign(np.linalg.det(cartesian))[:, None, None]

    def orbit(self, position: Array, axes: Array) -> Array:
        """A position, made exact if it rounds a special one, and then its images in the cell."""
        for _ in range(3):  # each round may bring more of its images within reach
            moves = centred(self.matrices @ position + self.shifts - position)
            position = position + moves[coincide(moves, axes)].mean(axis=0)
        images = in_cell(np.vstack([position, self.matrices @ position + self.shifts]))
        repeated = np.tril(coincide(images[:, None] - images, axes), k=-1).any(axis=1)
        others = images[~repeated][1:]
        return np.vstack([images[0], others[np.lexsort(others.T)]])


def centred(differences: Array) -> Array:
    return differences - np.rint(differences)


def in_cell(positions: Array) -> Array:
    """In [0, 1), except that what rounding left just below 0 stays there."""
    return np.round(positions - np.floor(positions + 0.99e-4), 14) + 0.0


def touching(axes: Array) -> float:
    """The distance within which two positions are one, typed to two digits or more."""
    return min(0.02 * float(np.linalg.norm(axes, axis=1).min()), 0.2)


def coincide(differences: Array, axes: Array) -> Array:
    return np.sum((centred(differences) @ axes) ** 2, axis=-1) < touching(axes) ** 2


def survey(axes: Array, positions: Array, kinds: Array, tolerance: float) -> spglib.SpglibDataset:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of the way it reports a failure
        try:
            found = spglib.get_symmetry_dataset(
                (axes.tolist(), positions.tolist(), kinds.tolist()), tolerance
            )
        except spglib.SpglibError:
            found = None
    if found is None:
        raise InputError("no symmetry can be found for these atoms; check that none overlap")
    return found


def find_operations(
    axes: Array, positions: Array, kinds: Array, tolerance: float
) -> tuple[Operations, Array]:
    """The group of some atoms, and their positions moved to have it exactly.

    The search is in the primitive cell, since a larger one may hide rotations.
    """
    whole = survey(axes, positions, kinds, tolerance)
    to_primitive = np.rint(axes @ np.linalg.inv(whole.primitive_lattice))
    to_cell = np.linalg.inv(to_primitive)
    _, firsts, repeats = np.unique(
        whole.mapping_to_primitive, return_index=True, return_inverse=True
    )
    inside = positions @ to_primitive
    matrices, shifts, exact = _primitive_group(
        to_cell @ axes, inside[firsts], kinds[firsts], tolerance
    )
    steps = np.rint(inside - exact[repeats])
    centrings = (steps[repeats == 0] - steps[firsts[0]]) @ to_cell
    matrices = np.tile(to_cell.T @ matrices @ to_primitive.T, (len(centrings), 1, 1))
    shifts = (centrings[:, None] + shifts @ to_cell).reshape(-1, 3)
    exact = (exact[repeats] + steps) @ to_cell
    move = _to_simple_origin(positions, exact)
    return Operations(matrices, shifts + move - matrices @ move), exact + move


def _to_simple_origin(typed: Array, exact: Array) -> Array:
    """Averaging moves every atom a little. This brings one typed at 0 or 1/3 back there."""
    simple = np.rint(24 * typed) / 24
    best = np.abs(typed - simple).argmin(axis=0), np.arange(3)
    rounded = np.abs(exact - typed).max() > 1e-12
    return np.where(rounded & (np.abs(typed - simple)[best] < 1e-3), (simple - exact)[best], 0)


def _primitive_group(
    axes: Array, positions: Array, kinds: Array, tolerance: float
) -> tuple[Array, Array, Array]:
    """Matrices, shifts and exact positions. Shifts that keep the centroid form an exact group."""
    found = survey(axes, positions, kinds, tolerance)
    shifts, returned = [], []
    for matrix, shift in zip(found.rotations, found.translations):
        images = positions @ matrix.T + shift
        gaps = centred(positions - images[:, None])
        nearest = np.linalg.norm(gaps @ axes, axis=-1).argmin(axis=1)
        misses = gaps[np.arange(len(gaps)), nearest]
        shifts.append(shift + misses.mean(axis=0))
        returned.append(positions + (misses - misses.mean(axis=0)) @ np.linalg.inv(matrix).T)
    return found.rotations, np.array(shifts), np.mean(returned, axis=0)


def identify(operations: Operations, axes: Array) -> spglib.SpglibDataset:
    """The name and standard cell of a group, from the images of three general positions."""
    images = _GENERAL @ operations.matrices.mT + operations.shifts[:, None]
    tolerance = 1e-5 * float(np.linalg.norm(axes, axis=1).min())
    return survey(axes, images.reshape(-1, 3), np.tile([0, 1, 2], len(operations)), tolerance)
