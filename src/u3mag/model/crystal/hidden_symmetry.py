"""The symmetry that a cell's atoms have, whatever group their file declares."""

from dataclasses import replace

import numpy as np

from u3mag.errors import InputError, coded
from u3mag.model.algebra import Array
from u3mag.model.crystal.cell import Cell
from u3mag.model.crystal.operations import centred, coincide, find_operations, identify, in_cell

# In ångström. Atoms are moved by up to the first, and a group within the second is pointed out.
_NOISE, _NEARLY = 0.01, 0.05


def within(cell: Cell, tolerance: float | None = None) -> Cell:
    """The cell with the group that it has within a distance, or else within its digits. Atoms
    that share a position act as one kind."""
    positions, lengths = cell.positions, np.linalg.norm(cell.axes, axis=1)
    together = coincide(positions[:, None] - positions, cell.axes)
    places, place = np.unique(together.argmax(axis=1), return_inverse=True)
    species = [(atom.element, atom.charge, round(atom.occupancy, 2)) for atom in cell.atoms]
    mixtures = [
        str(sorted(str(species[k]) for k in np.flatnonzero(row))) for row in together[places]
    ]
    kinds = np.unique(mixtures, return_inverse=True)[1]
    rounding = 4 * max(atom.error for atom in cell.atoms) * lengths.max()
    spacing = np.cbrt(np.linalg.det(cell.axes) / len(places))
    tolerance = tolerance or float(np.clip(rounding, 5e-4 * spacing, 0.02 * spacing))
    operations, exact = find_operations(cell.axes, positions[places], kinds, tolerance)
    atoms = [
        replace(atom, position=row) for atom, row in zip(cell.atoms, in_cell(exact)[place].tolist())
    ]
    return replace(cell, axes=operations.ideal_axes(cell.axes), operations=operations, atoms=atoms)


def through_noise(cell: Cell) -> Cell:
    """Programs often save every atom under P 1, and a relaxed structure is never exact."""
    exact, doubts = within(cell), list(cell.doubts)
    chosen, near = exact, _larger(cell, exact, _NEARLY)
    for tolerance in (_NEARLY, _NOISE) if near else ():
        wider = _larger(cell, exact, tolerance)
        if wider and (moved := _moved(cell, wider)) <= _NOISE:
            chosen = wider
            problem = (
                f"its atoms have the group {_name(wider)} only within {moved:.1g} Å, and were "
                f"moved to have it exactly. To accept that, give `tolerance: {tolerance}`; "
                f"to keep {_name(exact)}, give `tolerance: 0.0001`"
            )
            doubts.append(coded("noisy-crystal", problem))
            break
    if near and len(near.operations) > len(chosen.operations):
        problem = (
            f"its atoms have the group {_name(chosen)}, which is used, but are within "
            f"{_moved(cell, near):.1g} Å of {_name(near)}, in which a bond stands for more others. "
            f"To use that, give `tolerance: {_NEARLY}`; to keep this, give `tolerance: 0.0001`"
        )
        doubts.append(coded("nearly-symmetric", problem))
    return replace(chosen, doubts=doubts)


def as_declared(cell: Cell) -> Cell:
    """With a doubt if the atoms have more symmetry than the file says."""
    if not (found := _larger(cell, cell, _NOISE)):
        return cell
    problem = (
        f"declares the group {_name(cell)}, which is used, but its atoms have {_name(found)}, in "
        f"which a bond may stand for more others. To use that, give `tolerance: {_NOISE}`"
    )
    return replace(cell, doubts=[*cell.doubts, coded("undeclared-symmetry", problem)])


def _larger(cell: Cell, known: Cell, tolerance: float) -> Cell | None:
    try:
        found = within(cell, tolerance)
    except InputError:  # split sites may lie closer than this
        return None
    return found if len(found.operations) > len(known.operations) else None


def _moved(before: Cell, after: Cell) -> float:
    """The farthest that an atom or a corner of the cell went."""
    steps: Array = centred(after.positions - before.positions) @ before.axes
    steps = np.vstack([steps - steps.mean(axis=0), after.axes - before.axes])
    return float(np.linalg.norm(steps, axis=1).max())


def _name(cell: Cell) -> str:
    return identify(cell.operations, cell.axes).international
