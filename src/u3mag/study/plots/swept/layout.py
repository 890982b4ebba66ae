"""Curves and maps over a sweep's axes."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from u3mag.plots.style import PAGE
from u3mag.storage.datasets import shown_unit
from u3mag.storage.swept import evenly, size_axes, swept_axes
from u3mag.study.plots.axes import MOST_CURVES, in_laboratory_units, with_unit


def axis_label(axis: xr.DataArray) -> str:
    return with_unit(_symbol(axis), axis)


def value_label(axis: xr.DataArray) -> str:
    """Such as B = 3 T."""
    unit = shown_unit(axis)
    return f"{_symbol(axis)} = {float(axis):.6g}" + f" {unit}" * (unit != "1")


def _symbol(axis: xr.DataArray) -> str:
    # A leading underscore would hide a legend's entry.
    return "T" if axis.name == "temperature" else str(axis.name).lstrip("_")


def all_axes(data: xr.Dataset) -> list[str]:
    """The swept dimensions, and temperature if it varies; the longest first, and sizes last."""
    names = swept_axes(data) + ["temperature"] * (data.sizes.get("temperature", 0) > 1)
    return sorted(names, key=lambda name: (name in size_axes(data), -data.sizes[name]))


def narrowed(data: xr.Dataset, kept: list[str]) -> xr.Dataset:
    """At the largest size, the lowest temperature, and the middle of any other axis not kept."""
    places = {name: data.sizes[name] // 2 for name in swept_axes(data)}
    places |= dict.fromkeys(size_axes(data), -1) | {"temperature": 0}
    return data.isel({k: v for k, v in places.items() if k in data.dims and k not in kept})


def name_the_slice(figure: Figure, data: xr.Dataset) -> Figure:
    names = [*data.attrs.get("swept", "").split(), "temperature"]
    fixed = [
        value_label(data[name]) for name in names if name in data.coords and not data[name].ndim
    ]
    if fixed:
        figure.suptitle(f"at {', '.join(fixed)}", parse_math=False)
    return figure


def with_moment(data: xr.Dataset) -> xr.Dataset:
    """Adds `along`: the magnetisation along the one axis on which it lies, or else its length."""
    name = in_laboratory_units(data, "magnetisation")
    moment, error = data[name], data.get(f"{name}_error")
    reach = abs(moment).max([dim for dim in moment.dims if dim != "direction"])
    if (reach > 0.05 * reach.max()).sum() <= 1:
        direction = str(reach.fillna(0).idxmax().item())
        weights, meaning = moment["direction"] == direction, f"magnetisation along {direction}"
    else:
        length = np.sqrt((moment**2).sum("direction", skipna=False))
        weights, meaning = (moment / length).fillna(0), "length of the magnetisation"
    along = (moment * weights).sum("direction", skipna=False)
    data = data.assign(along=along.assign_attrs(moment.attrs, long_name=meaning))
    if error is not None:
        data["along_error"] = np.sqrt(((error * weights) ** 2).sum("direction", skipna=False))
    return data


def curve(ax: Axes, data: xr.Dataset, x: str, name: str, **style: object) -> None:
    """Points with their error bars, if they have any, joined by a thin line."""
    error = data[f"{name}_error"].values if f"{name}_error" in data else None
    size = 3 if data.sizes[x] < 40 else 1.5
    style = {"marker": "o", "markersize": size, "linewidth": 0.6, "elinewidth": 0.6, **style}
    ax.errorbar(data[x].values, data[name].values, error, **style)  # type: ignore[arg-type]


def family(ax: Axes, data: xr.Dataset, x: str, series: str | None, name: str) -> None:
    """A curve for each of a few values of `series`."""
    if series is None:
        curve(ax, data, x, name)
        return
    for index, colour in series_colours(data[series]).items():
        one = data.isel({series: index})
        curve(ax, one, x, name, color=colour, label=value_label(one[series]))


def series_colours(axis: xr.DataArray) -> dict[int, tuple[float, ...]]:
    """The indices to draw: all, or some that are evenly spread."""
    chosen = evenly(axis.size, MOST_CURVES)
    return dict(zip(chosen, map(tuple, colormaps["viridis"](np.linspace(0, 0.88, len(chosen))))))


def rows_of_panels(rows: int, columns: int) -> tuple[Figure, np.ndarray]:
    figure = Figure(figsize=(PAGE, 0.4 + 2.2 * rows))
    return figure, figure.subplots(rows, columns, squeeze=False)


def without_empty(axes: np.ndarray) -> list[Axes]:
    for ax in axes.flat:
        ax.set_visible(ax.has_data())
    return [ax for ax in axes.flat if ax.has_data()]


def legend_below(figure: Figure, ax: Axes) -> None:
    handles, names = ax.get_legend_handles_labels()
    if handles:
        figure.legend(handles, names, loc="outside lower center", ncols=min(len(names), 4))


def colour_map(ax: Axes, values: xr.DataArray, x: str, y: str, label: str) -> None:
    """One cell for each computed point. An empty point is grey."""
    cells = values.transpose(y, x).values
    low, high = (np.nanmin(cells), np.nanmax(cells)) if np.isfinite(cells).any() else (0, 1)
    both_signs = min(-low, high) > 0.05 * (high - low) and "energy" not in label
    reach = max(-low, high)
    norm = Normalize(-reach, reach) if both_signs else Normalize(low, max(high, low + 1e-6))
    scale = ScalarMappable(norm, "RdBu_r" if both_signs else "viridis")
    ax.pcolormesh(
        edges(values[x]), edges(values[y]), cells, norm=norm, cmap=scale.cmap, rasterized=True
    )
    ax.set(facecolor="0.8", xlabel=axis_label(values[x]), ylabel=axis_label(values[y]))
    ax.figure.colorbar(scale, ax=ax).set_label(with_unit(label, values), size=8)


def edges(axis: xr.DataArray) -> np.ndarray:
    """Halfway between points, and no further out than the first and the last."""
    values = axis.values
    return np.concatenate([values[:1], (values[1:] + values[:-1]) / 2, values[-1:]])
