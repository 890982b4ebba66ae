"""Equal-time structure factors, in the three channels and as neutrons see them."""

from math import ceil

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from u3mag.plots.style import panels, points
from u3mag.storage.coordinates import q_vectors
from u3mag.study.plots.axes import MOST_CURVES, PANELS, by_panel, q_axis, temperature_label
from u3mag.study.plots.maps import bright_end, plane_map, plane_origin

NAME = "structure_factor"


def draw(data: xr.Dataset) -> Figure:
    known = data[NAME].notnull().any(["channel", "q"])  # a sign problem leaves gaps
    data = data.sel(temperature=known) if known.any() else data
    if "u" in data.coords:
        return _planes(data)
    shown = {channel: (data.sel(channel=channel), NAME) for channel in "SQA"}
    if f"neutron_{NAME}" in data:
        shown["neutron"] = data, f"neutron_{NAME}"
    figure, axes = panels(2, 2, height=5.2) if len(shown) == 4 else panels(1, 3, height=2.6)
    q = q_vectors(data)
    is_zone = "distance" not in data and len(q) == np.prod(data.attrs["size"]) > 1
    for ax, (panel, (part, name)) in zip(axes.flat, shown.items()):
        ax.set_title(PANELS[panel])
        if is_zone and q.shape[1] > 1:
            _zone_map(figure, ax, part[name].values[0], data.attrs["size"])
            continue
        x = q[:, 0] if is_zone else q_axis(ax, data)
        for k in _spread(data, MOST_CURVES):
            at = part.isel(temperature=k)
            points(ax, x, at, name, ms=2, linestyle="-", linewidth=0.5, label=temperature_label(at))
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


def _spread(data: xr.Dataset, most: int) -> np.ndarray:
    """Which temperatures to show."""
    return np.unique(np.linspace(0, data.sizes["temperature"] - 1, most).round().astype(int))


def _planes(data: xr.Dataset) -> Figure:
    """Neutrons at a few temperatures, then the channels at the lowest while there is room."""
    shown = [(k, "neutron") for k in _spread(data, 4)] + [(0, "S"), (0, "Q"), (0, "A")]
    shown = shown[: max(4, 2 * ceil((len(shown) - 1) / 2))]
    figure, axes = panels(len(shown) // 2, 2, height=1.45 * len(shown))
    for ax, (k, panel) in zip(axes.flat, shown):
        at = data.isel(temperature=k)
        values = by_panel(at, NAME)[panel]
        top, extend = bright_end(values, 0.97)
        if values.max() < 3 * top:  # there is no Bragg peak to hide the rest
            top, extend = values.max(), "neither"
        figure.colorbar(plane_map(ax, at, values, top), extend=extend, pad=0.02, shrink=0.8)
        ax.set_title(f"{PANELS[panel]}, {temperature_label(at)}", loc="right", size=8)
    figure.suptitle(f"diffuse scattering: S(q) per site{plane_origin(data)}")
    return figure


def _zone_map(figure: Figure, ax: Axes, values: np.ndarray, size: list[int]) -> None:
    first, second, *_ = size
    values = values.reshape(first, second, -1).max(axis=-1)
    norm = LogNorm(np.clip(values.min(), 1e-8 * values.max(), 0.1 * values.max()), values.max())
    mesh = ax.pcolormesh(
        np.arange(first) / first, np.arange(second) / second, values.T, norm=norm, rasterized=True
    )
    figure.colorbar(mesh, pad=0.02)
    ax.set(xlabel="$q_1$ (r.l.u.)", ylabel="$q_2$ (r.l.u.)")
