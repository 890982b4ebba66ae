"""Read a table of peaks, resonances or intensities, in the model's units."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from u3mag.errors import InputError, coded
from u3mag.fitting.columns import EXAMPLE, INTENSITIES, Column, is_known, meanings
from u3mag.fitting.data import NeutronData
from u3mag.fitting.headings import (
    ENERGY_UNITS,
    FIELD_UNITS,
    MOMENTUM_UNITS,
    Names,
    noted_unit,
    parameter_factor,
    read_named,
    squeezed,
)
from u3mag.inputs import limits
from u3mag.inputs.table import Table
from u3mag.model.algebra import Array
from u3mag.model.units import IN_MEV, Units

_MASK = -1e19  # programs mark a masked bin with −1e20 or −1e30
_SCATTER = 0.01  # r.l.u.: an index that a spectrometer's motors leave this near zero is zero
_COUNTS = r"det(ector)?\d*|cnts|cts|cps|mon(itor)?\d*|mcu|y"
_ENERGY_WORDS = "energy|energies|frequency|frequencies|e|en|omega|units?"


@dataclass(frozen=True)
class Reading:
    measurements: NeutronData
    warnings: list[str]
    settings: dict[str, list[float]] = field(default_factory=dict)  # a parameter's value by row
    setting_units: dict[str, str] = field(default_factory=dict)
    intensity: str = "intensity"  # or its polarised part
    beyond: str = ""  # where the first nonzero index is that the lattice has no vector for


def read_measurements(
    text: str,
    source: str,
    dimension: int,
    units: Units,
    names: Names | None = None,
    parameters: Mapping[str, str] | None = None,
) -> Reading:
    """`dimension` is the lattice's, and `units` are those of the model. `names` is the key
    `columns`. A column may set one of the `parameters`; those of the field map to its unit."""
    known = parameters or {}
    table, named = read_named(text, source, lambda h: is_known(h, known), EXAMPLE, names or {})
    columns = meanings(table, named, known, dimension)
    peaks = [
        _roles(table, columns, peak) for peak in sorted({c.peak for c in columns} - {0}) or [0]
    ]
    _check_kind(table, columns, peaks, dimension)
    numbers = table.numbers(
        [k for k, each in enumerate(columns) if each.role not in ("", "ignored")]
    )
    values = {
        k: np.array(numbers[k]) * _factor(table, columns, k, peaks, known, units) for k in numbers
    }
    kept = np.array([_measured(values, roles, len(peaks)) for roles in peaks])
    if not kept.any():
        column = peaks[0].get("intensity", peaks[0]["energy"])
        raise table.refusal(None, column, "is empty or masked in every row; fill it in")
    for roles, measured in zip(peaks, kept):
        _check_values(table, {k: values[k] for k in roles.values()}, roles, measured)
    in_use = np.asarray(kept.any(axis=0))
    _check_values(table, {k: x for k, x in values.items() if not columns[k].peak}, {}, in_use)
    rows, peak = np.nonzero(kept.T)
    found = {
        role: np.array([values[roles[role]] for roles in peaks])[peak, rows].tolist()
        for role in ("energy", "momentum", "intensity", "error")
        if role in peaks[0]
    }
    q = np.zeros((len(rows), 3))
    for k, each in enumerate(columns):
        if each.role in ("h", "k", "l", "axis"):
            q += np.outer(values[k][rows], each.axis or np.eye(3)["hkl".index(each.role)])
    across = np.flatnonzero(np.abs(q[:, dimension:]).max(axis=1, initial=0) > _SCATTER)
    setters = {each.name: k for k, each in enumerate(columns) if each.name}
    reading = Reading(
        NeutronData(q=None if "momentum" in found else q[:, :dimension].tolist(), **found),
        _unused_columns(table, columns) + _empty_rows(table, in_use),
        settings={name: values[k][rows].tolist() for name, k in setters.items()},
        setting_units={n: "T" for n, k in setters.items() if columns[k].unit in FIELD_UNITS},
        intensity=columns[peaks[0]["intensity"]].role if "intensity" in found else "intensity",
        beyond=f"{source}, line {table.lines[rows[across[0]]]}" if len(across) else "",
    )
    if "intensity" not in found:
        _refuse_a_scan(table, columns, reading)
    return reading


def columns_as_text(columns: Mapping[str, object]) -> str:
    """A mapping of headings to lists, as the table that a file would hold."""
    lists = [column for column in columns.values() if isinstance(column, list)]
    if len(lists) < len(columns) or len({len(column) for column in lists}) != 1:
        raise InputError("as a mapping, it needs lists of one length, such as {h: [0.1, 0.2], …}")
    rows = [columns.keys(), *zip(*lists)]
    cells = ([str(cell).replace('"', "").replace(".nan", "nan") for cell in row] for row in rows)
    return "\n".join(";".join(f'"{cell}"' for cell in row) for row in cells)


def _roles(table: Table, columns: list[Column], peak: int) -> dict[str, int]:
    """Which column has each role, for one of a row's peaks."""
    roles: dict[str, int] = {}
    for index, each in enumerate(columns):
        role = {"frequency": "energy", **dict.fromkeys(INTENSITIES, "intensity")}.get(each.role)
        role = role or (f"parameter {each.name}" if each.name else each.role)
        if role not in ("", "ignored", "axis") and each.peak in (0, peak):
            if role in roles:
                problem = f"and column {roles[role] + 1} both give the {role}; rename or remove "
                raise table.refusal(None, index, problem + "one, or choose with `columns`")
            roles[role] = index
    return roles


def _check_kind(
    table: Table, columns: list[Column], peaks: list[dict[str, int]], dimension: int
) -> None:
    roles, present = peaks[0], {each.role for each in columns}
    axes = [
        each.axis or np.eye(3)["hkl".index(each.role)]
        for each in columns
        if each.axis or each.role in ("h", "k", "l")
    ]
    is_resonance = not axes and "intensity" not in roles and present & {"parameter", "frequency"}
    needed = [] if "momentum" in roles or is_resonance or "axis" in present else "hkl"[:dimension]
    missing = [role for role in ("energy", *needed) if any(role not in each for each in peaks)]
    if missing:
        problem = (
            f"has no column {' or '.join(missing)}; name the columns as in {EXAMPLE}, or with "
            "`columns`. Resonances need a column frequency, or one named after a parameter"
        )
        raise table.refusal(None, None, problem)
    rank = np.linalg.matrix_rank(np.array(axes)[:, :dimension]) if axes else 0
    if "axis" in present and (rank < dimension or len(axes) > 3):
        problem = (
            "does not fix q, since an integrated axis is not in the file; give columns h, k, l"
        )
        raise table.refusal(None, None, problem)
    if len({"error" in each for each in peaks}) > 1 or ("intensity" in roles and len(peaks) > 1):
        problem = "has several peaks in a row; give each an error or none, and no plain intensity"
        raise table.refusal(None, None, problem)
    if "momentum" in roles and "intensity" not in roles:
        problem = "a powder has no sharp peaks to match; add a column intensity, or give h, k, l"
        raise table.refusal(None, roles["momentum"], problem)
    if "momentum" in roles and axes:
        raise table.refusal(None, None, "has no column h; give all of h, k and l, or |Q| alone")


def _factor(
    table: Table,
    columns: list[Column],
    index: int,
    peaks: list[dict[str, int]],
    parameters: Mapping[str, str],
    units: Units,
) -> float:
    """What turns a column into r.l.u., Å⁻¹ or the model's units."""
    role, unit, *_, name = columns[index]

    def among(known: Mapping[str, float], mend: str) -> float:
        if unit and unit not in known:
            raise table.refusal(None, index, f"has a unit that is not known; use {mend}")
        return known.get(unit, 1.0)

    def energy_unit(column: int) -> str:
        usual = units.energy.casefold()
        return noted_unit(table, column, columns[column].unit, ENERGY_UNITS, usual, _ENERGY_WORDS)

    if name:
        return parameter_factor(table, index, unit, parameters[name], units)
    if role in ("h", "k", "l", "axis"):
        return among({"rlu": 1.0}, "r.l.u.")
    if role == "momentum":
        unit = noted_unit(table, index, unit, MOMENTUM_UNITS, "1/a", "q|units?")
        return among(MOMENTUM_UNITS, "1/Å or 1/nm")
    roles = next(each for each in peaks if index in each.values())
    if "intensity" in roles and index != roles["energy"]:
        if unit != columns[roles["intensity"]].unit and (unit == "%" or unit in ENERGY_UNITS):
            problem = "must be the error of the intensity, in the intensity's own unit"
            raise table.refusal(None, index, problem)
        return 1.0
    first = energy_unit(peaks[0]["energy"])
    unit = (role == "error" and unit) or energy_unit(roles["energy"]) or first
    if (
        not unit
        and columns[roles["energy"]].role == "frequency"
        and units.energy.endswith(("V", "K"))
    ):
        raise table.refusal(None, index, "has no unit; give one, as in frequency (GHz)")
    # Without `units`, the couplings are in whatever unit the table's energies are.
    own = IN_MEV.get(units.energy) or ENERGY_UNITS.get(first, 1.0)
    energies = {units.energy.casefold(): 1.0} | {k: x / own for k, x in ENERGY_UNITS.items()}
    return among(energies, "meV, µeV, eV, THz, GHz, 1/cm or K")


def _measured(values: Mapping[int, Array], roles: Mapping[str, int], peaks: int) -> Array:
    """A masked bin has no intensity, and a row may have fewer peaks than others. But a lone peak
    without an energy is a slip."""
    if "intensity" not in roles:
        return (np.nan_to_num(values[roles["energy"]]) != 0) | (peaks == 1)
    intensity = values[roles["intensity"]]
    error = values[roles["error"]] if "error" in roles else np.ones(len(intensity))
    return (intensity > _MASK) & ~(error <= _MASK) & ((intensity != 0) | (np.abs(error) > 0))


def _check_values(
    table: Table, values: Mapping[int, Array], roles: Mapping[str, int], measured: Array
) -> None:
    by_column = {column: role for role, column in roles.items()}
    for column, numbers in values.items():
        role = by_column.get(column)
        most = limits.MAGNITUDE if role and role not in ("intensity", "error") else 1e30
        checks = [
            (np.isnan(numbers), "has no value; give one, or start the line with # to leave it out"),
            (np.abs(numbers) > most, f"is over the limit of {most:g}; use a larger unit"),
        ]
        if role == "error":
            checks.append((numbers < 1e-30, "must be above zero; give one standard error"))
        if role == "momentum":
            checks.append((numbers < 0, "is negative; give the length of Q"))
        if role == "energy" and "intensity" not in roles:
            checks.append((numbers < 0, "is negative; give the energy that the neutron loses"))
        for wrong, problem in checks:
            if (wrong := wrong & measured).any():
                raise table.refusal(int(np.argmax(wrong)), column, problem)


def _empty_rows(table: Table, measured: Array) -> list[str]:
    problem = (
        f"{table.source}: rows that are empty, masked, or zero with no error are left out: "
        f"{np.count_nonzero(~measured)}, from line {table.lines[np.argmin(measured)]}"
    )
    return [] if measured.all() else [coded("empty-rows", problem)]


def _varies(table: Table, column: int) -> bool:
    return table.holds_numbers(column) and len({row[column] for row in table.rows}) > 1


def _unused_columns(table: Table, columns: list[Column]) -> list[str]:
    """Numbers that are passed over may be errors under another name, or a field that varies."""
    problem = f"is not used; name the columns as in {EXAMPLE}, or with `columns`"
    has_errors = any(each.role == "error" for each in columns)
    return [
        coded("unused-column", str(table.refusal(None, k, problem)))
        for k, each in enumerate(columns)
        if not each.role and (_varies(table, k) if has_errors else table.holds_numbers(k))
    ]


def _refuse_a_scan(table: Table, columns: list[Column], reading: Reading) -> None:
    """Counts under an unknown name would leave a scan's energies to be taken for peaks, and a
    field under one would leave all resonances at the same field."""
    data, unused = reading.measurements, [k for k, each in enumerate(columns) if not each.role]
    if not (unused := [k for k in unused if _varies(table, k)]):
        return
    places = np.column_stack([np.array(data.q), *reading.settings.values()])
    if not reading.settings and not places.any():
        problem = "may be the field of these resonances; give it the name of that parameter, as in "
        raise table.refusal(None, unused[0], problem + "`columns: {B: field}`, or remove it")
    energy, first = np.array(data.energy), np.abs(places - places[0]).max(axis=1) < _SCATTER
    steps = np.diff(energy[first] if first.sum() >= 5 else energy)
    is_even = len(steps) >= 4 and np.ptp(steps) <= 0.1 * np.abs(steps).mean() * (first.sum() >= 5)
    counts = [k for k in unused if re.fullmatch(_COUNTS, squeezed(table.headings[k]))]
    if counts or is_even:
        problem = (
            "may hold the counts of a scan, whose energies are not those of peaks; divide them by "
            "any monitor, and name them as in `columns: {intensity: detector}`, or remove them"
        )
        raise table.refusal(None, [*counts, *unused][0], problem)
