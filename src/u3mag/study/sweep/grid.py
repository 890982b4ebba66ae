"""The values that a sweep takes."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from itertools import product
from math import prod
from pathlib import Path

import numpy as np

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.inputs.fields import blaming, choose, suggestion, whole
from u3mag.inputs.text import Document
from u3mag.study.parameters import check_name, evaluate, expressions, influences, parameter_values

Grid = dict[str, list[float]]  # each swept parameter's values, ascending
Point = dict[str, float]
_GOLDEN = (5**0.5 - 1) / 2  # its multiples never line up with a grid's rows


def points(grid: Grid) -> list[Point]:
    """Every combination, with the last parameter changing fastest."""
    return [dict(zip(grid, values)) for values in product(*grid.values())]


def spread(every: list[Point], count: int = 7) -> list[Point]:
    """A few points from all over a grid, the first and the last among them."""
    if len(every) <= count:
        return every
    fractions = [0, 1, *(k * _GOLDEN % 1 for k in range(1, count - 1))]
    return [every[round(fraction * (len(every) - 1))] for fraction in fractions]


def label(point: Point, separator: str = ", ") -> str:
    return separator.join(f"{name}={value!r}".removesuffix(".0") for name, value in point.items())


def read_grid(document: Document) -> Grid:
    table = document.data.get("sweep")
    if table is None:
        return {}
    if not isinstance(table, dict) or not 1 <= len(table) <= limits.SWEPT:
        problem = (
            f"must give the values of one to {limits.SWEPT} parameters, "
            "such as {B: {from: 0, to: 3, count: 31}} or {L: [12, 24]}"
        )
        raise InputError(document.explain(("sweep",), problem))
    grid = {}
    for name, given in table.items():
        with blaming(document, "sweep", name):
            check_name(name)
            grid[name] = _values(given)
    with blaming(document, "sweep"):
        _check_count(prod(map(len, grid.values())))
    return grid


def check_grid(document: Document, grid: Grid) -> None:
    """Every swept parameter must matter, and every expression have a value at every point."""
    if not grid:
        return
    parameter_values(document, points(grid)[0])
    used = influences(document, *document.data)
    if unused := [name for name in grid if name not in used]:
        others = sorted(used - grid.keys())
        hint = suggestion(unused[0], others) if others else "use it there, or remove it"
        problem = f"nothing under `hamiltonian` or in a `size` depends on it; {hint}"
        raise InputError(document.explain(("sweep", unused[0]), problem))
    distinct = {found.text: (place, found) for place, found in expressions(document).items()}
    for point in points(grid):
        values = parameter_values(document, point)
        for place, expression in distinct.values():
            with blaming(document, *place):
                if abs(value := expression.value(values)) > limits.MAGNITUDE:
                    raise InputError(
                        f"{expression.text} is {value:g} at {label(point)}, over the limit of "
                        f"{limits.MAGNITUDE:g}; sweep smaller values"
                    )


def check_storable(name: str, sections: list[str]) -> None:
    """A swept name becomes a dimension of those sections' results."""
    taken = tomllib.loads(Path(__file__).with_name("result_names.toml").read_text())
    stem = re.sub(r"^table\d+_|_error$|_blocks$", "", name)
    for section in sections:
        if stem in {"q1", "q2", "q3", "u", "v", "distance", "momentum", *taken[section].split()}:
            raise InputError(f"is the name of a variable in {section}.nc; choose another")
    if name.startswith(("_N", "_Fill")) or not unicodedata.is_normalized("NFC", name):
        raise InputError("cannot be stored in NetCDF as it is; choose a name of plain letters")


def _check_count(count: int) -> None:
    if count > limits.POINTS:
        raise InputError(
            f"has {count:,} points, over the limit of {limits.POINTS:,}; "
            "give fewer values, or split the study"
        )


def _values(given: object) -> list[float]:
    values: set[float] = set()
    for item in given if isinstance(given, list) else [given]:
        values.update(_range(item) if isinstance(item, dict) else [evaluate(item, {}) + 0.0])
        _check_count(len(values))
    if not values:
        raise InputError("is an empty list; give at least one value")
    return sorted(values)


def _range(keys: Mapping[str, object]) -> list[float]:
    if not {"from", "to", "count"} <= keys.keys() <= {"from", "to", "count", "spacing"}:
        raise InputError("a range needs the keys from, to and count, and may have spacing: log")
    first, last = evaluate(keys["from"], {}), evaluate(keys["to"], {})
    try:
        is_log = choose(keys.get("spacing", "linear"), ["linear", "log"]) == "log"
        count = whole(2, limits.POINTS).func(keys["count"])  # type: ignore[call-arg]
    except ValueError as error:
        raise InputError(f"the range's count or spacing {error}") from None
    if first == last:
        raise InputError(f"runs from {first:g} to the same value; give two ends, or one number")
    if is_log and first * last <= 0:
        raise InputError("a log range cannot reach zero; give two ends of one sign")
    values = (np.geomspace if is_log else np.linspace)(first, last, count)
    # Rounded, so that a finer or wider range lands on the very same points.
    noise = 0 if is_log else 1e-13 * abs(last - first)
    return [float(f"{value:.12g}") if abs(value) > noise else 0.0 for value in values]
