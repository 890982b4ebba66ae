"""A CIF's atoms, spread through its cell and checked against what else the file says."""

from dataclasses import dataclass, replace

import numpy as np

from u3mag.errors import InputError
from u3mag.model.algebra import Array
from u3mag.model.crystal import forms
from u3mag.model.crystal.cif_text import Atom, CifContents, read_structure
from u3mag.model.crystal.groups import completed_cell, fitting_settings, operations_of, settings
from u3mag.model.crystal.operations import (
    Operations,
    centred,
    coincide,
    find_operations,
    identify,
    in_cell,
)

MOST_ATOMS = 1_000  # in the cell, of all elements
MOST_OPERATIONS = 1_536
_FORMULA_TOLERANCE = 0.2  # a wrong origin or setting is off by a factor of two


@dataclass(frozen=True, eq=False)
class Cell:
    """Every atom of a cell: the listed ones first, then their images."""

    axes: Array
    axis_errors: list[float]
    operations: Operations
    atoms: list[Atom]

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


def read_cell(raw: bytes) -> Cell:
    structure = read_structure(raw)
    if len(structure.atoms) > MOST_ATOMS:
        raise InputError(f"lists more than the limit of {MOST_ATOMS:,} atoms; use a smaller cell")
    cell = _by_operations(structure) or _by_name(structure)
    if problem := _contradiction(structure, cell):
        raise InputError(f"{problem}. {_mend(structure)}")
    return cell if len(cell.operations) > 1 else _with_hidden_symmetry(cell)


def _filled(structure: CifContents, operations: Operations, axes: Array) -> Cell:
    return Cell(
        axes, structure.cell_errors, operations, expanded(structure.atoms, operations, axes)
    )


def _by_operations(structure: CifContents) -> Cell | None:
    operations = structure.operations
    if operations is None and structure.hall:
        try:
            operations = operations_of(structure.hall)
        except (RuntimeError, ValueError):
            return None  # a garbled Hall symbol, where the usual one may serve
    if operations is None:
        return None
    if len(operations) > MOST_OPERATIONS:
        raise InputError(
            f"has over the limit of {MOST_OPERATIONS:,} operations; use a smaller cell"
        )
    try:
        axes = completed_cell(operations, structure.cell)
    except InputError as error:
        raise InputError(f"its symmetry {error}") from None
    _check_group(operations, axes, structure.group)
    return _filled(structure, operations, axes)


def _check_group(operations: Operations, axes: Array, name: str) -> None:
    found, mend = identify(operations, axes), "list them all, or none and the group's name"
    if not operations.is_group():
        raise InputError(f"its {len(operations)} operations do not form a group; {mend}")
    try:
        number = settings(name)[0].number
    except InputError:
        return  # a name that no table has: the operations say all
    if number not in (1, found.number):
        raise InputError(
            f"names the group {name}, but its operations form {found.international}; {mend}"
        )


def _by_name(structure: CifContents) -> Cell:
    if not structure.group:
        raise InputError(
            "names no space group; add _space_group_name_H-M_alt, with 'P 1' if it lists every atom"
        )
    cells = _each_setting(structure, structure.group)
    fitting = [cell for cell in cells.values() if not _contradiction(structure, cell)]
    if len(cells) == 1 or (structure.formula and len(fitting) == 1):
        return [*fitting, *cells.values()][0]
    choices = "; ".join(
        f"'{name}' gives {forms.formula(cell.contents)}" for name, cell in cells.items()
    )
    raise InputError(
        f"its group {structure.group} has {len(cells)} settings, and it lists no operations: "
        f"{choices}. Give one as _space_group_name_H-M_alt"
    )


def _each_setting(structure: CifContents, name: str) -> dict[str, Cell]:
    fitting = fitting_settings(name, structure.cell)
    return {setting: _filled(structure, *geometry) for setting, geometry in fitting.items()}


def _contradiction(structure: CifContents, cell: Cell) -> str | None:
    """Hydrogen is left out: X-rays seldom find it."""
    formula = {name: n for name, n in structure.formula.items() if n and name not in ("H", "D")}
    ratios = [cell.contents.get(name, 0) / count for name, count in formula.items()]
    units = structure.formula_units if formula else None
    ratios += [units] if units else []
    if ratios and min(ratios) < (1 - _FORMULA_TOLERANCE) * max(ratios):
        each = f" with Z = {units:g}" if units else ""
        stated = forms.formula(structure.formula) + each
        return (
            f"its sites expand to {forms.formula(cell.contents)}, against its own formula, {stated}"
        )
    whole = [atom for atom in cell.atoms if atom.occupancy > 0.9]
    positions = np.reshape([atom.position for atom in whole], (-1, 3))
    distances = np.linalg.norm(centred(positions[:, None] - positions) @ cell.axes, axis=-1)
    spacing = np.cbrt(np.linalg.det(cell.axes) / len(cell.atoms))
    for i, j in np.argwhere(np.triu(distances < min(0.5, spacing / 5), k=1))[:1]:
        pair = f"{whole[i].label} and {whole[j].label}"
        return f"its sites expand to put {pair} {distances[i, j]:.2f} Å apart"
    return None


def _mend(structure: CifContents) -> str:
    try:
        cells = _each_setting(structure, str(settings(structure.group)[0].number))
    except InputError:
        cells = {}
    for name, cell in cells.items():
        if not _contradiction(structure, cell):
            return (
                f"They fit the setting '{name}': give that as the group's name, and delete the "
                "file's operations and Hall symbol"
            )
    return (
        "Check its origin, operations and occupancies; if the sites are right, correct or delete "
        "_chemical_formula_sum and _cell_formula_units_Z"
    )


def _with_hidden_symmetry(cell: Cell) -> Cell:
    """Programs often save every atom, under P 1. Atoms that share a position act as one kind."""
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
    tolerance = float(np.clip(rounding, 5e-4 * spacing, 0.02 * spacing))
    operations, exact = find_operations(cell.axes, positions[places], kinds, tolerance)
    atoms = [
        replace(atom, position=row) for atom, row in zip(cell.atoms, in_cell(exact)[place].tolist())
    ]
    return Cell(operations.ideal_axes(cell.axes), cell.axis_errors, operations, atoms)
