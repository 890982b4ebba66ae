"""Labels and axes that a study's figures share."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from u3mag.model.wavevectors import describe
from u3mag.plots.style import path_axis
from u3mag.storage.coordinates import q_vectors
from u3mag.storage.datasets import is_classical_kelvin, shown_unit

MOST_CURVES = 7
PANELS = {"S": "dipoles S", "Q": "quadrupoles Q", "A": "matrix A", "neutron": "neutrons"}
_TYPESET = {"cm-1": r"cm$^{-1}$", "k_B": r"$k_\mathrm{B}$", "mu_B": r"$\mu_\mathrm{B}$"}
# With `units`, a result holds these twins, in Bohr magnetons for each ion and tesla.
_LABORATORY = {"magnetisation": "magnetic_moment", "susceptibility": "magnetic_susceptibility"}


def with_unit(name: str, values: xr.DataArray) -> str:
    """An axis label. A classical temperature in kelvin is marked as one."""
    unit = values.attrs.get("units", "1")
    if is_classical_kelvin(values):
        return f"classical {name} (K)"
    for plain, typeset in _TYPESET.items():
        unit = unit.replace(plain, typeset)
    return name if unit == "1" else f"{name} ({unit})"


def temperature_label(data: xr.Dataset) -> str:
    return f"T = {float(data['temperature']):g} {shown_unit(data['temperature'])}"


def in_laboratory_units(data: xr.Dataset, name: str) -> str:
    """The variable to draw for `name`."""
    return _LABORATORY[name] if _LABORATORY.get(name) in data else name


def q_axis(ax: Axes, data: xr.Dataset) -> np.ndarray:
    """Set up a path, or a row of labelled points, and return where each q lies on it."""
    if "distance" in data:
        path_axis(ax, data["distance"])
        return data["distance"].values
    q = q_vectors(data)
    ticks = np.unique(np.linspace(0, len(q) - 1, 6).round().astype(int))
    ax.set_xticks(ticks, [describe(q[k]) for k in ticks], rotation=30, ha="right", size=7)
    ax.set(xlim=(-0.5, len(q) - 0.5), xlabel="q (r.l.u.)")
    return np.arange(len(q))


def by_panel(data: xr.Dataset, name: str) -> dict[str, np.ndarray]:
    channels = {channel: data[name].sel(channel=channel).values for channel in "SQA"}
    if f"neutron_{name}" in data:
        channels["neutron"] = data[f"neutron_{name}"].values
    return channels


def legend_above(ax: Axes) -> None:
    """A legend in room made for it over the curves."""
    rows = len(ax.legend(fontsize=7, loc="upper right").get_texts())
    scale = ax.yaxis.get_transform()
    bottom, top = scale.transform(ax.get_ylim())
    ax.set_ylim(*scale.inverted().transform([bottom, top + 0.16 * rows * (top - bottom)]))
