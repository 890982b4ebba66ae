"""What a CIF says: its cell, group, atoms and formula."""

import re
from dataclasses import dataclass, replace

import numpy as np

from u3mag.errors import InputError
from u3mag.model.algebra import Array
from u3mag.model.crystal.cif_tags import Tags, column, digits, first, operation, read_tags
from u3mag.model.crystal.groups import CONSTANTS
from u3mag.model.crystal.ions import ELEMENTS
from u3mag.model.crystal.mcif import MagneticOrder, magnetic_order
from u3mag.model.crystal.operations import Operations
from u3mag.model.rounding import fraction_errors, length_errors

_MULTIPLICITIES = (
    "atom_site_site_symmetry_multiplicity",
    "atom_site_symmetry_multiplicity",
    "atom_site_site_symmetry_order",
    "atom_site_wyckoff_symbol",
)


@dataclass(frozen=True)
class Atom:
    label: str
    element: str
    position: list[float]
    error: float = 0.0  # of its coordinates, by their digits
    occupancy: float = 1.0
    charge: float | None = None
    multiplicity: float | None = None  # as stated, which some programs invert


@dataclass(frozen=True)
class CifContents:
    cell: dict[str, float]
    cell_errors: list[float]  # of a, b and c
    atoms: list[Atom]
    operations: Operations | None
    hall: str
    group: str  # a symbol or a number
    formula: dict[str, float]
    formula_units: float | None
    order: MagneticOrder | None = None


def read_structure(raw: bytes) -> CifContents:
    table = read_tags(raw)
    formula = _formula(first(table, "chemical_formula_sum"))
    tags = [f"cell_{'length' if len(name) == 1 else 'angle'}_{name}" for name in CONSTANTS]
    cell = {
        name: digits(first(table, tag), tag)
        for name, tag in zip(CONSTANTS, tags)
        if first(table, tag)
    }
    if "a" not in cell:
        raise InputError("has no cell; add _cell_length_a and the other constants")
    units = first(table, "cell_formula_units_z")
    atoms = _atoms(table, formula)
    contents = CifContents(
        cell={name: float(text) for name, text in cell.items()},
        cell_errors=length_errors([cell.get(name, cell["a"]) for name in "abc"]).tolist(),
        atoms=atoms,
        operations=_operations(table),
        hall=first(table, "space_group_name_hall", "symmetry_space_group_name_hall"),
        group=_group(table),
        formula=formula,
        formula_units=float(digits(units, "cell_formula_units_Z")) if units else None,
    )
    if order := magnetic_order(table, {atom.label: atom.position for atom in atoms}):
        # Its group's name and its Z may be those of the parent.
        spatial = _distinct(order.operations)
        return replace(contents, operations=spatial, group="", formula_units=None, order=order)
    return contents


def _group(table: Tags) -> str:
    symbol = first(
        table,
        "space_group_name_h-m_alt",
        "symmetry_space_group_name_h-m",
        "space_group_name_h-m_full",
        "space_group_name_h-m_ref",
        "space_group_name_h-m",
    )
    name = symbol or first(table, "space_group_it_number", "symmetry_int_tables_number")
    code = first(table, "space_group_it_coordinate_system_code")
    return f"{name}:{code}" if name and code and ":" not in name else name


def _operations(table: Tags) -> Operations | None:
    texts = column(table, "space_group_symop_operation_xyz", "symmetry_equiv_pos_as_xyz")
    return _distinct(np.array([operation(text) for text in texts])) if texts else None


def _distinct(affine: Array) -> Operations:
    simple = np.rint(24 * affine) / 24
    affine = np.where(np.abs(affine - simple) < 1e-3, simple, affine)  # 0.3333 for 1/3
    affine[..., 3] %= 1
    affine = np.unique(affine, axis=0)
    return Operations(affine[..., :3], affine[..., 3])


def _formula(text: str) -> dict[str, float]:
    """Empty unless it is a plain sum, such as 'Fe2 Ni O4'."""
    plain, formula = re.sub(r"\s", "", text), dict[str, float]()
    terms = re.findall(r"([A-Z][a-z]?)(\d+\.?\d*|\.\d+)?", plain)
    if "".join(map("".join, terms)) != plain or any(
        name not in [*ELEMENTS, "D"] for name, _ in terms
    ):
        return {}
    for name, count in terms:
        formula[name] = formula.get(name, 0) + float(count or 1)
    return formula


def _atoms(table: Tags, formula: dict[str, float]) -> list[Atom]:
    count = len(table["atom_site_fract_x"])
    keys = ["label", "type_symbol", "occupancy", "calc_flag", "fract_x", "fract_y", "fract_z"]
    columns = [table.get(f"atom_site_{key}", [""] * count) for key in keys]
    if any(len(each) != count for each in columns):
        raise InputError("has _atom_site columns of different lengths; put them in one loop")
    stated = [re.split(r"\D", text)[0] for text in column(table, *_MULTIPLICITIES)]
    types = column(table, "atom_type_symbol"), column(table, "atom_type_oxidation_number")
    oxidation, atoms = dict(zip(*types)), []
    for row, (label, symbol, occupancy, flag, *coordinates) in enumerate(zip(*columns)):
        if flag.lower() == "dum" or not any(coordinates):
            continue  # an atom that the refinement did not find
        typed = [digits(text, f"atom_site_fract of {label}") for text in coordinates]
        filled = float(digits(occupancy or "1", f"atom_site_occupancy of {label}"))
        for name, share in _mixture(symbol or label):
            element = _element(name, formula)
            numbers = (oxidation.get(key) for key in (symbol, label, element))
            atom = Atom(
                label=label or symbol,
                element=element,
                position=[float(text) for text in typed],
                error=float(fraction_errors(typed).max()),
                occupancy=filled * share,
                charge=_charge(name, next(filter(None, numbers), ""), label),
                multiplicity=int(stated[row] or 0) if len(stated) == count else None,
            )
            atoms.append(atom)
    if not atoms:
        raise InputError("gives no atom a position; use a file with a crystal structure")
    return atoms


def _mixture(symbol: str) -> list[tuple[str, float]]:
    """The species on a site, and their shares: '0.8K + 0.2Na', or equal ones for 'K/Na'."""
    if weighted := re.findall(r"(?:^|\+)\s*(\d*\.\d+)\s*([A-Za-z]+(?:\d?\+(?!\s*[\d.]))?)", symbol):
        return [(name, float(share)) for share, name in weighted]
    names = re.split(r"\s*[/,]\s*(?=[A-Za-z])", symbol.strip("()"))
    return [(name, 1 / len(names)) for name in names]


def _charge(symbol: str, oxidation: str, label: str) -> float | None:
    """From Ni2+, Ni+2, Ni+ or Fe2.5+, or from a number. Programs write zero for an unknown one."""
    for text in (symbol, f"X+{oxidation.strip('+')}" * bool(oxidation), label):
        if found := re.fullmatch(r"[A-Za-z]+(?:(\d[.]?\d*)?\+|\+(\d[.]?\d*))", text):
            charge = float(found[1] or found[2] or 1)
            return (round(charge) if abs(charge - round(charge)) < 0.15 else charge) or None
    return None


def _element(name: str, formula: dict[str, float]) -> str:
    """Ni1, NI1 and Ni2+ are nickel; O-H and Wat are oxygen. The formula settles CO1 and HO1."""
    letters = re.sub(r"^Wat", "O", re.split(r"[^A-Za-z]", name)[0], flags=re.IGNORECASE)
    readings = [letters[:n].capitalize() for n in (2, 1)]
    known = [reading for reading in readings if reading in ELEMENTS]
    if not known and not letters:
        raise InputError(f"has an atom {name!r} of no element; add _atom_site_type_symbol")
    return next(
        (element for element in known if element in formula),
        [*known, readings[1] if letters[0] == "D" else letters][0],
    )
