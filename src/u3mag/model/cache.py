"""A cache for functions of a model, whose lists `functools.cache` cannot hash."""

import json
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import wraps
from hashlib import blake2b
from typing import ParamSpec, TypeVar, cast

import numpy as np

from u3mag.model.hamiltonian import Hamiltonian

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_KEPT = 8


def cached(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Keep the last few results. Callers share them, and so must not change them."""
    results: dict[str, Result] = {}

    @wraps(function)
    def recall(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        return _recalled(results, [arguments, keywords], lambda: function(*arguments, **keywords))

    return recall


def kept_with_state(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """As `cached`, for a function of an ordered state and plain data. The results live in the
    state, which the searches' caches hand out again for the same model."""

    @wraps(function)
    def recall(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        state, *rest = cast(tuple[object, ...], arguments) + tuple(keywords.values())
        results = vars(state).setdefault(f"_{function.__name__}", {})
        return _recalled(results, rest, lambda: function(*arguments, **keywords))

    return recall


def _recalled(results: dict[str, Result], arguments: object, find: Callable[[], Result]) -> Result:
    key = json.dumps(arguments, default=_plain)
    result = results[key] = results.pop(key) if key in results else find()
    if len(results) > _KEPT:
        del results[next(iter(results))]
    return result


def _plain(value: object) -> object:
    if is_dataclass(value):
        return [getattr(value, field.name) for field in fields(value)]
    numbers = np.ascontiguousarray(value, dtype=float)
    return [numbers.shape, blake2b(numbers.tobytes()).hexdigest()]


@cached
def energy_scale(model: Hamiltonian) -> float:
    """`model.energy_scale`, or 1 for a model with no terms, to divide by."""
    return model.energy_scale or 1.0
