"""The columns of a table of neutron data, and their units."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from u3mag.errors import InputError, coded
from u3mag.fitting.data import NeutronData
from u3mag.inputs import limits
from u3mag.inputs.table import Table, read_table
from u3mag.model.algebra import Array
from u3mag.model.units import IN_MEV, Units

_EXAMPLE = "`h, k, l, energy, error` or `|Q|, energy, intensity, error`"
_ENERGY = "energy e en ω omega w ħω hw hbarω hbaromega energytransfer etransfer peak peakenergy"
_INTENSITY = "intensity i int signal counts s sqw sqω"
_ERROR = "error err errors errorbar σ sigma sig std stderr stddev sd uncertainty unc ±"
_NAMES = {
    "h": "h qh q1",
    "k": "k qk q2",
    "l": "l ql q3",
    "momentum": "momentum |q| modq qmod absq qabs momentumtransfer",
    "q": "q",  # |Q|, or h on a chain
    "energy": _ENERGY,
    "de": "de δe deltae",  # the energy transfer, or its error
    "intensity": _INTENSITY,
    "error": _ERROR,
    "intensity error": "di δi",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()} | {
    joined: f"{role} error"
    for role in ("energy", "intensity")
    for name in _NAMES[role].split()
    for error in _ERROR.split()
    for joined in (name + error, error + name)
}
_COUNTERS = {"", "n", "no", "nr", "id", "index", "row", "point", "scan", "run", "band", "mode"}

_IN_MEV = {name.casefold(): size for name, size in IN_MEV.items()}
_IN_MEV |= {"μev": 1e-3, "uev": 1e-3, "ev": 1e3, "1/cm": IN_MEV["cm-1"]}
_PER_ANGSTROM = {
    spelling: factor
    for length, factor in {"å": 1, "a": 1, "aa": 1, "ang": 1, "angstrom": 1, "nm": 0.1}.items()
    for spelling in (f"{length}-1", f"1/{length}", f"inv{length}")
}
_RLU = {"rlu": 1.0}


@dataclass(frozen=True)
class Reading:
    measurements: NeutronData
    warnings: list[str]


def read_measurements(text: str, source: str, dimension: int, units: Units) -> Reading:
    """`dimension` is the lattice's, and `units` are those of the model."""
    table = read_table(text, source, lambda heading: _role_and_unit(heading)[0] != "", _EXAMPLE)
    columns = _columns(table, dimension)
    values = table.numbers(list(columns.values()))
    factors = _factors(table, columns, units)
    found = {role: np.array(values[k]) * factors[role] for role, k in columns.items()}
    # A masked pixel has no intensity, but a peak without an energy is a slip.
    measured = ~np.isnan(found.get("intensity", np.zeros(len(table.rows))))
    _check_values(table, columns, found, measured)
    warnings = _unused_columns(table, columns)
    if not measured.any():
        raise table.refusal(None, columns["intensity"], "is empty in every row; fill it in")
    if not measured.all():
        first = table.lines[np.argmin(measured)]
        count = np.count_nonzero(~measured)
        warnings.append(
            coded(
                "empty-rows",
                f"{source}: rows with no intensity are left out: {count}, from line {first}",
            )
        )
    kept = {role: column[measured].tolist() for role, column in found.items()}
    indices = [kept.pop(axis) for axis in "hkl" if axis in kept]
    q = [list(row) for row in zip(*indices[:dimension])] or None
    return Reading(NeutronData(q=q, **kept), warnings)


def columns_as_text(columns: Mapping[str, object]) -> str:
    """A mapping of headings to lists, as the table that a file would hold."""
    lists = [column for column in columns.values() if isinstance(column, list)]
    if len(lists) < len(columns) or len({len(column) for column in lists}) != 1:
        raise InputError("as a mapping, it needs lists of one length, such as {h: [0.1, 0.2], …}")
    rows = [columns.keys(), *zip(*lists)]
    cells = ([str(cell).replace('"', "").replace(".nan", "nan") for cell in row] for row in rows)
    return "\n".join(";".join(f'"{cell}"' for cell in row) for row in cells)


def _role_and_unit(heading: str) -> tuple[str, str]:
    """From `Energy (meV)`, `E [meV]`, `E / meV`, `energy_meV` or `energy in meV`."""
    text = unicodedata.normalize("NFKC", heading[:100]).casefold().replace("−", "-")
    text = re.sub(r"\(q, ?(e|w|ω|omega)\)", "", text).strip()  # S(Q, ω)
    if role := _ROLES.get(_squeezed(text)):
        return role, ""
    if match := re.fullmatch(r"(.+?)(?:[(\[](.*)[)\]]|(?:/| in )(.*))", text):
        return _ROLES.get(_squeezed(match[1]), ""), _unit(match[2] or match[3] or "")
    match = re.fullmatch(r"(.+)[ _,](.+)", text)
    if match and _unit(match[2]) in {*_IN_MEV, *_PER_ANGSTROM, *_RLU, "au", "arb"} - {"k"}:
        return _ROLES.get(_squeezed(match[1]), ""), _unit(match[2])
    return "", ""


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_.()'-]", "", name)


def _unit(text: str) -> str:
    return re.sub(r"[\s.^{}$\\*]", "", text)


def _columns(table: Table, dimension: int) -> dict[str, int]:
    """Which column has each role."""
    named = [_role_and_unit(heading) for heading in table.headings]
    present = {role for role, _ in named}
    observed = "intensity" if "intensity" in present else "energy"
    columns: dict[str, int] = {}
    for column, (role, unit) in enumerate(named):
        if role == "de":
            role = "energy error" if "energy" in present else "energy"
        if role == "q":
            role = _meaning_of_q(table, column, unit, dimension, present)
        if role == "intensity error" and observed == "energy":
            raise table.refusal(None, column, "has no column of intensities; add one, or remove it")
        role = "error" if role == f"{observed} error" else role
        if role in columns:
            problem = f"and column {columns[role] + 1} both give the {role}; rename or remove one"
            raise table.refusal(None, column, problem)
        if role and role != "energy error" and not (role == "momentum" and "h" in present):
            columns[role] = column
    needed = ["energy", *([] if "momentum" in columns else "hkl"[:dimension])]
    if missing := [role for role in needed if role not in columns]:
        problem = f"has no column {' or '.join(missing)}; name the columns as in {_EXAMPLE}"
        raise table.refusal(None, None, problem)
    if "momentum" in columns and observed == "energy":
        problem = "a powder has no sharp peaks to match; add a column intensity, or give h, k, l"
        raise table.refusal(None, columns["momentum"], problem)
    if "momentum" in columns and columns.keys() & {"k", "l"}:
        raise table.refusal(None, None, "has no column h; give all of h, k and l, or |Q| alone")
    return columns


def _meaning_of_q(table: Table, column: int, unit: str, dimension: int, present: set[str]) -> str:
    if dimension > 1 or unit in _PER_ANGSTROM or "h" in present:
        return "momentum"
    if unit not in _RLU and "intensity" in present:
        problem = "may be along the chain or of a powder; name it h (in r.l.u.) or |Q| (in 1/Å)"
        raise table.refusal(None, column, problem)
    return "h"


def _factors(table: Table, columns: dict[str, int], units: Units) -> dict[str, float]:
    """What turns each column into r.l.u., Å⁻¹ or the model's unit of energy."""
    given = {role: _role_and_unit(table.headings[k])[1] for role, k in columns.items()}

    def factor(role: str, known: Mapping[str, float], mend: str) -> float:
        if given[role] and given[role] not in known:
            raise table.refusal(None, columns[role], f"has a unit that is not known; use {mend}")
        return known.get(given[role], 1.0)

    factors = {axis: factor(axis, _RLU, "r.l.u.") for axis in "hkl" if axis in columns}
    if "momentum" in columns:
        factors["momentum"] = factor("momentum", _PER_ANGSTROM, "1/Å or 1/nm")
    # Without `units`, the couplings are in whatever unit the table's energies are.
    own = IN_MEV.get(units.energy) or _IN_MEV.get(given["energy"], 1.0)
    energies = {units.energy.casefold(): 1.0} | {name: x / own for name, x in _IN_MEV.items()}
    mend = "meV, µeV, eV, THz, GHz, 1/cm or K"
    factors["energy"], factors["intensity"] = factor("energy", energies, mend), 1.0
    if "error" in columns and "intensity" not in columns:
        factors["error"] = factor("error", energies, mend) if given["error"] else factors["energy"]
    elif "error" in columns:
        unit = given["error"]
        if unit != given["intensity"] and (unit == "%" or unit in _IN_MEV):
            problem = "must be the error of the intensity, in the intensity's own unit"
            raise table.refusal(None, columns["error"], problem)
        factors["error"] = 1.0
    return factors


def _check_values(
    table: Table, columns: dict[str, int], found: dict[str, Array], measured: Array
) -> None:
    for role, values in found.items():
        most = 1e30 if role in ("intensity", "error") else limits.MAGNITUDE
        checks = [
            (np.isnan(values), "has no value; give one, or start the line with # to leave it out"),
            (np.abs(values) > most, f"is over the limit of {most:g}; use a larger unit"),
        ]
        if role == "error":
            checks.append((values < 1e-30, "must be above zero; give one standard error"))
        if role == "momentum":
            checks.append((values < 0, "is negative; give the length of Q"))
        if role == "energy" and "intensity" not in found:
            checks.append((values < 0, "is negative; give the energy that the neutron loses"))
        for wrong, problem in checks:
            if (wrong := wrong & measured).any():
                raise table.refusal(int(np.argmax(wrong)), columns[role], problem)


def _unused_columns(table: Table, columns: dict[str, int]) -> list[str]:
    """Numbers that are passed over may be errors under another name, or a field that varies."""
    problem = f"is not used; name the columns as in {_EXAMPLE}"
    return [
        coded("unused-column", str(table.refusal(None, column, problem)))
        for column, heading in enumerate(table.headings)
        if column not in columns.values()
        and _role_and_unit(heading)[0] not in ("q", "momentum")
        and _squeezed(heading.casefold()) not in _COUNTERS
        and table.holds_numbers(column)
        and ("error" not in columns or len({row[column] for row in table.rows}) > 1)
    ]
