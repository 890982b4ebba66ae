"""The measured data over the fitted model, and what is left between them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from u3mag.model.algebra import Array
from u3mag.model.wavevectors import describe
from u3mag.plots.style import PAGE, colour_ceiling, letter, points
from u3mag.storage.coordinates import q_vectors
from u3mag.study.plots.axes import with_unit
from u3mag.study.plots.maps import bright_end, momentum_label
from u3mag.wording import stated

_SCANS = 3
_DATA = {"color": "C1", "markerfacecolor": "white", "zorder": 3, "label": "data"}


def draw(data: xr.Dataset) -> Figure:
    figure = _intensities(data) if "energy_transfer" in data else _peaks(data)
    rows = zip(data["parameter"].values, data["value"].values, data["error"].values)
    values = [stated(*row) for row in rows]
    if _has_errors(data):
        values.append(
            f"χ²/dof = {float(data['chi_squared']):.4g}/{int(data['degrees_of_freedom'])}"
        )
    lines = [",  ".join(values[k : k + 6]) for k in range(0, len(values), 6)]
    figure.suptitle("fit\n" + "\n".join(lines), parse_math=False)
    return figure


def _has_errors(data: xr.Dataset) -> bool:
    return bool(np.isfinite(data["data_error"]).all())


def _peaks(data: xr.Dataset) -> Figure:
    figure = Figure(figsize=(PAGE, 4.6))
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[3.2, 1])
    letter(top, bottom)
    x, ceiling = _q_axis(bottom, data), 1.15 * max(data["data"].max(), data["model"].max())
    if "path_omega" in data:
        _bands(top, data, float(ceiling))
    else:
        top.plot(x, data["model"], "_", color="C0", markersize=7, mew=1.2, label="model")
    points(top, x, data, "data", markersize=3.5, **_DATA)
    top.set(ylabel=with_unit("energy", data["data"]), ylim=(0, ceiling))
    top.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
    bottom.axhline(0, color="0.6", lw=0.5)
    misses = data.assign(data=data["data"] - data["model"])
    points(bottom, x, misses, "data", markersize=3.5, **_DATA)
    bottom.set_ylabel(with_unit("data − model", data["data"]))
    return figure


def _bands(ax: Axes, data: xr.Dataset, ceiling: float) -> None:
    omega, weights = data["path_omega"].values, data["path_weight"].values
    x = np.broadcast_to(data["path_distance"].values[:, None], omega.shape)
    joined = np.diff(data["path_cut"].values) == 0
    vertices = np.stack([x, omega], axis=-1)
    pieces = np.stack([vertices[:-1], vertices[1:]], axis=2)[joined].reshape(-1, 2, 2)
    shades = np.minimum(weights[:-1], weights[1:])[joined].ravel()
    for cut in np.unique(data["path_cut"]):
        on = data["path_cut"].values == cut
        faint = ax.plot(x[on], omega[on], color="0.75", lw=0.4, ls="--", zorder=1)
    if np.any((shades == 0) & (pieces[:, 0, 1] < ceiling)):
        faint[0].set_label("model, with no weight")
    top, extend = colour_ceiling(np.where(omega < ceiling, weights, 0))
    lit = np.argsort(shades)[np.sum(shades == 0) :]  # the brightest last, where bands cross
    lines = LineCollection(list(pieces[lit]), array=shades[lit], cmap="viridis_r", lw=1.4)
    lines.set(clim=(0, top), capstyle="round")
    ax.add_collection(lines)
    ax.plot([], [], color=lines.cmap(0.6), lw=1.4, label="model")
    ax.figure.colorbar(lines, ax=ax, extend=extend, pad=0.015, label="neutron weight per site")


def _distinct(values: Array) -> tuple[Array, Array]:
    """The first row of each distinct value, in the table's order, and each row's rank in that."""
    _, first, which = np.unique(values, axis=0, return_index=True, return_inverse=True)
    return np.sort(first), np.argsort(np.argsort(first))[which]


def _q_axis(ax: Axes, data: xr.Dataset) -> Array:
    """Label the axis, and return where each row lies on it."""
    if "momentum" in data:
        ax.set_xlabel(momentum_label(data["momentum"].units))
        return data["momentum"].values
    ax.set_xlabel("q (r.l.u.)")
    if "distance" not in data:
        first, x = _distinct(q_vectors(data))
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


def _intensities(data: xr.Dataset) -> Figure:
    figure = Figure(figsize=(PAGE, 5.4))
    upper, lower = np.ravel(np.array(figure.subfigures(2, height_ratios=[1.4, 1])))
    maps, scans = upper.subplots(1, 3, sharex=True, sharey=True), lower.subplots(1, _SCANS)
    letter(*maps, *scans)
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
            x, y = _q_axis(ax, data), data["energy_transfer"].values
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
    maps[2].set_title("(data − model)/error" if _has_errors(data) else "data − model")
    upper.colorbar(colours, ax=maps[2], extend="both", pad=0.03)
    _scans(scans, _along_plane(shown, plane) if plane else _along_q_or_energy(data))
    return figure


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
    (first_q, at_q), (first_energy, at_energy) = _distinct(places), _distinct(energy.values)
    if len(first_q) > len(first_energy) and len(places) < 8 * len(first_q):
        along_q = partial(_q_axis, data=data)
        return _Scans(data, at_energy, along_q, lambda k: f"{energy.values[k]:.4g} {energy.units}")

    def title(row: int) -> str:
        if "momentum" in data:
            return rf"|Q| = {places[row, 0]:.3g} $\mathrm{{\AA}}^{{-1}}$"
        return f"q = {describe(places[row].round(3))}"

    return _Scans(data, at_q, partial(_labelled, with_unit("energy", energy), energy.values), title)


def _along_plane(data: xr.Dataset, plane: list[str]) -> _Scans:
    """Where the rows form no lines, the data are drawn against the model."""
    x, y = (data[name].values for name in plane)
    first, group = _distinct(y)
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
        points(ax, np.sort(x), scan, "data", markersize=2.5, **_DATA)
        ax.set_title(scans.title(rows[0]))
    axes[0].set_ylabel("intensity")
    axes[0].legend()
    for ax in axes[len(runs) :]:
        ax.set_visible(False)
