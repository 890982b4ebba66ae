"""Least squares for a model that has no answer at some values of its parameters."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from u3mag.model.algebra import Array

Function = Callable[[Array], Array | None]  # None where there is no answer
_FORWARD, _CENTRAL = 1e-6, 1e-4  # steps of finite differences, over a parameter's size
MOST_STEPS = 100


def descend(
    residuals: Function,
    nearby: Function,
    start: Array,
    bounds: Array,
    sizes: Array,
    tolerance: float,
) -> bool:
    """Call `residuals` at ever better values, and say whether a minimum was reached. `nearby`
    need only hold a tiny step away from the best values so far."""
    start = np.clip(start, bounds[0] + 1e-9 * sizes, bounds[1] - 1e-9 * sizes)
    if (first := residuals(start)) is None:
        return False
    last, unit = (np.ones(len(start)), first), np.linalg.norm(first) or 1.0

    # scipy's first step is as long as the start, so each value is counted from 1, in its size.
    def values_at(scaled: Array) -> Array:
        return np.clip(start + (scaled - 1) * sizes, *bounds)

    def trial(scaled: Array) -> Array:
        nonlocal last
        if not np.array_equal(scaled, last[0]):
            found = residuals(values_at(scaled))
            last = scaled.copy(), np.full_like(first, np.inf) if found is None else found
        return last[1] / unit  # where it is infinite, the trust region shrinks

    def derivatives(scaled: Array) -> Array:
        here = trial(scaled) * unit
        return forward_derivatives(nearby, values_at(scaled), here, sizes) * sizes / unit

    result = least_squares(
        trial,
        last[0],
        derivatives,
        bounds=1 + (bounds - start) / sizes,
        ftol=tolerance,
        xtol=tolerance,
        gtol=1e-14,
        max_nfev=MOST_STEPS,
    )
    return result.status > 0


def forward_derivatives(function: Function, values: Array, here: Array, sizes: Array) -> Array:
    """[..., parameter], given the function `here`."""
    return _derivatives(function, values, here, _FORWARD * sizes, both_sides=False)


def central_derivatives(function: Function, values: Array, here: Array, sizes: Array) -> Array:
    """Exact enough to tell a flat direction from a shallow one."""
    return _derivatives(function, values, here, _CENTRAL * sizes, both_sides=True)


def _derivatives(
    function: Function, values: Array, here: Array, steps: Array, both_sides: bool
) -> Array:
    """A side that has no answer is left out."""
    columns = []
    for step, shift in zip(steps, np.diag(steps)):
        slopes: list[Array] = []
        for sign in (1, -1):
            there = function(values + sign * shift) if both_sides or not slopes else None
            if there is not None and there.shape == here.shape:
                slopes.append(sign * (there - here) / step)
        columns.append(np.mean(slopes, axis=0) if slopes else np.zeros_like(here))
    return np.stack(columns, axis=-1)
