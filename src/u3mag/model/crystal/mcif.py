"""What a magnetic CIF adds: moments, operations that may reverse time, and a parent cell."""

import re
from dataclasses import dataclass
from fractions import Fraction
from math import lcm

import numpy as np

from u3mag.errors import InputError
from u3mag.model.algebra import Array
from u3mag.model.crystal.cif_tags import Tags, column, digits, first, operation
from u3mag.model.crystal.operations import coincide

_PARENT = (
    "parent_space_group_child_transform_pp_abc",
    "magnetic_space_group_transform_from_parent_pp_abc",
)


@dataclass(frozen=True, eq=False)
class MagneticOrder:
    """Positions are fractions of the file's own cell, which is the magnetic one."""

    operations: Array  # [operation, 3, 4]: rows (x, y, z, 1)
    signs: Array  # −1 where an operation reverses time
    positions: Array  # [listed atom, 3]
    moments: Array  # [listed atom, 3], along the unit vectors of a, b and c
    cell: Array  # the file's vectors, as rows of the parent's
    origin: Array  # the file's, in the parent's cell

    @property
    def supercell(self) -> list[list[int]]:
        """Rows of whole parent vectors, in which the order repeats."""
        parts = [[Fraction(x).limit_denominator(24).denominator for x in r] for r in self.cell]
        return np.rint(self.cell * [[lcm(*row)] for row in parts]).astype(int).tolist()

    def at(self, places: Array, parent_axes: Array) -> Array:
        """The Cartesian moments at positions in the parent crystal; zero where there is none."""
        axes, matrices = self.cell @ parent_axes, self.operations[..., :3]
        images = (self.positions @ matrices.mT + self.operations[:, None, :, 3]).reshape(-1, 3)
        turns = matrices * (self.signs * np.linalg.det(matrices))[:, None, None]  # axial vectors
        moments = (self.moments / np.linalg.norm(axes, axis=1) @ turns.mT @ axes).reshape(-1, 3)
        own = (places - self.origin) @ np.linalg.inv(self.cell)
        here = np.array([coincide(images - place, axes) for place in own])
        return here @ moments / np.maximum(here.sum(axis=1, keepdims=True), 1)


def magnetic_order(table: Tags, positions: dict[str, list[float]]) -> MagneticOrder | None:
    """`positions` are those of the listed atoms, by label. None for a plain CIF."""
    if any(tag.startswith(("space_group_symop_magn_ssg", "atom_site_moment_fou")) for tag in table):
        raise InputError(
            "describes an incommensurate magnetic structure; use the CIF of its parent crystal, "
            "with `cell: spiral`"
        )
    listed = column(table, "space_group_symop_magn_operation_xyz")
    plain = column(table, "space_group_symop_operation_xyz", "symmetry_equiv_pos_as_xyz")
    labels = column(table, "atom_site_moment_label")
    if not listed and not (labels and len(plain) == 1):  # pymatgen lists every atom, under P 1
        return None
    tags = [f"atom_site_moment_crystalaxis_{axis}" for axis in "xyz"]
    moments = [[float(digits(text, tag)) for text in column(table, tag)] for tag in tags]
    if not labels or any(len(each) != len(labels) for each in moments):
        raise InputError(
            "is a magnetic CIF with no moments along a, b and c; add _atom_site_moment.label and "
            "its crystalaxis_x, y and z, or use the CIF of the parent crystal"
        )
    if unknown := [label for label in labels if label not in positions]:
        raise InputError(f"gives a moment to {unknown[0]}, which is no atom's label; correct it")
    turns, turn_signs = _with_time(listed)
    centrings, signs = _with_time(column(table, "space_group_symop_magn_centering_xyz"))
    cell, origin = _transform(first(table, *_PARENT) or "a,b,c")
    return MagneticOrder(
        operations=(centrings[:, None] @ turns).reshape(-1, 4, 4)[:, :3],
        signs=np.outer(signs, turn_signs).ravel(),
        positions=np.array([positions[label] for label in labels]),
        moments=np.transpose(moments),
        cell=cell,
        origin=origin,
    )


def _with_time(texts: list[str]) -> tuple[Array, Array]:
    """Matrices [operation, 4, 4] and signs, from the likes of 'x+1/2,y,z,-1'."""
    parts = [re.fullmatch(r"(.*),\s*([-+]?1)", text) for text in texts or ["x,y,z,+1"]]
    if not all(parts):
        raise InputError("has a magnetic operation that does not end in +1 or -1; add it")
    found = [([*operation(part[1]), [0, 0, 0, 1]], int(part[2])) for part in filter(None, parts)]
    return np.array([rows for rows, _ in found]), np.array([sign for _, sign in found])


def _transform(text: str) -> tuple[Array, Array]:
    """'2a,a+b,c;0,0,1/2' has the new vectors, and then the new origin."""
    vectors, _, origin = text.lower().translate(str.maketrans("abc", "xyz")).partition(";")
    shifted = [
        f"{axis}+{shift}".replace("+-", "-") for axis, shift in zip("xyz", origin.split(","))
    ]
    try:
        rows = np.array(operation(vectors, keeps_volume=False))[:, :3]
        return rows, np.array(operation(",".join(shifted) if origin else "x,y,z"))[:, 3]
    except InputError:
        raise InputError(
            f"has the parent transform {text[:60]!r}; write it like '2a,b,c;0,0,0'"
        ) from None
