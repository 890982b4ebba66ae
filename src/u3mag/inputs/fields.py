"""The value types of config and study files, and how their errors are worded."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Annotated, TypeGuard, TypeVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.inputs.text import DECIMAL_COMMA, Document, Location
from u3mag.specs import Integrator, Precision, Update

DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NUMBER = re.compile(rf"([-+]?{DECIMAL})(?: */ *({DECIMAL}))?")
_NOT_FINITE = re.compile(r"[-+]?\.?(nan|inf|infinity|∞)", re.IGNORECASE)
Model = TypeVar("Model", bound=BaseModel)


def is_arithmetic(value: object) -> TypeGuard[str]:
    """Whether this is text that `to_number` can neither read nor find a known mistake in."""
    if not isinstance(value, str) or re.search(r"\d,\d", value):
        return False
    match = _NUMBER.fullmatch(re.sub(r"(?<=\d)_(?=\d)", "", value))
    return float(match[2] or 1) == 0 if match else not _NOT_FINITE.fullmatch(value)


def to_number(value: object, most: float = limits.MAGNITUDE) -> float:
    if isinstance(value, list | dict):
        raise ValueError("must be one number, not a list or mapping")
    text = re.sub(r"(?<=\d)_(?=\d)", "", str(value))
    if _NOT_FINITE.fullmatch(text):
        raise ValueError(f"is {text}; give a finite number")
    if re.search(r"\d,\d", text):
        raise ValueError(f"{text} has a comma; {DECIMAL_COMMA}; a list needs [brackets]")
    match = _NUMBER.fullmatch(text)
    if not match or float(match[2] or 1) == 0:
        raise ValueError(f"{text[:40]!r} is not a number; write one like 0.05, 5e-2 or 1/3")
    number = float(match[1]) / float(match[2] or 1)
    if not abs(number) <= most:
        raise ValueError(f"{text[:40]} is over the limit of {most:g}; give a smaller number")
    return number


def _positive(value: object) -> float:
    number = to_number(value)
    if not number >= 1e-9:
        hint = f" (if this came from 0,5: {DECIMAL_COMMA})" if value == "0" else ""
        raise ValueError(f"is {value}, but must be above zero; give at least 1e-9{hint}")
    return number


def _positive_or_zero(value: object) -> float:
    return _positive(value) if to_number(value) else 0.0


def whole(least: int, most: int) -> BeforeValidator:
    def convert(value: object) -> int:
        exact = re.fullmatch(r"[0-9]{1,30}", str(value))
        number = int(str(value)) if exact else to_number(value, 1e300)
        if number != round(number) or not least <= number <= most:
            raise ValueError(f"is {value}; give a whole number from {least:,} to {most:,}")
        return round(number)

    return BeforeValidator(convert)


def suggestion(word: str, known: Iterable[str]) -> str:
    names = list(known)
    close = get_close_matches(word, names, 1)
    return f"did you mean {close[0]}?" if close else f"use one of: {', '.join(names)}"


def choose(value: object, names: Iterable[str]) -> str:
    """The name that `value` spells, in any letter case."""
    known = {name.casefold(): name for name in names}
    if str(value).casefold() not in known:
        close = get_close_matches(str(value).casefold(), known, 1)
        hint = f"did you mean {known[close[0]]}? Use" if close else "use"
        raise ValueError(f"{value!r} is not known; {hint} one of: {', '.join(known.values())}")
    return known[str(value).casefold()]


def one_of(*names: str) -> BeforeValidator:
    def convert(value: object) -> str:
        return choose(value, names)

    vars(convert)["names"] = names  # for the schema
    return BeforeValidator(convert)


def listed(most: int, depth: int = 1) -> BeforeValidator:
    """A list, `depth` deep. A lone item, such as one number or one row, stands for a list of it."""

    def convert(value: object) -> object:
        if value == []:
            raise ValueError("is an empty list; give at least one entry, or remove the key")
        while not isinstance(value, list) or _depth(value) < depth:
            value = [value]
        if len(value) > most:
            raise ValueError(f"has {len(value):,} entries, over the limit of {most:,}; give fewer")
        return value

    return BeforeValidator(convert)


def _depth(value: object) -> int:
    return 1 + _depth(value[0]) if isinstance(value, list) and value else 0


def square_matrix(side: int, forms: str) -> BeforeValidator:
    """Given as one number, as its diagonal, or whole. `forms` words the last two."""

    def convert(value: object) -> list[list[float]]:
        if not isinstance(value, list):
            return (to_number(value) * np.eye(side)).tolist()
        if len(value) == side and not any(isinstance(row, list) for row in value):
            return np.diag([to_number(entry) for entry in value]).tolist()
        if len(value) == side and all(isinstance(row, list) and len(row) == side for row in value):
            return [[to_number(entry) for entry in row] for row in value]
        raise ValueError(f"must be a number, {forms}; {DECIMAL_COMMA}")

    return BeforeValidator(convert)


def _series(convert: Callable[[object], float], most: int = limits.TEMPERATURES) -> BeforeValidator:
    """Numbers and ranges {from, to, count, spacing}, as one ascending list."""

    def expand(item: object) -> list[float]:
        if not isinstance(item, dict):
            return [convert(item)]
        if not {"from", "to", "count"} <= item.keys() <= {"from", "to", "count", "spacing"}:
            raise ValueError("a range needs the keys from, to and count, and may have spacing: log")
        is_log = choose(item.get("spacing", "linear"), ["linear", "log"]) == "log"
        count = whole(2, most).func(item["count"])  # type: ignore[call-arg]
        if is_log and convert(item["from"]) * convert(item["to"]) <= 0:
            raise ValueError("a range with spacing: log cannot reach 0; list 0 beside the range")
        space = np.geomspace if is_log else np.linspace
        return [float(f"{x:.6g}") for x in space(convert(item["from"]), convert(item["to"]), count)]

    def flatten(value: object) -> list[float]:
        items = listed(most).func(value)  # type: ignore[call-arg]
        numbers = sorted({number for item in items for number in expand(item)})
        return listed(most).func(numbers)  # type: ignore[call-arg]

    vars(flatten)["takes_ranges"] = True  # for the schema
    return BeforeValidator(flatten)


Number = Annotated[float, BeforeValidator(to_number)]
Positive = Annotated[float, BeforeValidator(_positive)]
Matrix = Annotated[
    list[list[float]], square_matrix(3, "a diagonal [a, b, c] or three rows of three")
]
Temperatures = Annotated[list[float], _series(_positive)]
TemperaturesFromZero = Annotated[list[float], _series(_positive_or_zero)]
Numbers = Annotated[list[float], _series(to_number)]
Energies = Annotated[list[float], _series(to_number, limits.ENERGIES)]
Steps = Annotated[int, whole(1, limits.STEPS)]
StepsOrNone = Annotated[int, whole(0, limits.STEPS)]
Side = Annotated[int, whole(1, limits.SITES)]
Seed = Annotated[int, whole(0, 2**63 - 1)]
Trajectories = Annotated[int, whole(1, limits.TRAJECTORIES)]
PrecisionName = Annotated[Precision, one_of("float32", "float64")]
UpdateName = Annotated[Update, one_of("heat_bath", "metropolis_5d", "metropolis_4d", "director")]
IntegratorName = Annotated[Integrator, one_of("rk4", "rk5")]
Offset = Annotated[int, whole(-limits.BOND_REACH, limits.BOND_REACH)]
Row = Annotated[list[Number], listed(3)]
Cell = Annotated[list[Annotated[list[Offset], listed(3)]], listed(3, depth=2)]
Size = Annotated[list[Side], listed(3)]


class _UnknownKey(ValueError):
    def __init__(self, key: str, known: Iterable[str]) -> None:
        super().__init__(f"is not a known key; {suggestion(key, known)}")
        self.key = key


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: object) -> object:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        if not isinstance(data, dict):
            raise ValueError(f"must be a mapping, with keys from: {', '.join(known)}")
        for key in data:
            if key not in known:
                raise _UnknownKey(key, known)
        return data


def validate(schema: type[Model], document: Document) -> Model:
    try:
        return schema.model_validate(document.data)
    except ValidationError as failure:
        problems = []
        for error in failure.errors()[:10]:
            location, cause = error["loc"], error.get("ctx", {}).get("error")
            if isinstance(cause, _UnknownKey):
                location += (cause.key,)
            problem = "is missing; add it" if error["type"] == "missing" else cause or error["msg"]
            problems.append(document.explain(location, str(problem)))
        raise InputError("\n".join(problems)) from None


@contextmanager
def blaming(document: Document, *location: str | int) -> Iterator[None]:
    """Say which key an error from deeper in the library is about."""
    try:
        yield
    except InputError as error:
        place: Location = location
        raise InputError(document.explain(place, str(error))) from None
