"""The keys of the section `fit`."""

from math import hypot
from typing import Annotated

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter

from u3mag.fitting.headings import FIELD_UNITS
from u3mag.fitting.tables import columns_as_text
from u3mag.inputs import limits
from u3mag.inputs.fields import Number, Positive, choose, listed, to_number, whole
from u3mag.study.keys.instrument_keys import WithInstrument
from u3mag.study.keys.wave_keys import WithResolution, WithWaves


def _table(value: object) -> str:
    if isinstance(value, list):
        raise ValueError("must be one table; give the path of its file")
    return columns_as_text(value) if isinstance(value, dict) else str(value)


def _range(value: object) -> tuple[float | None, float | None]:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("must be [lowest, highest]; write inf or -inf for no bound")
    lower, upper = (
        None if str(end).casefold().replace(".", "").lstrip("+") == endless else to_number(end)
        for end, endless in zip(value, ("-inf", "inf"))
    )
    if lower is not None and upper is not None and lower >= upper:
        raise ValueError("leaves no room; give the lower bound first")
    return lower, upper


def _free_or_number(value: object) -> float | None:
    return None if str(value).casefold() == "free" else to_number(value, 1e30)


def _direction(value: object) -> str | list[float]:
    if not isinstance(value, list):
        return choose(value, ["powder", *"xyzabc"])
    if len(value) != 3 or not any(axis := [to_number(each) for each in value]):
        raise ValueError("must be powder, or an axis such as z, c or [1, 1, 0]")
    return [each / hypot(*axis) for each in axis]


def _tesla(value: object) -> float:
    number, _, unit = str(value).rpartition(" ")
    if unit.casefold() in FIELD_UNITS:
        return to_number(number) * FIELD_UNITS[unit.casefold()]
    if abs(tesla := to_number(value)) >= 100:
        raise ValueError(f"is in tesla, unless it has a unit; write {tesla:g} Oe if you mean that")
    return tesla


Range = Annotated[tuple[float | None, float | None], BeforeValidator(_range)]
Linear = Annotated[float | None, BeforeValidator(_free_or_number)]


class SharedKeys(WithInstrument, WithResolution):
    """A table's keys, which the section may give for all its tables."""

    columns: dict[str, Annotated[list[str], listed(limits.PEAKS)]] = {}
    """Says what columns mean where the header leaves doubt, such as `{energy: DeltaE, error: E}`. A
    column is given by its heading, or by its number from 1."""
    settings: dict[str, Number] = Field({}, alias="with")
    """The values that some parameters had in this measurement, such as `{B: 5}`."""
    scale: Linear = None
    """The model's factor. It is fitted for intensities, and is 1 for χ, M and C, unless you give a
    number or `free`."""
    background: Linear = None
    """A constant under intensities or χ, or the factor of T³ under C. It is fitted for intensities,
    and is 0 for χ, M and C, unless you give a number or `free`."""
    least_weight: Positive = 1e-3
    """A band with less than this share of the brightest one's weight takes no peak."""
    direction: (
        Annotated[str | list[float], PlainValidator(_direction, str | list[float])] | None
    ) = None
    """The direction of the field under χ, M or C. Give `powder`, a Cartesian axis such as `z` or
    `[1, 1, 0]`, or a lattice vector: `a`, `b` or `c`."""
    field: Annotated[float, PlainValidator(_tesla, float | str)] | None = None
    """The applied field under χ, M or C, if no column has it. It is in tesla, unless it has a unit,
    as in `1000 Oe`."""
    mass: Positive | None = None
    """The sample's mass in mg, for a table that holds raw moments."""
    molar_mass: Positive | None = None
    """The mass in grams of the compound that holds a mole of magnetic ions."""
    above: Number = 0
    """Only rows of χ, M or C that are warmer than this temperature are fitted."""
    sheet: str | None = None
    """The sheet of an .xlsx workbook, if several of them hold numbers."""


class TableKeys(SharedKeys):
    # A path, or a table's own lines.
    file: Annotated[str, BeforeValidator(_table, json_schema_input_type=str | dict)]
    """The path of the table, from the study's folder."""


_TABLES: TypeAdapter[list[TableKeys]] = TypeAdapter(
    Annotated[list[TableKeys], listed(limits.TABLES)], config={"defer_build": True}
)


def _is_bare(entry: object) -> bool:
    """Whether it is a path or columns, and not a table's keys."""
    if not isinstance(entry, dict):
        return True
    return "file" not in entry and all(isinstance(column, list) for column in entry.values())


def _data(value: object) -> str | list[TableKeys]:
    if not isinstance(value, list) and _is_bare(value):
        return _table(value)
    entries = value if isinstance(value, list) else [value]
    return _TABLES.validate_python([{"file": each} if _is_bare(each) else each for each in entries])


class FitSection(SharedKeys, WithWaves):
    data: Annotated[
        str | list[TableKeys], PlainValidator(_data, str | dict | list[TableKeys | str])
    ]
    """The path of a table of measurements, or a list of tables that are fitted together. Each entry
    has a `file`, and may have its own values of the keys for tables."""
    vary: Annotated[list[str], listed(limits.VARIED)]
    """The parameters to fit. Their values under `parameters` are the start."""
    bounds: dict[str, Range] = {}
    """The lowest and highest value of a parameter, such as `{J: [0, inf]}`."""
    apply: bool = False
    """Has the study's other sections wait for the fit, and use the fitted values in place of those
    under `parameters`."""
    starts: Annotated[int, whole(1, limits.FIT_STARTS)] = 8
    """How many searches to start: from your values, and from random ones nearby."""
