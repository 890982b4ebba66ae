"""Magnetisation, susceptibility, heat capacity and energy across a sweep."""

import xarray as xr
from matplotlib.figure import Figure

from u3mag.study.plots.swept.thermal import across_sweep


def draw(data: xr.Dataset) -> Figure:
    return across_sweep(data)
