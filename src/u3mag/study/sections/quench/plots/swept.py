"""Energy, order and defects against the time since the quench, for some values of a parameter."""

from math import ceil

import xarray as xr
from matplotlib.figure import Figure

from u3mag.plots.style import letter
from u3mag.study.plots.axes import with_unit
from u3mag.study.plots.swept import layout
from u3mag.study.sections.quench.plots.curves import time_axis

_SHOWN = {
    "energy": "energy per site",
    "dipole_order": "dipole order",
    "quadrupole_order": "quadrupole order",
    "along": "",
    "vortex_density": "vortices per site",
    "absolute_charge": "|charge| per site",
}


def draw(data: xr.Dataset) -> Figure:
    series = layout.all_axes(data)[0]
    data = layout.with_moment(layout.narrowed(data, [series]))
    shown = {name: title or data[name].long_name for name, title in _SHOWN.items() if name in data}
    figure, axes = layout.rows_of_panels(ceil(len(shown) / 3), 3)
    for ax, (name, title) in zip(axes.flat, shown.items()):
        if data.sizes["time"] > 1:
            time_axis(ax, data["time"])
            layout.family(ax, data, "time", series, name)
        else:
            layout.curve(ax, data.isel(time=0), series, name)
            ax.set_xlabel(layout.axis_label(data[series]))
        ax.set_ylabel(with_unit(title, data[name]))
    layout.legend_below(figure, axes[0, 0])
    letter(*layout.without_empty(axes))
    return layout.name_the_slice(figure, data)
