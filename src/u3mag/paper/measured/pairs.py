"""A measurement is a pair of a value and its error."""

import numpy as np
import xarray as xr

from u3mag.analysis.statistics import fit_independent
from u3mag.model.algebra import Array

ROUNDING = float(np.finfo(float).eps)  # the error of a number that involves no sampling
Pairs = dict[str, tuple[float, float]]
Figures = dict[int, xr.Dataset]


def pair(data: xr.Dataset, name: str, **where: object) -> tuple[float, float]:
    """NaN if the figure's numbers are those of a release that lacked it."""
    if name not in data:
        return np.nan, np.nan
    picked = data.sel(where)
    return picked[name].item(), picked[f"{name}_error"].item()


def difference(first: tuple[float, float], second: tuple[float, float]) -> tuple[float, float]:
    return first[0] - second[0], np.hypot(first[1], second[1])


def ratio(first: tuple[float, float], second: tuple[float, float]) -> tuple[float, float]:
    value = first[0] / second[0]
    return value, np.hypot(first[1], value * second[1]) / abs(second[0])


def share(cases: list[bool]) -> tuple[float, float]:
    """Of the cases that are true."""
    return (np.mean(cases).item() if cases else np.nan), ROUNDING


def power_law(x: Array, values: Array, errors: Array) -> tuple[float, float]:
    """p of values ∝ x^p."""
    if len(np.unique(x)) < 2 or not np.all(values > errors):  # a logarithm of noise says nothing
        return np.nan, np.nan
    value, error = fit_independent(np.log(x)[:, None] ** [0, 1], np.log(values), errors / values)
    return value[1], error[1]
