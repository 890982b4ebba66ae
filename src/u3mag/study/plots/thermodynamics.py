"""Energy, heat capacity, order and susceptibilities against temperature."""

import xarray as xr
from matplotlib.figure import Figure

from u3mag.model.wavevectors import describe
from u3mag.plots.style import panels, points
from u3mag.study.plots.axes import (
    with_unit,
)


def draw(data: xr.Dataset) -> Figure:
    figure, axes = panels(2, 3, height=4.4, sharex=True)
    shown = {
        "energy per site": ["energy"],
        "heat capacity per site": ["heat_capacity"],
        "ordered moment": ["dipole_order", "quadrupole_order"],
        "uniform dipole susceptibility": ["dipole_susceptibility"],
        "uniform quadrupole susceptibility": ["quadrupole_susceptibility"],
        "susceptibility of the order": [
            "dipole_order_susceptibility",
            "quadrupole_order_susceptibility",
        ],
    }
    for ax, (title, names) in zip(axes.flat, shown.items()):
        for name in names:
            kind = name.split("_")[0]
            label = (
                f"{kind}, q = {describe(data[f'{kind}_ordering_q'].values[0])}"
                if names[1:]
                else None
            )
            points(ax, data["temperature"], data, name, linestyle="-", linewidth=0.5, label=label)
        ax.set_ylabel(with_unit(title, data[names[0]]), size=8)
    figure.legend(
        *axes[0, 2].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=2,
        title="order, with its wave vector at the lowest T",
        title_fontsize=8,
    )
    for ax in axes[1]:
        ax.set_xlabel(with_unit("T", data["temperature"]))
    return figure
