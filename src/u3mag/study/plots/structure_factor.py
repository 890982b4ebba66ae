"""Equal-time structure factors in the three channels."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from u3mag.plots.style import panels, points
from u3mag.storage.coordinates import q_vectors
from u3mag.study.plots.axes import (
    MOST_CURVES,
    PANELS,
    q_axis,
    temperature_label,
)


def draw(data: xr.Dataset) -> Figure:
    figure, axes = panels(1, 3, height=2.6)
    q = q_vectors(data)
    is_zone = "distance" not in data and len(q) == np.prod(data.attrs["size"]) > 1
    picks = np.unique(
        np.linspace(0, data.sizes["temperature"] - 1, MOST_CURVES).round().astype(int)
    )
    for ax, channel in zip(axes.flat, data["channel"].values):
        shown = data.sel(channel=channel)
        ax.set_title(PANELS[channel])
        if is_zone and q.shape[1] > 1:
            _zone_map(figure, ax, shown.isel(temperature=0))
            continue
        x = q[:, 0] if is_zone else q_axis(ax, data)
        for k in picks:
            at = shown.isel(temperature=k)
            points(
                ax,
                x,
                at,
                "structure_factor",
                ms=2,
                linestyle="-",
                linewidth=0.5,
                label=temperature_label(at),
            )
        ax.set(
            yscale="log",
            ylabel="S(q) per site",
            xlabel="q (r.l.u.)" if is_zone else ax.get_xlabel(),
        )
    if is_zone and q.shape[1] > 1:
        over = ", largest along the third axis" if q.shape[1] == 3 else ""
        figure.suptitle(f"S(q) per site at {temperature_label(data.isel(temperature=0))}{over}")
    else:
        figure.legend(*ax.get_legend_handles_labels(), loc="outside right center")
    return figure


def _zone_map(figure: Figure, ax: Axes, data: xr.Dataset) -> None:
    first, second, *_ = data.attrs["size"]
    values = data["structure_factor"].values.reshape(first, second, -1).max(axis=-1)
    norm = LogNorm(np.clip(values.min(), 1e-8 * values.max(), 0.1 * values.max()), values.max())
    mesh = ax.pcolormesh(
        np.arange(first) / first, np.arange(second) / second, values.T, norm=norm, rasterized=True
    )
    figure.colorbar(mesh, pad=0.02)
    ax.set(xlabel="$q_1$ (r.l.u.)", ylabel="$q_2$ (r.l.u.)")
