"""A transition temperature, from where the Binder cumulants of several sizes cross."""

from itertools import pairwise

import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator

from u3mag.model.algebra import Array
from u3mag.storage.datasets import labels, variable, with_error
from u3mag.storage.swept import size_axes

_KINDS = ("dipole", "quadrupole")
_CLEAR_IN_ERRORS = 3  # two curves cross only if they are this far apart on both sides
_NEAR = 0.9  # of a crossing's temperature: the largest lattice must be ordered by then
_DRAWS = 400


def crossing(temperatures: Array, curves: Array, errors: Array) -> tuple[float, float]:
    """Where a smaller and a larger lattice, [2, temperature], cross; NaN if they do not clearly.
    The error holds the noise, and the doubt of interpolating between temperatures."""
    known = np.isfinite(curves + errors).all(axis=0)
    temperatures, gap = temperatures[known], np.diff(curves[:, known], axis=0)[0]
    noise = np.hypot(*errors[:, known])
    below = np.flatnonzero(gap > _CLEAR_IN_ERRORS * noise)
    above = np.flatnonzero(gap < -_CLEAR_IN_ERRORS * noise)
    pairs = [(below[below < hot].max(), hot) for hot in above if (below < hot).any()]
    if not pairs:
        return np.nan, np.nan
    cold, hot = pairs[0]
    fine = np.linspace(temperatures[cold], temperatures[hot], 2001)
    draws = gap + noise * np.random.default_rng(0).standard_normal((_DRAWS, len(gap)))
    smooth = _zero(fine, PchipInterpolator(temperatures, np.vstack([gap, draws]), axis=1)(fine))
    straight = _zero(fine, np.interp(fine, temperatures, gap))
    return float(smooth[0]), float(np.hypot(smooth[1:].std(), smooth[0] - straight))


def _zero(x: Array, falling: Array) -> Array:
    """Of a curve that falls through zero; the share above zero is blind to small wiggles."""
    return x[0] + (x[-1] - x[0]) * (falling > 0).mean(axis=-1)


def critical_temperature(temperatures: Array, curves: Array, errors: Array) -> tuple[float, float]:
    """From the two largest lattices in [size, temperature]. If the next pair crosses too, the
    drift between the two crossings joins the error."""
    pairs = list(pairwise(range(len(curves))))[:-3:-1]
    found = [crossing(temperatures, curves[[*pair]], errors[[*pair]]) for pair in pairs]
    value, error = found[0]
    return value, float(np.hypot(error, np.nan_to_num(found[-1][0] - value)))


def _ordered_below(phase: xr.DataArray, crossing: xr.DataArray) -> xr.DataArray:
    """In a paramagnet the cumulants are those of the strongest noise, and may cross as well."""
    temperatures = phase["temperature"]
    next_colder = temperatures.where(temperatures <= crossing).max("temperature")
    near = (temperatures >= _NEAR * crossing) | (temperatures == next_colder)
    return (near & ~phase.isin(["paramagnet", ""])).any("temperature")


def add_crossings(data: xr.Dataset) -> xr.Dataset:
    """For thermodynamics that were swept over one lattice size, and maybe other parameters."""
    sizes = size_axes(data)
    if len(sizes) != 1 or data.sizes[sizes[0]] < 2 or data.sizes.get("temperature", 0) < 2:
        return data
    curves, errors = (
        xr.concat(
            [data[f"{kind}_binder{suffix}"].reset_coords(drop=True) for kind in _KINDS], "order"
        )
        for suffix in ("", "_error")
    )
    value, error = xr.apply_ufunc(
        lambda *pair: critical_temperature(data["temperature"].values, *pair),
        curves,
        errors,
        input_core_dims=[[sizes[0], "temperature"]] * 2,
        output_core_dims=[[], []],
        vectorize=True,
    )
    if "phase" in data:
        real = _ordered_below(data["phase"].isel({sizes[0]: -1}, drop=True), value)
        value, error = value.where(real), error.where(real)
    value, error = value.transpose(..., "order"), error.transpose(..., "order")
    meaning = "classical transition temperature, where the largest lattices' cumulants cross"
    estimate = variable(" ".join(value.dims), value.values, meaning, data["temperature"].units)
    data = data.assign(with_error("critical_temperature", estimate, error.values))
    return data.assign_coords(order=labels("order", _KINDS, "the order whose cumulants cross"))
