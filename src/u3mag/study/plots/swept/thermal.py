"""Thermal averages across a sweep, for classical and quantum results alike."""

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from u3mag.storage.swept import varying
from u3mag.study.plots.axes import MOST_CURVES, with_unit
from u3mag.study.plots.swept import layout
from u3mag.study.plots.thermal import grid, kosterlitz_thouless_lines, logarithmic_if_wide, measured


def across_sweep(data: xr.Dataset, classical: xr.Dataset | None = None) -> Figure:
    """A `classical` result is drawn dashed, beside a quantum one."""
    x, series, data = _sliced(data)
    moment = layout.with_moment(data)["along"]
    direction = moment.long_name[-1] if "along" in moment.long_name else "z"
    shown = _measured(data, direction)
    names = ["along", "susceptibility", "heat_capacity", "energy"]
    names = [name for name in names + ["entropy", "gap"] * (classical is None) if name in shown]
    figure = _families(shown, x, series, {name: shown[name].long_name for name in names})
    if classical is not None:
        other = _measured(beside(data, classical), direction)
        for ax, name in zip(figure.axes, names):
            if name in other and x in other[name].dims:
                _add_classical(ax, other, x, series if series in other.dims else None, name)
    layout.legend_below(figure, max(figure.axes, key=lambda ax: len(ax.containers)))
    return layout.name_the_slice(figure, data)


def beside(data: xr.Dataset, classical: xr.Dataset) -> xr.Dataset:
    """The part of a classical result that is nearest to a slice of a quantum one."""
    classical = varying(classical)
    fixed = {k: data[k].item() for k in classical.dims if k in data.coords and not data[k].ndim}
    return layout.narrowed(classical.sel(fixed, method="nearest"), [*map(str, data.dims)])


def _add_classical(ax: Axes, data: xr.Dataset, x: str, series: str | None, name: str) -> None:
    own = len(ax.containers)
    layout.family(ax, data, x, series, name)
    place = f", {layout.value_label(data['temperature'])}" if not data["temperature"].ndim else ""
    for k, curve in enumerate(ax.containers):
        label = f", {curve.get_label()}" if not str(curve.get_label()).startswith("_") else ""
        curve.set_label(
            f"quantum{label}" if k < own else f"classical{label}{place}".replace(" (classical)", "")
        )
        if k >= own:
            curve[0].set(linestyle="--", markerfacecolor="white")


def order_across_sweep(data: xr.Dataset) -> Figure:
    x, series, data = _sliced(data)
    kinds = ("dipole", "quadrupole")
    titles = {f"{kind}_spontaneous": f"spontaneous {kind} order" for kind in kinds}
    titles |= {n: n.replace("_", " ") for n in ("correlation_length", "stiffness") if n in data}
    figure = _families(data, x, series, titles)
    if "correlation_length" in data:
        logarithmic_if_wide(figure.axes[2], data["correlation_length"].values)
    if "stiffness" in data and x == "temperature":
        kosterlitz_thouless_lines(figure.axes[-1], data)
    layout.legend_below(figure, figure.axes[-1])
    return layout.name_the_slice(figure, data)


def _sliced(data: xr.Dataset) -> tuple[str, str | None, xr.Dataset]:
    """The axis of x, the one that has a curve for each value, and the data on those two."""
    x, *others = layout.all_axes(data)
    series = others[0] if others else None
    if x == "temperature" and series and data.sizes[series] > MOST_CURVES:
        x, series = series, x
    return x, series, layout.narrowed(data, [x, series or x])


def _measured(data: xr.Dataset, direction: str) -> xr.Dataset:
    shown, moment = measured(data).sel(direction=direction), layout.with_moment(data)
    if "susceptibility" in shown:
        shown["susceptibility"].attrs["long_name"] += f" along {direction}"
    if "magnetisation" in shown:
        shown = shown.assign({name: moment[name].variable for name in ("along", "along_error")})
    if "gap" in data:
        shown["gap"] = data["gap"].broadcast_like(data["energy"]).assign_attrs(long_name="gap")
    return shown


def _families(data: xr.Dataset, x: str, series: str | None, titles: dict[str, str]) -> Figure:
    figure, axes = grid(max(len(titles), 1))
    for ax, (name, title) in zip(axes, titles.items()):
        layout.family(ax, data, x, series, name)
        ax.set_xlabel(layout.axis_label(data[x]))
        ax.set_ylabel(with_unit(title, data[name]), size=8)
    return figure
