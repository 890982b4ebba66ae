"""Peaks of the heat capacity, located with an error."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from u3mag.analysis.statistics import bootstrap, linear_fit, standard_error
from u3mag.analysis.thermodynamics import blocks_of
from u3mag.model.algebra import Array

_TOP = 0.75  # the fit takes the points above this share of the maximum
_LEAST_POINTS = 5


class Peak(NamedTuple):
    temperature: float
    error: float
    height: float


def locate_peak(data: xr.Dataset, background: float | None = None) -> Peak:
    """The maximum of a cubic c(T), fitted at once to c and, as its integral, to the energy.
    The energy adds much, since its errors are smaller. NaN if there is no maximum inside.
    `background` is the c from which the peak rises, if the data do not reach down to it."""
    temperatures = data["temperature"].values
    if len(temperatures) < _LEAST_POINTS:
        return Peak(np.nan, np.nan, np.nan)
    energy, capacity = blocks_of(data, "energy"), blocks_of(data, "heat_capacity")
    errors = np.stack([standard_error(energy), standard_error(capacity)])
    # A low c brings a low error with it; the neighbours' errors keep that from biasing the fit.
    errors = np.array([_smoothed(row) for row in errors])

    def maximum(energy: Array, capacity: Array) -> Array:
        top = _top_of(_smoothed(capacity), background)
        centre, reach = temperatures[top].mean(), np.ptp(temperatures[top]) / 2
        x = (temperatures[top] - centre) / reach
        powers = x[:, None] ** np.arange(4)
        integrals = reach * powers * x[:, None] / np.arange(1, 5)
        design = np.block([[integrals, np.ones((len(x), 1))], [powers, np.zeros((len(x), 1))]])
        values = np.concatenate([energy[top], capacity[top]])
        fine = np.linspace(x[0], x[-1], 801)
        curve = np.polyval(linear_fit(design, values, errors[:, top].ravel())[3::-1], fine)
        maxima = np.flatnonzero(np.diff(np.sign(np.diff(curve))) < 0) + 1
        if len(maxima) == 0:
            return np.full(2, np.nan)
        return np.array([centre + reach * fine[maxima[0]], curve[maxima[0]]])

    (temperature, height), (error, _) = bootstrap(maximum, energy, capacity)
    return Peak(float(temperature), float(error), float(height))


def spans_peak(data: xr.Dataset) -> bool:
    """Whether enough temperatures lie on the top of the peak for a cubic to describe it."""
    capacity = data["heat_capacity"].values
    least = max(_TOP * capacity.max(), (capacity.max() + capacity.min()) / 2)
    return bool((capacity >= least).sum() >= _LEAST_POINTS)


def _smoothed(values: Array) -> Array:
    return np.convolve(np.pad(values, 1, mode="edge"), [0.25, 0.5, 0.25], mode="valid")


def _top_of(capacity: Array, background: float | None) -> slice:
    peak = int(np.argmax(capacity))
    # A low peak on a high background is fitted above its own half height; a cubic can't do more.
    half_height = (capacity[peak] + (capacity.min() if background is None else background)) / 2
    low = np.flatnonzero(capacity < max(_TOP * capacity[peak], half_height))
    start = max([0, *(low[low < peak] + 1)])
    stop = min([len(capacity), *low[low > peak]])
    while stop - start < _LEAST_POINTS:
        start, stop = max(start - 1, 0), min(stop + 1, len(capacity))
    return slice(start, stop)
