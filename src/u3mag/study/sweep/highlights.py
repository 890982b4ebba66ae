"""The key facts of a sweep, for the terminal."""

from itertools import groupby, product
from math import prod

import numpy as np
import xarray as xr

from u3mag.storage.datasets import shown_unit
from u3mag.storage.swept import size_axes, swept_axes, varying
from u3mag.wording import bracketed

_MOST_LINES = 6


def highlights(data: xr.Dataset) -> list[str]:
    data = varying(data)
    axes = swept_axes(data)
    sides = " × ".join(f"{data.sizes[name]} {name}" for name in axes)
    lines = [f"{prod(data.sizes[name] for name in axes):,} points ({sides or 'all alike'})"]
    if "phase" in data:
        lines += _phases(data["phase"].isel(dict.fromkeys(size_axes(data), -1)).squeeze())
    if "critical_temperature" in data:
        lines += _transitions(data)
    return lines


def _phases(phase: xr.DataArray) -> list[str]:
    if phase.ndim == 1:
        axis = phase[phase.dims[0]]
        runs = [[*run] for _, run in groupby(zip(phase.values, axis.values), lambda pair: pair[0])]
        unit = "" if axis.units == "1" else f" {shown_unit(axis)}"
        lines = [
            f"{axis.name} = {run[0][1]:.4g} to {run[-1][1]:.4g}{unit}: {run[0][0] or 'no answer'}"
            for run in runs
        ]
    else:
        names, counts = np.unique(phase.values, return_counts=True)
        ranked = sorted(zip(-counts / phase.size, names))
        lines = [f"{-share:.0%} {name or 'no answer'}" for share, name in ranked]
    rest = len(lines) - _MOST_LINES
    return [*lines[:_MOST_LINES], f"and {rest} more; see the figure"] if rest > 1 else lines


def _transitions(data: xr.Dataset) -> list[str]:
    values, unit = data["critical_temperature"], shown_unit(data["temperature"])
    places = (dict(zip(values.dims, at)) for at in product(*(data[d].values for d in values.dims)))
    lines = []
    for place in sorted(places, key=lambda at: bool(values.sel(at).isnull()))[:_MOST_LINES]:
        where = "".join(f", {key} = {at:g}" for key, at in place.items() if key != "order")
        at, what = data.sel(place), f"for {place['order']} order{where}"
        if np.isfinite(value := at["critical_temperature"]):
            lines.append(f"Tc = {bracketed(value, at['critical_temperature_error'])} {unit} {what}")
        elif "critical_temperature_reason" in at:
            lines.append(f"no Tc {what}: {at['critical_temperature_reason'].item()}")
    return lines
