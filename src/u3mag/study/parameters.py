"""A study's named numbers, and the expressions in them."""

import re
from collections.abc import Callable, Mapping
from graphlib import CycleError, TopologicalSorter

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.inputs.expressions import CONSTANTS, FUNCTIONS, NAME, Expression, parse
from u3mag.inputs.fields import blaming, is_arithmetic, to_number
from u3mag.inputs.text import Document, Location

# Where an expression may stand: under these keys, and under these of any section.
_KEYS, _SECTION_KEYS = ("hamiltonian", "g_factor", "disorder"), ("size", "temperature", "damping")


def evaluate(text: object, parameters: Mapping[str, float]) -> float:
    try:
        return to_number(repr(parse(text).value(parameters)) if is_arithmetic(text) else text)
    except ValueError as error:
        raise InputError(str(error)) from None


def parameter_values(document: Document, given: Mapping[str, float]) -> dict[str, float]:
    """Every parameter, with `given` in place of the file's. One may depend on others."""
    written = {**_table(document), **{name: float(value) for name, value in given.items()}}
    needs = {name: _needs(document, name, written) for name in written}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1]
        problem = f"depends on itself ({' ← '.join(reversed(circle))}); give one of these a number"
        raise InputError(document.explain(("parameters", circle[0]), problem)) from None
    values: dict[str, float] = {}
    for name in order:
        with blaming(document, "parameters", name):
            values[name] = evaluate(written[name], values)
    return {name: values[name] for name in written}


def check_name(name: str) -> None:
    if not re.fullmatch(NAME, name) or len(name) > limits.NAME:
        raise InputError(
            f"is not a name; use up to {limits.NAME} letters, digits and _, with a letter first"
        )
    if name in CONSTANTS or name in FUNCTIONS:
        raise InputError("already has a meaning in expressions; choose another name")


def _table(document: Document) -> dict[str, object]:
    table = document.data.get("parameters", {})
    if not isinstance(table, dict):
        raise InputError(document.explain(("parameters",), "must be a mapping, such as {J: 1}"))
    for name in table:
        with blaming(document, "parameters", name):
            check_name(name)
    return table


def _needs(document: Document, name: str, written: Mapping[str, object]) -> set[str]:
    text = written[name]
    if not is_arithmetic(text):
        return set()
    with blaming(document, "parameters", name):
        parse(text).check_names(written)
    return parse(text).names


def resolved(document: Document, parameters: Mapping[str, float]) -> Document:
    """The document with a number in place of each expression."""
    data = _replaced(document, lambda _, expression: _digits(expression.value(parameters)))
    return Document(data, document.origins)


def _digits(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")


def expressions(document: Document) -> dict[Location, Expression]:
    found: dict[Location, Expression] = {}
    _replaced(document, found.setdefault)
    return found


def influences(document: Document, *keys: str | tuple[str, str]) -> set[str]:
    """The parameters on which anything under `keys` depends: top-level ones, or a section's."""
    used = [e for place, e in expressions(document).items() if {place[0], place[:2]} & {*keys}]
    pending, reached = {name for expression in used for name in expression.names}, set()
    table = {name: text for name, text in _table(document).items() if is_arithmetic(text)}
    while pending:
        reached.add(name := pending.pop())
        if name in table and name not in document.data.get("sweep", ()):
            pending |= parse(table[name]).names - reached
    return reached


def _replaced(
    document: Document, replace: Callable[[Location, Expression], object]
) -> dict[str, object]:
    def within(value: object, place: Location) -> object:
        if isinstance(value, dict):
            return {key: within(item, (*place, key)) for key, item in value.items()}
        if isinstance(value, list):
            return [within(item, (*place, index)) for index, item in enumerate(value)]
        if not is_arithmetic(value) or place == ("hamiltonian", "dipolar"):  # true or false
            return value
        with blaming(document, *place):
            return replace(place, parse(value))

    data = dict(document.data)
    for key, value in data.items():
        if key in _KEYS:
            data[key] = within(value, (key,))
        elif isinstance(value, dict) and key not in ("parameters", "sweep", "units"):
            own = [name for name in _SECTION_KEYS if name in value]
            data[key] = value | {name: within(value[name], (key, name)) for name in own}
    return data
