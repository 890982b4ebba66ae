"""Every atom of a crystal's cell."""

from dataclasses import dataclass, field, replace

import numpy as np

from u3mag.errors import InputError
from u3mag.model.algebra import Array
from u3mag.model.crystal.cif_text import Atom
from u3mag.model.crystal.mcif import MagneticOrder
from u3mag.model.crystal.operations import Operations, coincide

MOST_ATOMS = 1_000  # in the cell, of all elements


@dataclass(frozen=True, eq=False)
class Cell:
    """Every atom of a cell: the listed ones first, then their images."""

    axes: Array
    axis_errors: list[float]
    operations: Operations
    atoms: list[Atom]
    doubts: list[str] = field(default_factory=list)  # warnings about its file
    order: MagneticOrder | None = None

    @property
    def positions(self) -> Array:
        return np.array([atom.position for atom in self.atoms])

    @property
    def contents(self) -> dict[str, float]:
        counts: dict[str, float] = {}
        for atom in self.atoms:
            counts[atom.element] = counts.get(atom.element, 0) + atom.occupancy
        return counts


def expanded(atoms: list[Atom], operations: Operations, axes: Array) -> list[Atom]:
    """The listed atoms, then their images. One that repeats another counts once."""
    listed: list[Atom] = []
    images: list[Atom] = []
    for atom in atoms:
        exact, *others = operations.orbit(np.array(atom.position), axes)
        if _index(atom, exact, listed, axes) is not None:
            continue
        if (index := _index(atom, exact, images, axes)) is not None:
            listed.append(images.pop(index))
            continue
        listed.append(replace(atom, position=exact.tolist()))
        images += [replace(atom, position=other.tolist()) for other in others]
        if len(listed) + len(images) > MOST_ATOMS:
            raise InputError(
                f"has more than the limit of {MOST_ATOMS:,} atoms in its cell; use a smaller cell"
            )
    return listed + images


def _index(atom: Atom, position: Array, among: list[Atom], axes: Array) -> int | None:
    others = np.reshape([other.position for other in among], (-1, 3))
    here = np.flatnonzero(coincide(others - position, axes)).tolist()
    alike = (k for k in here if (among[k].element, among[k].charge) == (atom.element, atom.charge))
    return next(alike, None)
