"""What the panels of a fit share."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from u3mag.model.algebra import Array
from u3mag.model.wavevectors import describe
from u3mag.storage.coordinates import q_vectors
from u3mag.study.plots.maps import momentum_label

DATA = {"color": "C1", "markerfacecolor": "white", "zorder": 3, "label": "data"}


def has_errors(data: xr.Dataset) -> bool:
    return bool(np.isfinite(data["data_error"]).all())


def distinct(values: Array) -> tuple[Array, Array]:
    """The first row of each distinct value, in the table's order, and each row's rank in that."""
    _, first, which = np.unique(values, axis=0, return_index=True, return_inverse=True)
    return np.sort(first), np.argsort(np.argsort(first))[which]


def q_axis(ax: Axes, data: xr.Dataset) -> Array:
    """Label the axis, and return where each row lies on it."""
    if "momentum" in data:
        ax.set_xlabel(momentum_label(data["momentum"].units))
        return data["momentum"].values
    ax.set_xlabel("q (r.l.u.)")
    if "distance" not in data:
        first, x = distinct(q_vectors(data))
        named = np.unique(np.linspace(0, len(first) - 1, 5).round().astype(int))
        ax.set_xticks(named, [describe(q_vectors(data)[first[k]].round(3)) for k in named])
        return x
    along = data["distance"]
    places, names = along.attrs["end_distances"], along.attrs["end_names"].split(";")
    ticks = [places[0], *(places[1:-1:2] + places[2:-1:2]) / 2, places[-1]]
    joints = ["\n".join(dict.fromkeys(pair)) for pair in zip(names[1:-1:2], names[2:-1:2])]
    ax.set_xticks(ticks, [names[0], *joints, names[-1]])
    if np.diff(ticks).min() < 0.01 * max(map(len, names)) * ticks[-1]:
        ax.tick_params("x", labelsize=6.5, labelrotation=90)
    for place in np.unique(places[1:-1]):
        ax.axvline(place, color="0.8", lw=0.4, zorder=0)
    return along.values
