"""Energy, heat capacity, magnetisation, order and susceptibilities against temperature."""

from math import ceil

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from u3mag.model.wavevectors import describe
from u3mag.plots.style import MARKERS, panels, points
from u3mag.study.plots.axes import in_laboratory_units, legend_above, with_unit

_MULTIPOLES = ("dipole", "quadrupole")
_JOINED = {"linestyle": "-", "linewidth": 0.5}
_LOGARITHMIC_ABOVE = 50  # the ratio of a susceptibility's largest value to its least


def draw(data: xr.Dataset) -> Figure:
    shown = _shown(data)
    rows = ceil(len(shown) / 3)
    figure, axes = panels(rows, 3, height=2.1 * rows)
    for ax, (title, names) in zip(axes.flat, shown.items()):
        curves = _curves(data, names)
        for marker, (label, (part, name)) in zip(MARKERS, curves.items()):
            points(ax, data["temperature"], part, name, label=label, marker=marker, **_JOINED)
        if "susceptibility" in title or "vort" in title:
            _logarithmic_if_wide(ax, data[names].to_dataarray().values)
        if len(curves) > 1 or "Binder" in title:
            legend_above(ax)
        ax.set_xlabel(with_unit("T", data["temperature"]))
        ax.set_ylabel(with_unit(title, data[names[0]]), size=8)
    for ax in axes.flat[len(shown) :]:
        ax.remove()
    return figure


def _shown(data: xr.Dataset) -> dict[str, list[str]]:
    """Each panel's label and variables, less what is absent or vanishes by symmetry."""
    uniform = "susceptibility" if "susceptibility" in data else "dipole_susceptibility"
    # Without order, q hops from one temperature to the next, and the cumulant with it.
    phases = " ".join(data["phase"].values) if "phase" in data else ""
    ordered = [kind for kind in _MULTIPOLES if kind in phases] or _MULTIPOLES
    wanted = {
        "energy per site": ["energy"],
        "heat capacity per site": ["heat_capacity"],
        "vortices per site": ["vortex_density"],
        "magnetisation per ion": [in_laboratory_units(data, "magnetisation")],
        "susceptibility per ion": [in_laboratory_units(data, uniform)],
        "quadrupole susceptibility": ["quadrupole_susceptibility"],
        "ordered moment": [f"{kind}_order" for kind in _MULTIPOLES],
        "susceptibility of the order": [f"{kind}_order_susceptibility" for kind in _MULTIPOLES],
        "Binder cumulant": [f"{kind}_binder" for kind in ordered],
    }
    return {title: names for title, names in wanted.items() if np.any(data.get(names[0], 0))}


def _curves(data: xr.Dataset, names: list[str]) -> dict[str, tuple[xr.Dataset, str]]:
    """By label. Directions that symmetry makes equal share a curve."""
    if "direction" in data[names[0]].dims:
        values, curves = data[names[0]].values, {}
        alike = np.isclose(values[:, :, None], values[:, None], rtol=1e-6, atol=0).all(axis=0)
        for k in np.unique(alike.argmax(axis=1)):
            label = "along " + ", ".join(data["direction"].values[alike[k]])
            curves[label] = data.isel(direction=k), names[0]
        return curves
    curves = {}
    for name in names:
        label = name.split("_")[0]
        # At the lowest temperature; where there is no order, q is only noise.
        if name.endswith("_order") and data[name][0] > 5 / np.sqrt(data.attrs["sites"]):
            label += f" at {describe(data[f'{label}_ordering_q'].values[0])}"
        curves[label] = data, name
    return curves


def _logarithmic_if_wide(ax: Axes, values: np.ndarray) -> None:
    positive = values[values > 0]
    if len(positive) and positive.max() > _LOGARITHMIC_ABOVE * positive.min():
        ax.set_yscale("log", nonpositive="mask")
        ax.set_ylim(positive.min() / 2, positive.max() * 2)
