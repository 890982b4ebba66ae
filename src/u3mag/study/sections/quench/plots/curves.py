"""Energy, order and defects against the time since the quench."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from u3mag.plots.style import panels, points
from u3mag.simulate.quench.average import last_decade
from u3mag.study.plots.axes import with_unit
from u3mag.wording import bracketed

_LINE = {"linestyle": "-", "linewidth": 0.5, "markersize": 2}


def draw(data: xr.Dataset) -> Figure:
    shown = [_energy, _order, _magnetisation]
    shown += [_vortices] * ("vortex_density" in data)
    shown += [_absolute_charge, _charge] * ("charge" in data)
    rows = 1 + (len(shown) > 3)
    figure, axes = panels(rows, 3, height=0.3 + 2.1 * rows)
    for ax, panel in zip(axes.flat, shown):
        time_axis(ax, data["time"])
        panel(ax, data)
    for ax in axes.flat[len(shown) :]:
        ax.remove()
    return figure


def time_axis(ax: Axes, time: xr.DataArray) -> None:
    """Logarithmic if the times are spaced so; t = 0 then joins by a linear stretch."""
    ax.set_xlabel(with_unit("t", time).replace("hbar", "ħ"))
    later = time.values[time.values > 0]
    if len(later) > 2 and later[-1] > 10 * later[0] and np.ptp(np.diff(later)) > later[0]:
        if len(later) == len(time):
            ax.set_xscale("log")
        else:
            ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(later[0])), linscale=0.4)


def _energy(ax: Axes, data: xr.Dataset) -> None:
    points(ax, data["time"], data, "energy", **_LINE)
    ax.set_ylabel(with_unit("energy per site", data["energy"]))


def _order(ax: Axes, data: xr.Dataset) -> None:
    for kind in ("dipole", "quadrupole"):
        points(ax, data["time"], data, f"{kind}_order", label=kind, **_LINE)
    ax.set_ylabel("ordered moment")
    ax.legend()


def _magnetisation(ax: Axes, data: xr.Dataset) -> None:
    for axis in "xyz":
        points(ax, data["time"], data.sel(direction=axis), "magnetisation", label=axis, **_LINE)
    ax.set_ylabel(r"$\langle S\rangle$ per site")
    ax.legend(ncols=3, columnspacing=0.6, handlelength=1)


def _density(ax: Axes, data: xr.Dataset, name: str, label: str) -> None:
    points(ax, data["time"], data, name, **_LINE)
    ax.set_ylabel(label)
    seen = data[name].values[data[name].values > 1e-9]
    if ax.get_xscale() != "linear" and len(seen) and seen.max() > 10 * seen.min():
        ax.set_yscale("log", nonpositive="mask")
        ax.set_ylim(seen.min() / 2, seen.max() * 2)


def _vortices(ax: Axes, data: xr.Dataset) -> None:
    _density(ax, data, "vortex_density", "vortices per site")
    exponent, late = (
        float(data["vortex_exponent"]),
        data.isel(time=last_decade(data["time"].values)),
    )
    if np.isfinite(exponent) and ax.get_yscale() == "log":
        power = late["time"].values ** -exponent
        fitted = power * np.exp(np.mean(np.log(late["vortex_density"].values / power)))
        label = rf"$t^{{-\alpha}}$, $\alpha$ = {bracketed(exponent, data['vortex_exponent_error'])}"
        ax.plot(late["time"], fitted, label=label, zorder=3)
        ax.legend(loc="lower left")


def _absolute_charge(ax: Axes, data: xr.Dataset) -> None:
    _density(ax, data, "absolute_charge", "|charge| per site")


def _charge(ax: Axes, data: xr.Dataset) -> None:
    ax.plot(data["time"], data["charge"][:, :16], linewidth=0.5, marker=".", markersize=1.5)
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
    ax.set_ylabel("total charge, run by run")
    ax.set_xlim(ax.figure.axes[0].get_xlim())
