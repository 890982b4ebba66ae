"""Binder cumulants of each lattice size. A band marks the transition, where they clearly cross."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from u3mag.errors import InputError
from u3mag.plots.style import panels
from u3mag.storage.datasets import shown_unit
from u3mag.storage.swept import size_axes
from u3mag.study.plots.swept import layout
from u3mag.wording import bracketed


def draw(data: xr.Dataset) -> Figure:
    sizes = size_axes(data)
    others = [name for name in layout.all_axes(data) if name not in sizes]
    if not sizes or not others:
        raise InputError("Binder crossings need a sweep of `size`, and several temperatures")
    x = "temperature" if "temperature" in others else others[0]
    data = layout.narrowed(data, [x, sizes[0]])
    figure, axes = panels(1, 2, height=3.1)
    for ax, kind in zip(axes.flat, ("dipole", "quadrupole")):
        layout.family(ax, data, x, sizes[0], f"{kind}_binder")
        ax.set(xlabel=layout.axis_label(data[x]), ylabel=f"Binder cumulant of {kind} order")
        if "critical_temperature" in data:
            at = data.sel(order=kind)
            value, error = (
                at["critical_temperature"].item(),
                at["critical_temperature_error"].item(),
            )
            verdict = "no $T_c$"
            if np.isfinite(value):
                ax.axvspan(value - error, value + error, color="0.8", zorder=0)
                unit = shown_unit(data["temperature"])
                verdict = f"$T_c$ = {bracketed(value, error)} {unit}"
            ax.set_title(verdict, loc="right")
    layout.legend_below(figure, axes[0, 0])
    return layout.name_the_slice(figure, data)
