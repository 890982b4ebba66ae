"""The heat capacity from the slope of the energy.

The slope between two temperatures is the exact mean of c between them. On a large lattice it is
far more precise than the energy's fluctuations, except on a close ladder or at high T.
"""

import numpy as np
import xarray as xr

from u3mag.analysis.fits import series_from_blocks
from u3mag.analysis.statistics import standard_error
from u3mag.analysis.thermodynamics import blocks_of
from u3mag.storage.datasets import variable, with_error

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
