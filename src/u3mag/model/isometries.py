"""The rotations and translations that carry a lattice's sites onto one another."""

from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from u3mag.model.algebra import Array
from u3mag.model.cache import cached
from u3mag.model.lattice import Lattice, grid

_SAME_PLACE = 2.5e-3  # of a lattice vector: enough for coordinates typed to three digits


@dataclass(frozen=True)
class Isometry:
    """r → r @ rotation + translation, for fractional rows r."""

    rotation: Array  # whole numbers
    translation: Array
    sites: Array  # site i of the home cell goes to site sites[i] …
    cells: Array  # … of cell cells[i]
    cartesian: Array  # 3×3, on columns; it leaves directions normal to the lattice alone


@cached
def isometries(lattice: Lattice) -> list[Isometry]:
    """One for each coset of the lattice's translations, the identity first."""
    sites, found = np.array(lattice.sites, dtype=float), []
    for rotation in _point_group(lattice.axes):
        turned, cartesian = sites @ rotation, _cartesian(lattice.axes, rotation)
        for translation in sites - turned[0]:
            apart = (turned + translation)[:, None] - sites
            misses = np.abs(apart - np.rint(apart)).max(axis=-1)
            images = misses.argmin(axis=1)
            if misses.min(axis=1).max() < _SAME_PLACE and len(set(images)) == len(sites):
                cells = np.rint(turned + translation - sites[images]).astype(int)
                found.append(Isometry(rotation, translation, images, cells, cartesian))
    return found


def shortened(rows: Array, axes: Array) -> Array:
    """Short and nearly orthogonal whole rows that span what `rows` span."""
    rows, metric = np.array(rows), axes @ axes.T
    while True:
        before = rows.copy()
        for i, j in permutations(range(len(rows)), 2):
            share = rows[i] @ metric @ rows[j] / (rows[j] @ metric @ rows[j])
            rows[i] -= round(share * (1 - 1e-3)) * rows[j]  # a tie leaves the row as it is
        if np.array_equal(rows, before):
            return rows


def _point_group(axes: Array) -> list[Array]:
    """The whole matrices that keep all lengths and angles."""
    dimension = len(axes)
    basis = shortened(np.eye(dimension, dtype=int), axes)
    metric = basis @ axes @ axes.T @ basis.T
    slack = _SAME_PLACE * np.sqrt(np.outer(metric.diagonal(), metric.diagonal()))
    steps = grid([5] * dimension) - 2
    squares = np.sum(steps @ metric * steps, axis=-1)
    choices = [steps[np.abs(squares - metric[i, i]) < slack[i, i]] for i in range(dimension)]
    trials = np.array(list(product(*choices)))
    kept = trials[np.all(np.abs(trials @ metric @ trials.mT - metric) < slack, axis=(1, 2))]
    rotations = np.rint(np.linalg.inv(basis) @ kept @ basis).astype(int)
    return sorted(rotations, key=lambda rotation: np.abs(rotation - np.eye(dimension)).sum())


def _cartesian(axes: Array, rotation: Array) -> Array:
    change = np.linalg.pinv(axes) @ (rotation - np.eye(len(axes))) @ axes
    return nearest_orthogonal(np.eye(3) + change.T)


def nearest_orthogonal(matrices: Array) -> Array:
    left, _, right = np.linalg.svd(matrices)
    return left @ right
