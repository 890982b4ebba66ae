"""The usual names of points in a crystal's Brillouin zone, in r.l.u. of its own cell."""

import numpy as np
from spglib import SpglibDataset

from u3mag.model.algebra import Array

# In the conventional cell. Conventions disagree on the lattices that are left out.
_POINTS: dict[str, dict[str, list[float]]] = {
    "cP": {"X": [0.5, 0, 0], "M": [0.5, 0.5, 0], "R": [0.5, 0.5, 0.5]},
    "cF": {
        "X": [0, 1, 0],
        "W": [0.5, 1, 0],
        "K": [0.75, 0.75, 0],
        "L": [0.5, 0.5, 0.5],
        "U": [0.25, 1, 0.25],
    },
    "cI": {"H": [0, 1, 0], "N": [0.5, 0.5, 0], "P": [0.5, 0.5, 0.5]},
    "hP": {
        "M": [0.5, 0, 0],
        "K": [1 / 3, 1 / 3, 0],
        "A": [0, 0, 0.5],
        "L": [0.5, 0, 0.5],
        "H": [1 / 3, 1 / 3, 0.5],
    },
    "hR": {"T": [0, 0, 1.5], "Z": [0, 0, 1.5], "L": [0.5, 0, 0.5], "F": [0, 0.5, 1]},
    "tP": {
        "X": [0.5, 0, 0],
        "M": [0.5, 0.5, 0],
        "Z": [0, 0, 0.5],
        "R": [0.5, 0, 0.5],
        "A": [0.5, 0.5, 0.5],
    },
    "tI": {"X": [0.5, 0.5, 0], "P": [0.5, 0.5, 0.5], "N": [0.5, 0, 0.5]},
    "oP": {
        "X": [0.5, 0, 0],
        "Y": [0, 0.5, 0],
        "Z": [0, 0, 0.5],
        "S": [0.5, 0.5, 0],
        "U": [0.5, 0, 0.5],
        "T": [0, 0.5, 0.5],
        "R": [0.5, 0.5, 0.5],
    },
}
_FAMILIES = {195: "c", 143: "h", 75: "t", 16: "o", 1: "a"}  # by their first group's number


def named_points(group: SpglibDataset, axes: Array) -> dict[str, list[float]]:
    family = next(letter for first, letter in _FAMILIES.items() if group.number >= first)
    kind = family + group.international[0]
    points = _POINTS.get(kind, {})
    if kind == "tI":
        a, _, c = np.linalg.norm(group.std_lattice, axis=1)
        points = points | ({"Z": [0, 0, 1]} if c > a else {"M": [1, 0, 0]})
    to_cell = np.rint(12 * group.transformation_matrix) / 12
    if _is_conventional(kind, group, axes):  # spglib may have turned or swapped its axes
        to_cell = np.eye(3)
    return {name: (q @ to_cell + 0.0).tolist() for name, q in points.items()}


def _is_conventional(kind: str, group: SpglibDataset, axes: Array) -> bool:
    own, standard = axes @ axes.T, group.std_lattice @ group.std_lattice.T
    if kind == "oP":
        own, standard = np.sort(own, axis=None), np.sort(standard, axis=None)
    obverse = (
        np.abs((group.translations - [2 / 3, 1 / 3, 1 / 3] + 0.5) % 1 - 0.5).max(axis=1) < 1e-6
    )
    plain = np.all(group.rotations == np.eye(3), axis=(1, 2))
    if kind == "hR" and not np.any(obverse & plain):
        return False
    return bool(np.allclose(own, standard, rtol=0, atol=1e-6 * own.max()))
