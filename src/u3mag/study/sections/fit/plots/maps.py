"""A table of intensities as maps of the data, the model and the residuals, and as a few scans."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import SubFigure

from u3mag.model.algebra import Array
from u3mag.model.wavevectors import describe
from u3mag.plots.style import points
from u3mag.storage.coordinates import q_vectors
from u3mag.study.plots.axes import with_unit
from u3mag.study.plots.maps import bright_end
from u3mag.study.sections.fit.plots.axes import DATA, distinct, has_errors, q_axis

_SCANS = 3


def intensities(figure: SubFigure, data: xr.Dataset) -> list[Axes]:
    upper, lower = np.ravel(np.array(figure.subfigures(2, height_ratios=[1.4, 1])))
    maps, scans = upper.subplots(1, 3, sharex=True, sharey=True), lower.subplots(1, _SCANS)
    shown, title = data, ""
    if plane := _plane(data):
        energies, counts = np.unique(data["energy_transfer"], return_counts=True)
        shown = data.isel(row=data["energy_transfer"].values == energies[counts.argmax()])
        x, y = (shown[name].values for name in plane)
        title = f" at {energies[counts.argmax()]:.4g} {data['energy_transfer'].units}"
        for ax in maps:
            ax.set_xlabel(f"{_index(plane[0])} (r.l.u.)")
        maps[0].set_ylabel(f"{_index(plane[1])} (r.l.u.)")
    else:
        for ax in maps:
            x, y = q_axis(ax, data), data["energy_transfer"].values
        maps[0].set_ylabel(with_unit("energy", data["energy_transfer"]))
        for ax in maps if "momentum" not in data else ():
            ax.tick_params("x", labelsize=6.5, labelrotation=90)
    top, extend = bright_end(shown["model"])
    scale = Normalize(min(0.0, float(shown["model"].min())), top)
    for ax, name in zip(maps, ("data", "model")):
        colours = _map(ax, x, y, shown[name].values, scale, "magma")
        ax.set_title(name + title)
    upper.colorbar(colours, ax=maps[:2], extend=extend, pad=0.015, label="intensity")
    misses = (shown["data"] - shown["model"]) / shown["data_error"].fillna(1)
    reach = 3 * float(np.sqrt(np.mean(misses**2))) or 1.0
    colours = _map(maps[2], x, y, misses.values, Normalize(-reach, reach), "RdBu_r")
    maps[2].set_title("(data − model)/error" if has_errors(data) else "data − model")
    upper.colorbar(colours, ax=maps[2], extend="both", pad=0.03)
    _scans(scans, _along_plane(shown, plane) if plane else _along_q_or_energy(data))
    return [*maps, *(ax for ax in scans if ax.get_visible())]


def _index(name: str) -> str:
    return "hkl"[int(name[1]) - 1]


def _plane(data: xr.Dataset) -> list[str]:
    """Two components that tell the q apart, if those fill a plane."""
    if "momentum" in data or "distance" in data:
        return []
    q = q_vectors(data) - q_vectors(data)[0]
    if np.linalg.matrix_rank(q, rtol=0.01) != 2:
        return []
    pairs = [(i, j) for j in range(q.shape[1]) for i in range(j)]
    best = max(pairs, key=lambda pair: round(np.linalg.det(np.cov(q[:, pair].T)), 9))
    return [f"q{axis + 1}" for axis in best]


def _map(
    ax: Axes, x: Array, y: Array, values: Array, scale: Normalize, cmap: str
) -> ScalarMappable:
    """As pixels if the rows fill enough of a grid, and otherwise as dots."""
    (xs, column), (ys, row) = (np.unique(part.round(9), return_inverse=True) for part in (x, y))
    if min(len(xs), len(ys)) < 2 or len(xs) * len(ys) > 4 * len(values):
        size = np.clip(8000 / len(values), 0.5, 20)
        return ax.scatter(
            x, y, size, values, marker="s", cmap=cmap, norm=scale, lw=0, rasterized=True
        )
    image = np.full((len(ys), len(xs)), np.nan)
    image[row, column] = values
    return ax.pcolormesh(xs, ys, image, cmap=cmap, norm=scale, shading="nearest", rasterized=True)


class _Scans(NamedTuple):
    data: xr.Dataset
    group: Array  # of each row
    axis: Callable[[Axes], Array]  # labels it, and gives each row's place
    title: Callable[[int], str]  # of the scan with this row


def _along_q_or_energy(data: xr.Dataset) -> _Scans:
    """In energy at some q if that gives enough points, and otherwise along q."""
    places = data["momentum"].values[:, None] if "momentum" in data else q_vectors(data)
    energy = data["energy_transfer"]
    (first_q, at_q), (first_energy, at_energy) = distinct(places), distinct(energy.values)
    if len(first_q) > len(first_energy) and len(places) < 8 * len(first_q):
        along_q = partial(q_axis, data=data)
        return _Scans(data, at_energy, along_q, lambda k: f"{energy.values[k]:.4g} {energy.units}")

    def title(row: int) -> str:
        if "momentum" in data:
            return rf"|Q| = {places[row, 0]:.3g} $\mathrm{{\AA}}^{{-1}}$"
        return f"q = {describe(places[row].round(3))}"

    return _Scans(data, at_q, partial(_labelled, with_unit("energy", energy), energy.values), title)


def _along_plane(data: xr.Dataset, plane: list[str]) -> _Scans:
    """Where the rows form no lines, the data are drawn against the model."""
    x, y = (data[name].values for name in plane)
    first, group = distinct(y)
    if len(y) < 3 * len(first):
        return _Scans(
            data, 0 * group, partial(_labelled, "model", data["model"].values), lambda _: ""
        )
    axis = partial(_labelled, f"{_index(plane[0])} (r.l.u.)", x)
    return _Scans(data, group, axis, lambda k: f"{_index(plane[1])} = {y[k]:.3g}")


def _labelled(label: str, places: Array, ax: Axes) -> Array:
    ax.set_xlabel(label)
    return places


def _scans(axes: Array, scans: _Scans) -> None:
    """The full scans are split into a run for each axis, which shows the run's brightest."""
    counts = np.bincount(scans.group)
    full = np.flatnonzero(counts >= counts.max() / 2)
    brightness = np.bincount(scans.group, scans.data["model"].values)
    runs = np.array_split(full, min(len(full), len(axes)))
    for ax, run in zip(axes, runs):
        rows = np.flatnonzero(scans.group == run[brightness[run].argmax()])
        x = scans.axis(ax)[rows]
        scan, style = scans.data.isel(row=rows[np.argsort(x)]), "-" if len(x) > 1 else "_"
        ax.plot(np.sort(x), scan["model"], style, color="C0", zorder=4, label="model")
        points(ax, np.sort(x), scan, "data", markersize=2.5, **DATA)
        ax.set_title(scans.title(rows[0]))
    axes[0].set_ylabel("intensity")
    axes[0].legend()
    for ax in axes[len(runs) :]:
        ax.set_visible(False)
