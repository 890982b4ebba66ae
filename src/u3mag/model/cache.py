"""A cache for functions of a model, whose lists `functools.cache` cannot hash."""

import json
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import wraps
from hashlib import blake2b
from typing import ParamSpec, TypeVar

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
        key = json.dumps([arguments, keywords], default=_plain)
        result = results.pop(key) if key in results else function(*arguments, **keywords)
        results[key] = result
        if len(results) > _KEPT:
            del results[next(iter(results))]
        return result

    return recall


def _plain(value: object) -> object:
    if is_dataclass(value):
        return [getattr(value, field.name) for field in fields(value)]
    numbers = np.ascontiguousarray(value, dtype=float)
    return [numbers.shape, blake2b(numbers.tobytes()).hexdigest()]


@cached
def energy_scale(model: Hamiltonian) -> float:
    """`model.energy_scale`, or 1 for a model with no terms, to divide by."""
    return model.energy_scale or 1.0
