"""The heat capacity from the slope of the energy.

The slope between two temperatures is the exact mean of c between them. On a large lattice it is
far more precise than the energy's fluctuations, except on a close ladder or at high T.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from u3mag.analysis.fits import series, series_from_blocks
from u3mag.analysis.statistics import bootstrap, standard_error
from u3mag.analysis.thermodynamics import blocks_of
from u3mag.model.algebra import Array
from u3mag.storage.datasets import variable, with_error

_REACH, _LEAST_RUNGS, _SUMMIT = 1.2, 8, 0.8
_MARGIN = 1.5  # how much more precise a slope must be, to stand in for the fluctuations


def energy_slopes(result: xr.Dataset, span: float = 0) -> xr.Dataset:
    """From each temperature to the next that is more than `span` above it. With no span, NaN
    wherever the fluctuations do about as well."""
    temperatures, energies = result["temperature"].values, blocks_of(result, "energy")
    high = np.searchsorted(temperatures, temperatures + span, side="right")
    low = np.flatnonzero(high < len(temperatures))
    high = high[low]
    blocks = (energies[:, high] - energies[:, low]) / (temperatures[high] - temperatures[low])
    slope, error = blocks.mean(axis=0), standard_error(blocks)
    if not span:
        other = result["heat_capacity_error"].values
        is_better = _MARGIN * error < (other[1:] + other[:-1]) / 2
        slope, error = np.where(is_better, [slope, error], np.nan)
    middles = (temperatures[high] + temperatures[low]) / 2
    value = variable("midpoint", slope, "heat capacity per site, ΔE/ΔT", "k_B")
    return xr.Dataset(
        with_error("energy_slope", value, error),
        {"midpoint": variable("midpoint", middles, "mean of two temperatures", "J")},
        result.attrs,
    )


def cold_limit(result: xr.Dataset, highest: float, from_energy: bool) -> tuple[float, float]:
    """c(T → 0), from a straight line through c, or from the parabola through E."""
    cold = result.sel(temperature=slice(0, highest))
    name, powers = ("energy", [0, 1, 2]) if from_energy else ("heat_capacity", [0, 1])
    value, error = series_from_blocks(cold["temperature"].values, blocks_of(cold, name), powers)
    return value[-2], error[-2]


def hot_limit(result: xr.Dataset, lowest: float, from_energy: bool) -> tuple[float, float]:
    """c T² as T → ∞, from a straight line in 1/T through it; or from the cubic through E, which
    reaches further down."""
    hot = result.sel(temperature=slice(0.6 * lowest if from_energy else lowest, None))
    x = 1 / hot["temperature"].values
    if from_energy:
        value, error = series(x, hot["energy"].values, hot["energy_error"].values, [0, 1, 2, 3])
        return -value[1], error[1]
    scaled, spread = (hot[name].values / x**2 for name in ("heat_capacity", "heat_capacity_error"))
    value, error = series(x, scaled, spread, [0, 1])
    return value[0], error[0]


def smoothing(ladder: xr.Dataset, at: Array) -> Array:
    """Blocks [block, at] of c on a close ladder. Around each point a parabola c(T) is fitted at
    once to the fluctuations and, as its integral, to the energies. The weights fall as a Gaussian
    about as wide as the ladder's step."""
    temperatures = ladder["temperature"].values
    blocks = np.hstack([blocks_of(ladder, name) for name in ("energy", "heat_capacity")])
    # Equal errors along the ladder: a point's own would favour the low ones.
    errors = np.nanmean(standard_error(blocks).reshape(2, -1), axis=1).repeat(len(temperatures))
    reach = _REACH * np.diff(temperatures).mean()
    x = ((temperatures - at[:, None]) / reach)[..., None]
    integrals = np.dstack([reach * x ** [1, 2, 3] / [1, 2, 3], x**0])
    design = np.hstack([integrals, np.dstack([x ** [0, 1, 2], 0 * x])])
    weights = np.tile(np.exp(-(x[..., 0] ** 2) / 4), 2) / errors
    return blocks @ (np.linalg.pinv(design * weights[..., None])[:, 0] * weights).T


def capacity_curve(result: xr.Dataset, ladders: Sequence[Sequence[float]]) -> xr.Dataset:
    """c(T) by `smoothing` within each range of `ladders`, and as ΔE/ΔT elsewhere."""
    temperatures = result["temperature"].values
    where = (temperatures[1:] + temperatures[:-1]) / 2
    blocks = np.diff(blocks_of(result, "energy")) / np.diff(temperatures)
    value, error = blocks.mean(axis=0), standard_error(blocks)
    for low, high in ladders:
        ladder = result.sel(temperature=slice(low - 1e-9, high + 1e-9))
        if len(own := ladder["temperature"].values) >= _LEAST_RUNGS:
            inside = (where > own[0]) & (where < own[-1])
            blocks = smoothing(ladder, where[inside])
            value[inside], error[inside] = blocks.mean(axis=0), standard_error(blocks)
    return xr.Dataset(
        with_error("curve", variable("point", value, "heat capacity per site", "k_B"), error)
        | {"curve_temperature": variable("point", where, "temperature of `curve`", "J")},
        {"point": variable("point", np.arange(len(where)), "number of the point")},
        result.attrs,
    )


def peak_shape(ladder: xr.Dataset) -> Array:
    """[(height, width), (value, error)]. The width is the range of T in which c exceeds `_SUMMIT`
    of the height; NaN if that range leaves the ladder, as it does where there is no peak."""
    if ladder.sizes["temperature"] < _LEAST_RUNGS:
        return np.full((2, 2), np.nan)
    fine = np.linspace(ladder["temperature"].values[0], ladder["temperature"].values[-1], 401)

    def shape(curve: Array) -> Array:
        above = curve > _SUMMIT * curve.max()
        if above[0] or above[-1]:
            return np.full(2, np.nan)
        return np.array([curve.max(), above.sum() * (fine[1] - fine[0])])

    return np.transpose(bootstrap(shape, smoothing(ladder, fine)))
