"""What a CIF says: its cell, group, atoms and formula."""

import re
from dataclasses import dataclass

import numpy as np

from u3mag.errors import InputError
from u3mag.model.crystal.cif_tags import Tags, digits, first, operation, read_tags
from u3mag.model.crystal.groups import CONSTANTS
from u3mag.model.crystal.ions import ELEMENTS
from u3mag.model.crystal.operations import Operations
from u3mag.model.rounding import fraction_errors, length_errors


@dataclass(frozen=True)
class Atom:
    label: str
    element: str
    position: list[float]
    error: float = 0.0  # of its coordinates, by their digits
    occupancy: float = 1.0
    charge: int | None = None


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
    return CifContents(
        cell={name: float(text) for name, text in cell.items()},
        cell_errors=length_errors([cell.get(name, cell["a"]) for name in "abc"]).tolist(),
        atoms=_atoms(table, formula),
        operations=_operations(table),
        hall=first(table, "space_group_name_hall", "symmetry_space_group_name_hall"),
        group=_group(table),
        formula=formula,
        formula_units=float(digits(units, "cell_formula_units_Z")) if units else None,
    )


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
    origin = first(table, "space_group_it_coordinate_system_code")
    return f"{name}:{origin}" if name and origin in ("1", "2") and ":" not in name else name


def _operations(table: Tags) -> Operations | None:
    texts = table.get("space_group_symop_operation_xyz") or table.get("symmetry_equiv_pos_as_xyz")
    if not texts and any(tag.startswith("space_group_symop_magn") for tag in table):
        raise InputError("describes a magnetic structure; use the CIF of its parent crystal")
    if not any(texts or []):
        return None
    affine = np.array([operation(text) for text in texts or []])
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
    if any(len(column) != count for column in columns):
        raise InputError("has _atom_site columns of different lengths; put them in one loop")
    atoms = []
    for label, symbol, occupancy, flag, *coordinates in zip(*columns):
        if flag.lower() == "dum" or not any(coordinates):
            continue  # an atom that the refinement did not find
        typed = [digits(text, f"atom_site_fract of {label}") for text in coordinates]
        charge = re.fullmatch(r"[A-Za-z]+(?:([1-7])\+|\+([1-7]))", symbol)
        atoms.append(
            Atom(
                label=label or symbol,
                element=_element(symbol or label, formula),
                position=[float(text) for text in typed],
                error=float(fraction_errors(typed).max()),
                occupancy=float(digits(occupancy or "1", f"atom_site_occupancy of {label}")),
                charge=int(charge[1] or charge[2]) if charge else None,
            )
        )
    if not atoms:
        raise InputError("gives no atom a position; use a file with a crystal structure")
    return atoms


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
