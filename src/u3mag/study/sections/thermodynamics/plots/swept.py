"""Magnetisation, energy, heat capacity, susceptibility and order across a sweep."""

import xarray as xr
from matplotlib.figure import Figure

from u3mag.plots.style import panels
from u3mag.study.plots.axes import MOST_CURVES, in_laboratory_units, with_unit
from u3mag.study.plots.swept import layout


def draw(data: xr.Dataset) -> Figure:
    x, *others = layout.all_axes(data)
    series = others[0] if others else None
    if x == "temperature" and series and data.sizes[series] > MOST_CURVES:
        x, series = series, x
    data = layout.with_moment(layout.narrowed(data, [x, series or x]))
    response = in_laboratory_units(data, "susceptibility")
    direction = data["along"].long_name[-1] if "along" in data["along"].long_name else "z"
    data = data.sel(direction=direction)
    shown = {
        "along": data["along"].long_name,
        response: f"susceptibility along {direction}",
        "heat_capacity": "heat capacity per site",
        "energy": "energy per site",
        "dipole_spontaneous": "spontaneous dipole order",
        "quadrupole_spontaneous": "spontaneous quadrupole order",
    }
    figure, axes = panels(2, 3, height=4.8, sharex=True)
    for ax, (name, title) in zip(axes.flat, shown.items()):
        layout.family(ax, data, x, series, name)
        ax.set_ylabel(with_unit(title, data[name]), size=8)
    for ax in axes[1]:
        ax.set_xlabel(layout.axis_label(data[x]))
    layout.legend_below(figure, axes[0, 0])
    return layout.name_the_slice(figure, data)
