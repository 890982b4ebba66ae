"""Phases, labelled by their order, beside the heat capacity, magnetisation and order."""

import xarray as xr
from matplotlib.figure import Figure

from u3mag.errors import InputError
from u3mag.plots.style import panels
from u3mag.storage.swept import size_axes
from u3mag.study.plots.swept import layout
from u3mag.study.plots.swept.phases import Phases


def draw(data: xr.Dataset) -> Figure:
    sides = [name for name in layout.all_axes(data) if name not in size_axes(data)]
    if len(sides) < 2:
        raise InputError("a phase diagram needs two swept parameters, or one and temperatures")
    if data.sizes["temperature"] > 2 and "temperature" not in sides[:2]:
        sides[1] = "temperature"
    x, y = sorted(sides[:2], key=list(data["energy"].dims).index)
    data = layout.with_moment(layout.narrowed(data, [x, y]))
    figure, axes = panels(2, 2, height=5.4)
    phases = Phases(data["phase"])
    phases.map(axes[0, 0], x, y)
    layout.colour_map(axes[0, 1], data["heat_capacity"], x, y, "heat capacity per site")
    layout.colour_map(axes[1, 0], data["along"], x, y, data["along"].long_name)
    has_dipoles = any(name.startswith("dipole") for name in phases.names)
    kind = "quadrupole" if not has_dipoles and phases.names != ["paramagnet"] else "dipole"
    layout.colour_map(axes[1, 1], data[f"{kind}_spontaneous"], x, y, f"spontaneous {kind} order")
    phases.legend(figure)
    return layout.name_the_slice(figure, data)
