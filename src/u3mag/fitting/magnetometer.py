"""Read χ, M or C from a Quantum Design file or a plain table."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from u3mag.errors import InputError, coded
from u3mag.fitting import columns as spectral
from u3mag.fitting import headings
from u3mag.fitting.molar_units import molar_factor, powers
from u3mag.inputs.table import Table, header_of
from u3mag.model.algebra import Array
from u3mag.model.units import Units

QUANTITIES = ("susceptibility", "magnetisation", "heat_capacity")
BULK_MEANINGS = (*QUANTITIES, "temperature", "field", "error")  # the keys of `columns`
FIELD_UNITS = headings.FIELD_UNITS | {"oersted": 1e-4, "a/m": 4e-7 * np.pi, "ka/m": 4e-4 * np.pi}
_KELVIN = {"": 1.0, "k": 1.0, "kelvin": 1.0, "mk": 1e-3}
_EXAMPLE = "`T (K), chi (emu/mol), error` or `B (T), M (muB)`"
_NAMES = {
    "temperature": "t temp temperature sampletemp sampletemperature",
    "field": "b h field magneticfield appliedfield μ0h mu0h u0h",
    "susceptibility": "χ chi χm chim χmol chimol susceptibility molarsusceptibility moverh moverb",
    "magnetisation": "m moment magneticmoment magnetisation magnetization",
    "heat_capacity": "c cp cv cm cmag heatcapacity specificheat",
    "chi_t": "χt chit χmt chimt",
    "inverse_chi": "1overχ 1overchi χ1 chi1 invchi inversechi",
    "c_over_t": "covert cpovert",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
# What a column may hold: a quantity, its power, and the power of T beside it.
_FORMS = {quantity: (quantity, 1, 0) for quantity in QUANTITIES} | {
    "chi_t": ("susceptibility", 1, 1),
    "inverse_chi": ("susceptibility", -1, 0),
    "c_over_t": ("heat_capacity", 1, -1),
}
_ERROR = "(?:error|err|σ|sigma|stderr|stddev|std|sd|uncertainty|unc)"
# Quantum Design's values and their errors. The first that holds numbers is taken.
_INSTRUMENTS = {
    "Long Moment": "Long Scan Std Dev",
    "Moment": "M. Std. Err.",
    "DC Moment Free Ctr": "DC Moment Err Free Ctr",
    "DC Moment Fixed Ctr": "DC Moment Err Fixed Ctr",
    "M-DC": "M-Std.Dev.",
    "Samp HC": "Samp HC Err",
}
_HEADER = r"(?s)\W*\[Header\].*?\n\[Data\][ ,\t\r]*\n"
_MASS = r"(?m)^INFO, *(?:WEIGHT, *(\d+\.?\d*)\s*$|(\d+\.?\d*) *, *(?:SAMPLE_MASS|MASS:Sample Mass))"
Columns = dict[str, tuple[int, str]]  # a meaning or a parameter: its column and unit


@dataclass(frozen=True)
class Reading:
    quantity: str
    is_raw: bool  # whether it was of the whole sample
    values: dict[str, Array]  # by meaning, in emu/mol, μ_B, J/(mol K), kelvin and tesla
    settings: dict[str, Array]  # by parameter
    field_parameter: str  # the one after which the field's column is named, if any
    warnings: list[str]


def is_bulk(text: str, names: headings.Names) -> bool:
    """Whether a table holds χ, M or C, and not a spectrum."""
    if names.keys() & set(QUANTITIES) or re.match(_HEADER, text):
        return True
    found = header_of(text, lambda each: bool(_meaning(each)[0] or spectral.meaning(each, {}).role))
    roles = {*names, *(spectral.meaning(heading, {}).role for heading in found)}
    is_spectrum = roles & {"energy", "frequency", "de"}
    return not is_spectrum and any(_meaning(heading)[0] in _FORMS for heading in found)


def read_bulk(
    text: str,
    source: str,
    names: headings.Names,
    parameters: Mapping[str, str],
    units: Units,
    mass: float | None = None,
    molar_mass: float | None = None,
) -> Reading:
    """`parameters` are those that a column may set. The `mass` may be in the file."""
    if header := re.match(_HEADER, text):
        text = "\n" * header[0].count("\n") + text[header.end() :]
        typed = [float("".join(each)) for each in re.findall(_MASS, header[0])]
        mass = mass or next((each for each in typed if each not in (0, 1)), None)  # the defaults

    def is_known(heading: str) -> bool:
        return bool(_meaning(heading)[0] or headings.parameter_of(heading, parameters))

    table, named = headings.read_named(text, source, is_known, _EXAMPLE, names)
    columns = _columns(table, named, parameters, bool(header))
    form = next(role for role in columns if role in _FORMS)
    values, warnings = _values(table, columns, form, bool(header))
    for role, known in (("temperature", _KELVIN), ("field", FIELD_UNITS)):
        if role in columns:
            values[role] *= _factor(table, *columns[role], known)
    quantity, power, kelvins = _FORMS[form]
    if kelvins and "temperature" not in columns:
        raise table.refusal(None, columns[form][0], "needs a column of temperatures beside it")
    for role in [form, "error"][: 1 + ("error" in values)]:
        column, unit = columns[role][0], columns[role][1] or columns[form][1]
        try:
            factor, is_raw = molar_factor(quantity, power, kelvins, unit, mass, molar_mass)
        except InputError as error:
            raise table.refusal(None, column, str(error)) from None
        values[role] *= factor / values.get("temperature", 1.0) ** kelvins
    values["observed"] = values.pop(form) ** power
    if "error" in values:
        values["error"] *= values["observed"] ** (1 - power)
    settings = {
        name: values.pop(name) * headings.parameter_factor(table, *at, parameters[name], units)
        for name, at in columns.items()
        if name not in (*BULK_MEANINGS, form)
    }
    heading = table.headings[columns["field"][0]] if "field" in columns else ""
    parameter = headings.parameter_of(heading, {k: unit for k, unit in parameters.items() if unit})
    return Reading(quantity, is_raw, values, settings, parameter, warnings)


def _meaning(heading: str) -> tuple[str, str]:
    """And the unit. That may follow the name with no brackets, as in T_K."""
    text = re.sub(r"^(1|M|C_?p?) ?/ ?(?=[HBT]\b|(?i:\\?chi|χ))", r"\1over", heading.strip())
    splits = [(text[: gap.start()], text[gap.end() :]) for gap in re.finditer("[ _]", text)]
    for k, (name, unit) in enumerate([headings.split_heading(text), *splits[::-1]]):
        name, unit = re.sub(r"[*·×^]", "", headings.squeezed(name)), headings.tidy_unit(unit)
        if k and any(symbol[0] == "?" for symbol in powers(unit)[1]):
            continue
        if name in _ROLES:
            return _ROLES[name], unit
        of = re.fullmatch(f"{_ERROR}(.*)|(.+?){_ERROR}|[dδ](.+)", name)
        if of and _ROLES.get(whose := "".join(of.groups("")), whose) in ("", *_FORMS):
            return "error", unit
    return "", ""


def _columns(
    table: Table, named: Mapping[int, tuple[str, str]], parameters: Mapping[str, str], saved: bool
) -> Columns:
    """A file that an instrument `saved` has many columns with nearly the same meaning."""
    columns: Columns = {}
    for k, (role, unit) in named.items():
        form, own = _meaning(table.headings[k])
        is_form = form in _FORMS and _FORMS[form][0] == role
        columns[form if is_form else role] = k, own if is_form and own else unit
    is_named = bool(columns.keys() & _FORMS)
    present = {
        name: (k, unit)
        for k, (name, unit) in enumerate(map(headings.split_heading, table.headings))
        if table.holds_numbers(k)
    }
    if saved and not is_named and (name := next((n for n in _INSTRUMENTS if n in present), "")):
        columns["heat_capacity" if "HC" in name else "magnetisation"] = present[name]
        if _INSTRUMENTS[name] in present:
            columns.setdefault("error", present[_INSTRUMENTS[name]])
    chosen = set(columns)
    for k, heading in enumerate(table.headings):
        role, unit = _meaning(heading)
        role = role or ("" if saved else headings.parameter_of(heading, parameters))
        is_settled = role in chosen or (role in _FORMS and is_named)
        if not role or k in named or is_settled or not table.holds_numbers(k):
            continue
        if saved and (role in columns or role not in ("temperature", "field")):
            continue
        if role in columns or (role in _FORMS and columns.keys() & _FORMS):
            key = _FORMS.get(role, [role])[0]
            problem = f"is the second of its kind; choose one, as in `columns: {{{key}: {k + 1}}}`"
            raise table.refusal(None, k, problem)
        columns[role] = k, unit
    if len(columns.keys() & _FORMS) != 1:
        problem = "needs one column of χ, M or C; name it, as in `columns: {magnetisation: 5}`"
        raise table.refusal(None, None, problem)
    return columns


def _values(
    table: Table, columns: Columns, form: str, saved: bool
) -> tuple[dict[str, Array], list[str]]:
    """Of the rows that hold a measurement, and warnings."""
    numbers, warnings = table.numbers([k for k, _ in columns.values()]), []
    rows = np.flatnonzero(np.isfinite(numbers[columns[form][0]]))
    values = {role: np.take(numbers[k], rows) for role, (k, _) in columns.items()}
    if not len(rows):
        raise table.refusal(None, columns[form][0], "holds no numbers")
    if saved and not np.all(values.get("error", 0) > 0):  # a single scan has no scatter
        values.pop("error", None)
    for role, each in values.items():
        is_positive = role in ("error", "temperature", "inverse_chi")
        for row in rows[~(each > (0 if is_positive else -np.inf))]:
            problem = "needs a number" + " above zero" * is_positive
            raise table.refusal(row, columns[role][0], f"{problem}, or a # before its line")
    if not saved and (empty := len(table.rows) - len(rows)):
        warnings.append(coded("empty-rows", f"left out {empty} rows that have no value"))
    unused = [
        h for k, h in enumerate(table.headings) if k not in numbers and table.holds_numbers(k)
    ]
    if unused and not saved and not columns.keys() >= {"error", "temperature", "field"}:
        problem = f"does not use {', '.join(unused)[:200]}; name what it should under `columns`"
        warnings.append(coded("unused-column", problem))
    return values, warnings


def _factor(table: Table, column: int, unit: str, known: Mapping[str, float]) -> float:
    """A bare B is in tesla, but a bare H could as well be in oersted."""
    unit = unit or "t" * (table.headings[column] == "B")
    if unit not in known:
        problem = "has a unit that is not known" if unit else "has no unit"
        usual = "K or mK" if "mk" in known else "T, mT, Oe or kOe"
        raise table.refusal(None, column, f"{problem}; put {usual} in brackets in the heading")
    return known[unit]
