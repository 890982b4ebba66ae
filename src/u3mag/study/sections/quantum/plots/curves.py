"""Quantum susceptibility, magnetisation, heat capacity and entropy, at true temperatures."""

import xarray as xr
from matplotlib.figure import Figure

from u3mag.storage.swept import swept_axes
from u3mag.study.plots.swept.thermal import across_sweep
from u3mag.study.plots.thermal import against_temperature, measured


def draw(data: xr.Dataset) -> Figure:
    if swept_axes(data):
        return across_sweep(data)
    return against_temperature({"": measured(data)})
