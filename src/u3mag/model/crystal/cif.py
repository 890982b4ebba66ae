"""A CIF's atoms, spread through its cell and checked against what else the file says."""

from dataclasses import replace

import numpy as np

from u3mag.errors import InputError, coded
from u3mag.model.algebra import Array
from u3mag.model.crystal import forms
from u3mag.model.crystal.cell import MOST_ATOMS, Cell, expanded
from u3mag.model.crystal.cif_text import CifContents, read_structure
from u3mag.model.crystal.groups import (
    cell_axes,
    cell_constants,
    completed_cell,
    fitting_settings,
    operations_of,
    settings,
)
from u3mag.model.crystal.hidden_symmetry import as_declared, through_noise, within
from u3mag.model.crystal.mcif import MagneticOrder
from u3mag.model.crystal.operations import (
    Operations,
    centred,
    identify,
    in_cell,
)
from u3mag.model.lattice import grid

MOST_OPERATIONS = 1_536
_DISTORTION = 0.3  # Å: the most by which magnetic order moves an atom of its parent crystal
_FORMULA_TOLERANCE = 0.2  # a wrong origin or setting is off by a factor of two


def read_cell(raw: bytes, tolerance: float | None = None) -> Cell:
    """With a `tolerance`, in ångström, the group is the one that the atoms have within it."""
    structure = read_structure(raw)
    if len(structure.atoms) > MOST_ATOMS:
        raise InputError(f"lists more than the limit of {MOST_ATOMS:,} atoms; use a smaller cell")
    cell = _by_operations(structure) or _by_name(structure)
    if problem := _contradiction(structure, cell) or _miscount(cell):
        if setting := _better_setting(structure):
            raise InputError(
                f"{problem}. They fit the setting '{setting}': give that as the group's name, and "
                "delete the file's operations and Hall symbol"
            )
        if _contradiction(structure, cell):
            raise InputError(
                f"{problem}. Check its origin, operations and occupancies; if the sites are right, "
                "correct or delete _chemical_formula_sum and _cell_formula_units_Z"
            )
        problem += ". Check its group and origin; if the sites are right, delete that column"
        cell = replace(cell, doubts=[coded("wrong-multiplicity", problem)])
    if structure.order:
        cell = _parent(cell, structure.order)
    if tolerance:
        return within(cell, tolerance)
    return (
        through_noise(cell) if structure.order or len(cell.operations) == 1 else as_declared(cell)
    )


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
    fitting = [cell for cell in cells.values() if _fits(structure, cell)]
    is_stated = structure.formula or structure.atoms[0].multiplicity
    if len(cells) == 1 or (is_stated and len(fitting) == 1):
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
    # pymatgen gives the whole cell's formula, and Z as well.
    if units and all(n % units == 0 for n in formula.values()) and np.allclose(ratios, 1, 0.1):
        units = None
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


def _miscount(cell: Cell) -> str | None:
    """A stated multiplicity may be that of the primitive cell, or the order of the site's group,
    as from SHELXL. Some programs write 1 throughout."""
    atoms = list({atom.label: atom for atom in cell.atoms if atom.multiplicity}.values())
    numbers, operations = np.array([atom.multiplicity for atom in atoms]), cell.operations
    if np.all(numbers == 1) or len(operations) == 1:
        return None
    counts = np.array([len(operations.orbit(np.array(a.position), cell.axes)) for a in atoms])
    centrings = np.all(np.isclose(operations.matrices, np.eye(3)), axis=(1, 2)).sum()
    readings = (counts, counts / centrings, len(operations) / counts)
    if any(np.array_equal(numbers, reading) for reading in readings):
        return None
    k = int(np.argmax(numbers != counts))
    return (
        f"its site {atoms[k].label} expands to {counts[k]} atoms, against its own multiplicity, "
        f"{numbers[k]}"
    )


def _fits(structure: CifContents, cell: Cell) -> bool:
    return not (_contradiction(structure, cell) or _miscount(cell))


def _better_setting(structure: CifContents) -> str | None:
    try:
        cells = _each_setting(structure, str(settings(structure.group)[0].number))
    except InputError:
        return None
    return next((name for name, cell in cells.items() if _fits(structure, cell)), None)


def _parent(cell: Cell, order: MagneticOrder) -> Cell:
    """The crystal in the cell that a magnetic CIF names as its parent's, with each atom at the mean
    of those that fall on it."""
    inverse = np.linalg.inv(order.cell)
    axes = cell_axes(cell_constants(inverse @ cell.axes @ cell.axes.T @ inverse.T).tolist())
    # Where the file's vectors are fractions of the parent's, they centre its cell.
    steps = np.unique(in_cell(grid([12, 12, 12]) @ order.cell).round(9), axis=0)
    copies = in_cell(cell.positions @ order.cell + order.origin + steps[:, None]).reshape(-1, 3)
    kinds = np.tile([f"{atom.element} {atom.charge}" for atom in cell.atoms], len(steps))
    atoms, free = [], np.ones(len(copies), bool)
    while free.any():
        k = int(free.argmax())
        apart = np.linalg.norm(centred(copies - copies[k]) @ axes, axis=1)
        apart[~free | (kinds != kinds[k])] = np.inf
        alike = np.argsort(apart)[: round(len(steps) * abs(np.linalg.det(order.cell)))]
        free[alike] = False
        if apart[alike].max(initial=0) > _DISTORTION or not len(alike):
            raise InputError(
                f"its atom {cell.atoms[k % len(cell.atoms)].label} does not repeat in the parent "
                "cell; to keep the magnetic cell as the crystal's, delete the line of its "
                "transform from the parent"
            )
        place = in_cell(copies[k] + centred(copies[alike] - copies[k]).mean(axis=0))
        atoms.append(replace(cell.atoms[k % len(cell.atoms)], position=place.tolist()))
    errors = (np.abs(inverse) @ cell.axis_errors).tolist()
    return replace(cell, axes=axes, axis_errors=errors, atoms=atoms, order=order)
