"""Classical susceptibility, magnetisation, heat capacity and energy against temperature."""

import xarray as xr
from matplotlib.figure import Figure

from u3mag.study.plots.thermal import against_temperature, measured


def draw(data: xr.Dataset) -> Figure:
    return against_temperature({"": measured(data)})
