"""What all figures share: size, panel letters, error bars and path axes."""

from collections.abc import Iterator
from itertools import pairwise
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

from u3mag.model.wavevectors import describe
from u3mag.storage.coordinates import q_vectors

SHEET = Path(__file__).with_name("style.mplstyle")
COLUMN, PAGE = 3.4, 7.0  # inches: one and two columns of a journal
MARKERS = "os^Dv<>p"
_MOST_TICKS = 200  # on one leg of a path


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


def literal(text: str) -> str:
    """A user's text, so that matplotlib draws it as typed and reads no mathematics in it."""
    return text.replace("$", r"\$")


def path_axis(ax: Axes, distance: xr.DataArray, colour: str = "0.8") -> None:
    """Corners are named, and so are whole and then half indices, as far as there is room."""
    corners = distance.attrs["corner_distances"]
    names = dict(zip(corners, map(literal, distance.attrs["corner_names"].split(";"))))
    inches, halves = (
        ax.bbox.width / ax.figure.dpi,
        {x: rest for x, *rest in _half_indices(distance)},
    )

    def fit(texts: dict[float, str], letters: int) -> bool:
        """At so many letters to an inch."""
        gap = np.diff(sorted(texts)).min() * inches / (corners[-1] - corners[0])
        return bool(gap * letters > max(*map(len, texts.values()), 6))

    for step, letters in ((1, 20), (0.5, 12)):
        more = {x: describe(q) for x, (q, moving) in halves.items() if not any(moving % step)}
        names = more | names if fit(more | names, letters) else names
    ticks = sorted(names)
    crowded = sum(map(len, names.values())) > 8 * inches and not fit(names, 12)
    turned: dict[str, Any] = {"rotation": 25, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(ticks, [names[x] for x in ticks], **(turned if crowded else {}))
    if halves:  # outwards, where a dark map does not hide them
        ax.set_xticks(list(halves), minor=True)
        ax.tick_params("x", which="both", direction="out", top=False)
    ax.set_xlim(corners[0], corners[-1])
    for corner in corners[1:-1]:
        ax.axvline(corner, color=colour, linewidth=0.4)


def _half_indices(distance: xr.DataArray) -> Iterator[tuple[float, np.ndarray, np.ndarray]]:
    """Where the index that changes fastest is whole or half: q there, and its changing indices.
    Between named points, all of those must be."""
    if "q1" not in distance.coords:
        return
    q, x = q_vectors(distance.coords.to_dataset()), distance.values
    for start, end in pairwise(distance.attrs["corner_distances"]):
        if len(leg := np.flatnonzero((x >= start - 1e-9) & (x <= end + 1e-9))) > 1:
            slope = (q[leg[-1]] - q[leg[0]]) / (x[leg[-1]] - x[leg[0]])
            k, origin = np.abs(slope).argmax(), q[leg[0]] - slope * x[leg[0]]
            low, high = sorted(2 * (origin[k] + slope[k] * np.array([start, end])))
            for index in np.arange(np.floor(low + 1e-6) + 1, high - 1e-6)[:_MOST_TICKS] / 2:
                place = (index - origin[k]) / slope[k]
                at = (origin + slope * place).round(9) + 0.0
                moving = at[np.abs(slope) > 1e-9]
                if "(" in distance.attrs["corner_names"] or not any(moving % 0.5):
                    yield place, at, moving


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
