"""Quantum susceptibility, magnetisation, heat capacity and entropy, at true temperatures."""

import xarray as xr
from matplotlib.figure import Figure

from u3mag.storage.swept import swept_axes
from u3mag.study.plots.swept.thermal import across_sweep
from u3mag.study.plots.thermal import against_temperature, measured


def draw(data: xr.Dataset) -> Figure:
    if swept_axes(data):
        return with_box(across_sweep(data), data)
    return with_box(against_temperature({"": measured(data)}), data)


def with_box(figure: Figure, data: xr.Dataset) -> Figure:
    if sites := data.attrs.get("sites"):
        title = f"on a finite box of {sites:,} sites {figure.get_suptitle()}"
        figure.suptitle(title.strip(), parse_math=False)
    return figure
