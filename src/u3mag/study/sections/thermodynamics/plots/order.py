"""The order of dipoles and quadrupoles: its susceptibility, cumulant, reach and stiffness."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from u3mag.model.wavevectors import describe
from u3mag.storage.swept import swept_axes
from u3mag.study.plots.axes import legend_above, with_unit
from u3mag.study.plots.swept.thermal import order_across_sweep
from u3mag.study.plots.thermal import curve, grid, kosterlitz_thouless_lines, logarithmic_if_wide

_MULTIPOLES = ("dipole", "quadrupole")


def draw(data: xr.Dataset) -> Figure:
    if swept_axes(data):
        return order_across_sweep(data)
    shown = _shown(data)
    figure, axes = grid(len(shown))
    for ax, (title, names) in zip(axes, shown.items()):
        for name in names:
            curve(ax, data, name, _label(data, name))
        if title == "stiffness":
            kosterlitz_thouless_lines(ax, data)
        if "susceptibility" in title or "length" in title:
            logarithmic_if_wide(ax, data[names].to_dataarray().values)
        if len(ax.get_legend_handles_labels()[1]) > 1 or "Binder" in title:
            legend_above(ax)
        ax.set_xlabel(with_unit("T", data["temperature"]))
        ax.set_ylabel(with_unit(title, data[names[0]]), size=8)
    return figure


def _shown(data: xr.Dataset) -> dict[str, list[str]]:
    """Each panel's label and variables, less what is absent or vanishes by symmetry."""
    # Without order, q hops from one temperature to the next, and the cumulant with it.
    phases = " ".join(data["phase"].values) if "phase" in data else ""
    ordered = [kind for kind in _MULTIPOLES if kind in phases] or _MULTIPOLES
    order = "spontaneous" if "dipole_spontaneous" in data else "order"  # which a field may induce
    wanted = {
        "ordered moment": [f"{kind}_{order}" for kind in _MULTIPOLES],
        "susceptibility of the order": [f"{kind}_order_susceptibility" for kind in _MULTIPOLES],
        "Binder cumulant": [f"{kind}_binder" for kind in ordered],
        "quadrupole susceptibility": ["quadrupole_susceptibility"],
        "correlation length": ["correlation_length"],
        "stiffness": ["stiffness"],
    }
    return {title: names for title, names in wanted.items() if np.any(data.get(names[0], 0))}


def _label(data: xr.Dataset, name: str) -> str:
    if (kind := name.split("_")[0]) not in _MULTIPOLES:
        return ""
    # At the lowest temperature; where there is no order, q is only noise.
    q = data.get(f"{name}_q".replace("_order_q", "_ordering_q"))
    if q is not None and data[name][0] > 5 / np.sqrt(data.attrs.get("sites", 1)):
        return f"{kind} at {describe(q.values[0])}"
    return kind
