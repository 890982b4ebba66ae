"""What sweeps of flavour waves and of dynamics share: a few cuts through (parameter, q, ω)."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

from u3mag.model.wavevectors import describe
from u3mag.storage.coordinates import q_vectors
from u3mag.storage.swept import evenly
from u3mag.study.plots.axes import with_unit
from u3mag.study.plots.maps import energy_map
from u3mag.study.plots.swept import layout

CUTS = 3


def some_values(values: xr.DataArray, x: str) -> list[int]:
    """The first, the middle and the last of the points that have an answer."""
    found = np.flatnonzero(values.notnull().any([dim for dim in values.dims if dim != x]))
    return found[evenly(len(found), CUTS)].tolist()


def some_wavevectors(data: xr.Dataset) -> list[int]:
    """A path's first corners, or points spread over the list."""
    if "corner_distances" not in data.get("distance", data).attrs:
        return evenly(data.sizes["q"], CUTS)
    corners = np.atleast_1d(data["distance"].attrs["corner_distances"])[:CUTS]
    return [int(abs(data["distance"] - corner).argmin("q").max()) for corner in corners]


def q_title(data: xr.Dataset, x: str, index: int) -> str:
    if "momentum" in data:
        return f"|Q| = {float(data['momentum'].isel(q=index).max()):.3g}"
    return f"q = {describe(q_vectors(data.isel({x: -1}))[index])}"


def along_q(ax: Axes, data: xr.Dataset, name: str, energy: str, top: float) -> QuadMesh:
    """The map of one point of the sweep."""
    known = data[energy].notnull().values
    ax.set_ylabel(with_unit("ω", data[energy]))
    return energy_map(ax, data, data[energy][known], data[name].values[:, known], top)


def along_sweep(ax: Axes, data: xr.Dataset, x: str, name: str, energy: str, top: float) -> QuadMesh:
    """The map at one q, with each point's spectrum on its own energies."""
    sides = layout.edges(data[x])
    for index in range(data.sizes[x]):
        one = data.isel({x: index})
        if (known := one[energy].notnull().values).any():
            cells = sides[index : index + 2], layout.edges(one[energy][known])
            mesh = ax.pcolormesh(*cells, one[name].values[known, None], vmin=0, vmax=top)
            mesh.set_rasterized(True)
    ax.set(facecolor="0.8", xlabel=layout.axis_label(data[x]), ylabel=with_unit("ω", data[energy]))
    return mesh
