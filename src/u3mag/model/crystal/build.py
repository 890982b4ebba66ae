"""A lattice of magnetic sites with its symmetry: from a CIF, a space group, or the sites alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.linalg import null_space

from u3mag.errors import InputError
from u3mag.model.algebra import Array
from u3mag.model.crystal.cell import Cell, expanded
from u3mag.model.crystal.cif_text import Atom
from u3mag.model.crystal.forms import position
from u3mag.model.crystal.groups import fitting_settings, setting_of, settings
from u3mag.model.crystal.ions import Ion
from u3mag.model.crystal.mcif import MagneticOrder
from u3mag.model.crystal.operations import coincide, find_operations, identify
from u3mag.model.crystal.points import named_points
from u3mag.model.crystal.symmetry import Symmetry
from u3mag.model.lattice import Lattice
from u3mag.model.shells import Shells

MOST_SITES = 64
_FULL = 0.98  # the least occupancy that counts as a filled site


@dataclass(frozen=True, eq=False)
class Crystal:
    symmetry: Symmetry
    shells: Shells
    group: str
    atoms: list[Atom] = field(default_factory=list)  # the magnetic ones, if a CIF named them
    contents: dict[str, float] = field(default_factory=dict)  # of the cell, by element
    doubts: list[str] = field(default_factory=list)  # warnings about its file
    order: MagneticOrder | None = None  # of a magnetic CIF

    @property
    def lattice(self) -> Lattice:
        return self.symmetry.lattice


def from_cell(cell: Cell, ion: Ion) -> Crystal:
    """The symmetry of all the atoms, on the lattice of the magnetic ones."""
    atoms = [atom for atom in cell.atoms if atom.element == ion.element]
    magnetic = [a for a in atoms if None in (a.charge, ion.charge) or a.charge == ion.charge]
    if not magnetic:
        present = dict.fromkeys(str(Ion(a.element, a.charge)) for a in atoms or cell.atoms)
        mend = f"`ion: {ion.element}` takes them all" if atoms else "give one of those as `ion`"
        raise InputError(f"has no {ion}, only {', '.join(present)}; {mend}")
    for atom in magnetic:
        here = np.flatnonzero(coincide(cell.positions - atom.position, cell.axes))
        sharing = [
            cell.atoms[k].label
            for k in here
            if cell.atoms[k] is not atom and cell.atoms[k].occupancy > 1 - _FULL
        ]
        if atom.occupancy < _FULL or (sharing and atom.occupancy < 1):
            shared = f", shared with {', '.join(sharing)}" if sharing else ""
            raise InputError(
                f"its magnetic site {atom.label} is partly occupied ({atom.occupancy:g}{shared}). "
                "To model an ordered crystal, set each magnetic site's occupancy to 1 or delete "
                "it, and match _chemical_formula_sum; `disorder` can then empty some at random"
            )
    crystal = _crystal(replace(cell, atoms=magnetic))
    return replace(
        crystal, atoms=magnetic, contents=cell.contents, doubts=cell.doubts, order=cell.order
    )


def from_group(
    name: str, constants: Mapping[str, float], atoms: list[Atom], axis_errors: list[float]
) -> Crystal:
    cells = {
        setting: Cell(axes, axis_errors, operations, expanded(atoms, operations, axes))
        for setting, (operations, axes) in fitting_settings(name, constants).items()
    }
    if len(cells) > 1:
        choices = "".join(
            f'\n  "{setting}" gives {_sites(cell)}' for setting, cell in cells.items()
        )
        raise InputError(
            f"{name} has {len(cells)} origins or settings; "
            f"give one of these as `space_group`:{choices}"
        )
    ((setting, cell),) = cells.items()
    return _crystal(cell, setting)


def _sites(cell: Cell) -> str:
    shown = [position(atom.position) for atom in cell.atoms[:4]] + ["…"] * (len(cell.atoms) > 4)
    return f"{len(cell.atoms)} site{'s' * (len(cell.atoms) > 1)}: {', '.join(shown)}"


def _crystal(cell: Cell, setting: str = "") -> Crystal:
    if len(cell.atoms) > MOST_SITES:
        raise InputError(
            f"has {len(cell.atoms)} magnetic sites in its cell, over the limit of {MOST_SITES}; "
            "use a primitive cell"
        )
    axes, operations = cell.axes, cell.operations
    group = identify(operations, axes)
    if not setting and len(settings(str(group.number))) > 1:
        setting = setting_of(operations, group.number)
    lattice = Lattice(_clean(axes), _clean(cell.positions), named_points(group, axes))
    directions = np.abs(axes) / np.linalg.norm(axes, axis=1, keepdims=True)
    site_errors = np.array([atom.error * _free_coordinates(cell, atom) for atom in cell.atoms])
    return Crystal(
        symmetry=Symmetry(
            lattice, operations.matrices, operations.shifts, operations.spin_rotations(axes)
        ),
        shells=lattice.shells(directions * np.array(cell.axis_errors)[:, None], site_errors),
        group=f"{setting or group.international} (number {group.number})",
    )


def _free_coordinates(cell: Cell, atom: Atom) -> Array:
    """Those that the group fixes are exact, however they were typed."""
    operations = cell.operations
    moves = operations.matrices @ atom.position + operations.shifts - atom.position
    return np.abs(operations.matrices[coincide(moves, cell.axes)].mean(axis=0)).max(axis=1) > 1e-9


def _clean(values: Array) -> list[list[float]]:
    """Without round-off, which would differ between machines and change a stored spec."""
    return (np.round(values, 13) + 0.0).tolist()


def from_lattice(lattice: Lattice, vector_errors: Array, site_errors: Array) -> Crystal:
    """A lattice's own group: the largest that its typed digits allow.

    A chain or a plane stands alone in space, so rotations about the chain and the mirror in the
    plane are symmetries.
    """
    shells = lattice.shells(vector_errors, site_errors)
    lengths = np.linalg.norm(lattice.axes, axis=1)
    spacing = shells.shell(1).length
    rounding = np.linalg.norm(vector_errors, axis=1).max() + (site_errors @ lengths).max()
    for tolerance in np.clip([4 * rounding, rounding, 0], 1e-4 * spacing, 0.2 * spacing):
        symmetry, group = _own_symmetry(lattice, tolerance)
        if all(_keeps(symmetry, shells, number) for number in range(1, 5)):
            break
    return Crystal(symmetry, symmetry.lattice.shells(vector_errors, site_errors), group)


def _keeps(symmetry: Symmetry, shells: Shells, number: int) -> bool:
    """Whether the group joins no lengths that were typed as distinct."""
    links = shells.shell(number).links
    return all(
        set(symmetry.bond_class(link).links) <= set(links) for link in symmetry.first_bonds(links)
    )


def _own_symmetry(lattice: Lattice, tolerance: float) -> tuple[Symmetry, str]:
    d, far = lattice.dimension, np.pi * np.linalg.norm(lattice.axes, axis=1).sum()
    axes = np.vstack([lattice.axes, far * null_space(lattice.axes).T])
    sites = np.pad(np.array(lattice.sites, dtype=float), ((0, 0), (0, 3 - d)))
    operations, exact = find_operations(axes, sites, np.zeros(len(sites), dtype=int), tolerance)
    ideal = operations.ideal_axes(axes)
    if not (np.allclose(ideal, axes, 0, 1e-12 * far) and np.allclose(exact, sites, 0, 1e-12)):
        lattice = replace(
            lattice,
            vectors=_clean(ideal[:d, : len(lattice.vectors[0])]),
            sites=_clean(exact[:, :d]),
        )
    group = identify(operations, ideal)
    name = f"{group.international} (number {group.number})"
    if d < 3:
        name = "that of a lone chain" if d == 1 else f"that of a lone plane, as in {name}"
    matrices, shifts = operations.matrices[:, :d, :d], operations.shifts[:, :d]
    return Symmetry(lattice, matrices, shifts, operations.spin_rotations(ideal)), name
