"""The ground state's phases, magnetisation and order across a sweep."""

import xarray as xr
from matplotlib.figure import Figure

from u3mag.plots.style import panels
from u3mag.storage.swept import swept_axes
from u3mag.study.plots.axes import with_unit
from u3mag.study.plots.swept import layout
from u3mag.study.plots.swept.phases import Phases


def draw(data: xr.Dataset) -> Figure:
    longest = layout.all_axes(data)[:2]
    data = layout.with_moment(layout.narrowed(data, longest))
    phases = Phases(data["phase"])
    figure = (_maps if longest[1:] else _curves)(data, phases)
    phases.legend(figure)
    return layout.name_the_slice(figure, data)


def _order(data: xr.Dataset, kind: str) -> str:
    """Earlier releases stored only the strongest moment, which may be an induced one."""
    return name if (name := f"{kind}_spontaneous") in data else f"{kind}_order"


def _curves(data: xr.Dataset, phases: Phases) -> Figure:
    (x,) = swept_axes(data)
    figure, axes = panels(1, 3, height=2.6)
    moment, order, energy = axes.flat
    layout.curve(moment, data, x, "along", color="k")
    moment.set_ylabel(with_unit(data["along"].long_name, data["along"]))
    for kind in ("dipole", "quadrupole"):
        layout.curve(order, data, x, _order(data, kind), label=kind)
    order.set_ylabel("ordered moment")
    order.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, fontsize=7)
    layout.curve(energy, data, x, "energy", color="k")
    energy.set_ylabel(with_unit("energy per site", data["energy"]))
    for ax in axes.flat:
        ax.margins(x=0, y=0.12)
        ax.set_xlabel(layout.axis_label(data[x]))
        phases.strip(ax, x, lettered=True)
    return figure


def _maps(data: xr.Dataset, phases: Phases) -> Figure:
    x, y = swept_axes(data)
    figure, axes = panels(2, 2, height=5.4)
    phases.map(axes[0, 0], x, y)
    layout.colour_map(axes[0, 1], data["along"], x, y, data["along"].long_name)
    for ax, kind in zip(axes[1], ("dipole", "quadrupole")):
        layout.colour_map(ax, data[_order(data, kind)], x, y, f"{kind} order")
    return figure
