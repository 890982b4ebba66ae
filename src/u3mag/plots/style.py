"""What all figures share: size, panel letters, error bars and path axes."""

from pathlib import Path
from string import ascii_lowercase
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

SHEET = Path(__file__).with_name("style.mplstyle")
COLUMN, PAGE = 3.4, 7.0  # inches: one and two columns of a journal
MARKERS = "os^Dv<>p"


def panels(
    rows: int = 1, columns: int = 1, width: float = PAGE, height: float = 2.8, **options: Any
) -> tuple[Figure, np.ndarray]:
    figure = Figure(figsize=(width, height))
    axes = figure.subplots(rows, columns, squeeze=False, **options)
    if axes.size > 1:
        letter(*axes.flat)
    return figure, axes


def letter(*axes: Axes) -> None:
    for name, ax in zip(ascii_lowercase, axes):
        ax.set_title(f"({name})", loc="left")


def points(ax: Axes, x: ArrayLike, data: xr.Dataset, name: str, **style: Any) -> ErrorbarContainer:
    """A variable with its error bars."""
    style = {"marker": "o", "linestyle": "none", "elinewidth": 0.6, **style}
    return ax.errorbar(np.asarray(x), data[name].values, data[f"{name}_error"].values, **style)


def path_axis(ax: Axes, distance: xr.DataArray, colour: str = "0.8") -> None:
    ticks = distance.attrs["corner_distances"]
    names = distance.attrs["corner_names"].split(";")
    ax.set_xticks(ticks, names)
    if sum(map(len, names)) > 8 * ax.bbox.width / ax.figure.dpi:  # more than 8 letters an inch
        ax.set_xticks(ticks, names, rotation=25, ha="right", rotation_mode="anchor")
    ax.set_xlim(ticks[0], ticks[-1])
    for tick in ticks[1:-1]:
        ax.axvline(tick, color=colour, linewidth=0.4)


def intensity_map(
    ax: Axes, distance: xr.DataArray, omega: ArrayLike, values: ArrayLike, top: float
) -> QuadMesh:
    ax.set_facecolor("black")
    mesh = ax.pcolormesh(
        distance.values, np.asarray(omega), np.transpose(values), vmin=0, vmax=top, rasterized=True
    )
    path_axis(ax, distance, "0.5")
    ax.set_ylim(0, np.max(np.asarray(omega)))
    return mesh


def colour_ceiling(*maps: ArrayLike) -> tuple[float, str]:
    """The top of a colour scale for maps [q, ω], and its `extend`. It saturates where a
    Goldstone mode diverges, so that the rest of the band stays visible."""
    ridges = np.concatenate([np.nan_to_num(values).max(axis=-1) for values in maps])
    ceiling = (
        float(min(ridges.max(), 2.5 * np.quantile(ridges, 0.45))) or float(ridges.max()) or 1.0
    )
    return ceiling, "max" if ceiling < ridges.max() else "neither"
