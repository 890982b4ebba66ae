"""The measured data over the fitted model, and what is left between them."""

from itertools import groupby

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure, SubFigure

from u3mag.model.algebra import Array
from u3mag.plots.style import PAGE, colour_ceiling, letter, points
from u3mag.storage.coordinates import q_vectors
from u3mag.storage.tables import one_table
from u3mag.study.plots.axes import with_unit
from u3mag.study.sections.fit.plots.axes import DATA, distinct, has_errors, q_axis
from u3mag.study.sections.fit.plots.maps import intensities
from u3mag.wording import stated

_MOST_MAPS = 3  # of one table, if its rows set a parameter
_LEFT_OUT = {"color": "0.7", "markerfacecolor": "white", "label": "left out"}
Panel = tuple[str, xr.Dataset]  # with its title


def draw(data: xr.Dataset) -> Figure:
    panels = [panel for k in range(data.sizes.get("table", 1)) for panel in _panels(data, k)]
    rows: list[list[Panel]] = []
    for is_map, run in groupby(panels, lambda panel: _is_map(panel[1])):
        alike, width = list(run), 1 if is_map else 2
        rows += [alike[k : k + width] for k in range(0, len(alike), width)]
    heights = [(5.4 if _is_map(row[0][1]) else 4.6) - 1.2 * (len(panels) > 1) for row in rows]
    figure, axes = Figure(figsize=(PAGE, sum(heights))), []
    for band, row in zip(figure.subfigures(len(rows), squeeze=False, height_ratios=heights), rows):
        for part, (title, own) in zip(band[0].subfigures(1, len(row), squeeze=False)[0], row):
            axes += (intensities if _is_map(own) else _curve)(part, own)
            if title:
                part.suptitle(title, parse_math=False, weight="bold")
    letter(*axes)
    found = zip(data["parameter"].values, data["value"].values, data["error"].values)
    values = [stated(*row) for row in found]
    if has_errors(panels[0][1]):
        values.append(
            f"χ²/dof = {float(data['chi_squared']):.4g}/{int(data['degrees_of_freedom'])}"
        )
    lines = [",  ".join(values[k : k + 6]) for k in range(0, len(values), 6)]
    figure.suptitle("fit\n" + "\n".join(lines), parse_math=False)
    return figure


def _panels(data: xr.Dataset, index: int) -> list[Panel]:
    own, title = one_table(data, index), []
    if data.sizes.get("table", 1) > 1:
        each = data.isel(table=index)
        quality = f"χ² = {each['table_chi_squared']:.4g} for {each['table_rows'].item()} rows"
        title = [f"{each['table'].item()}: {quality}"]
    settings = [own[name] for name in own.coords if str(name).startswith("with_")]
    groups = [np.arange(own.sizes["row"])]
    if settings and _is_map(own):
        first, which = distinct(np.transpose(settings))
        shown = np.unique(np.linspace(0, len(first) - 1, _MOST_MAPS).round())
        groups = [np.flatnonzero(which == k) for k in shown]
    panels = []
    for rows in groups:
        fixed = [x[rows] for x in settings if not np.ptp(x.values[rows])]
        words = [f"{x.long_name} = {x[0]:g}" + f" {x.units}" * (x.units != "1") for x in fixed]
        panels.append((", ".join([*title, *words]), own.isel(row=rows)))
    return panels


def _is_map(data: xr.Dataset) -> bool:
    """Whether these are intensities that form no single curve."""
    if "energy_transfer" not in data or "against" in data["data"].attrs:
        return False
    return bool(
        np.ptp(data["energy_transfer"].values) or not {"distance", "momentum"} & {*data.coords}
    )


def _curve(figure: SubFigure, data: xr.Dataset) -> list[Axes]:
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[3.2, 1])
    if against := data["data"].attrs.get("against"):
        x = data[against].values
        bottom.set_xlabel(with_unit(data[against].long_name.removeprefix("true "), data[against]))
        if against == "temperature" and x.max() > 30 * x.min():
            bottom.set_xscale("log")
    elif (
        "energy_transfer" in data
        and "distance" in data
        and len(data["distance"].end_distances) == 2
    ):
        q = q_vectors(data)
        x = q[:, axis := np.ptp(q, axis=0).argmax()]
        ends = " to ".join(data["distance"].end_names.split(";"))
        bottom.set_xlabel(f"{'hkl'[axis]} (r.l.u.)" + f", from {ends}" * (q.shape[1] > 1))
    else:
        x = q_axis(bottom, data)
    is_peaks, used = "neutron_weight" in data, data["model"].notnull().values
    ceiling = 1.15 * float(max(data["data"].max(), data["model"].max()))
    if "path_omega" in data:
        _bands(top, data, ceiling)
    elif is_peaks:
        top.plot(x, data["model"], "_", color="C0", markersize=7, mew=1.2, label="model")
    else:
        for count, rows in enumerate(_runs(data, x, against)):
            top.plot(
                x[rows], data["model"][rows], color="C0", zorder=4, label="model" * (not count)
            )
    size = 3.5 if len(x) < 60 else 2
    points(top, x[used], data.isel(row=used), "data", markersize=size, **DATA)
    if not used.all():
        points(top, x[~used], data.isel(row=~used), "data", markersize=size, **_LEFT_OUT)
    what = "energy" if is_peaks else data["data"].long_name.removeprefix("measured ")
    top.set_ylabel(what if "energy_transfer" in data else with_unit(what, data["data"]))
    top.set_ylim((0, ceiling) if is_peaks else (None, None))
    top.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, columnspacing=1)
    bottom.axhline(0, color="0.6", lw=0.5)
    errors = np.hypot(data["data_error"], data.get("model_error", 0))
    misses = data.assign(data=data["data"] - data["model"], data_error=errors)
    points(bottom, x, misses, "data", markersize=size, **DATA)
    bottom.set_ylabel("data − model")
    return [top, bottom]


def _runs(data: xr.Dataset, x: Array, against: str | None) -> list[Array]:
    """The rows of each of the model's curves, such as one for each field, in the order of x."""
    others = [own.values for name, own in data["model"].coords.items() if name != against]
    coarse = [np.round(50 * own / (np.abs(own).max() or 1)) for own in others if against]
    which = distinct(np.transpose([0 * x, *coarse]))[1]
    which = which * (4 * which.max() < len(x))
    return [np.argsort(x)[which[np.argsort(x)] == k] for k in range(which.max() + 1)]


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
        faint[0].set_label("no weight")
    top, extend = colour_ceiling(np.where(omega < ceiling, weights, 0))
    lit = np.argsort(shades)[np.sum(shades == 0) :]  # the brightest last, where bands cross
    lines = LineCollection(list(pieces[lit]), array=shades[lit], cmap="viridis_r", lw=1.4)
    lines.set(clim=(0, top), capstyle="round")
    ax.add_collection(lines)
    ax.plot([], [], color=lines.cmap(0.6), lw=1.4, label="model")
    ax.figure.colorbar(lines, ax=ax, extend=extend, pad=0.015, label="neutron weight per site")
