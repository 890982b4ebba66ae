"""Figures of single trajectories and single spectral lines."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from u3mag.plots.style import PAGE, letter, panels, points
from u3mag.wording import bracketed

_QUANTUM = "#c01515"


def conservation(data: xr.Dataset) -> Figure:
    figure, ((trace, energy),) = panels(1, 2)
    time = data["time"]
    trace.plot(
        time, 1e15 * data["worst_trace_excess"], lw=0.6, label="largest of any site, absolute"
    )
    trace.plot(time, 1e15 * data["trace_excess"], lw=0.6, label="mean over sites")
    trace.set_ylabel(r"$(\mathrm{Tr}\,A - 1) \times 10^{15}$")
    trace.legend(loc="upper left")
    start = float(data["energy"][0])
    energy.plot(time, data["energy"] - start)
    energy.set_ylabel(r"$[E(t) - E(0)]/J$")
    energy.text(0.5, 0.92, f"$E(0) = {start:.2f}\\,J$", transform=energy.transAxes, ha="center")
    for ax in (trace, energy):
        ax.set(xlabel="$t J$", xlim=(0, float(time[-1])))
        ax.set_title(f"L = {data.attrs['size']}, T = {data.attrs['temperature']:g}")
    return figure


def _lines(ax: Axes, data: xr.Dataset, label: str) -> None:
    colours = colormaps["viridis"](np.linspace(0, 0.9, data.sizes["temperature"]))
    for index, colour in enumerate(colours):
        at = data.isel(temperature=index)
        name = f"T = {float(at['temperature']):g}"
        points(ax, at["omega"], at, "spectrum", color=colour, ms=1.8, elinewidth=0.4, label=name)
        ax.plot(at["fine_omega"], at["fit"], color=colour, lw=0.8)
    ax.set(xlabel=r"$\omega/J$", ylabel=label, xlim=data["fine_omega"].values[[0, -1]])
    ax.set_ylim(bottom=0)
    ax.set_title(
        f"L = {data.attrs['size']}, FWHM {data.attrs['resolution']:g} J; lines are Voigt fits"
    )


def raw_line(data: xr.Dataset) -> Figure:
    figure, ((ax,),) = panels(width=5.2, height=3.3)
    _lines(ax, data, r"raw $S_\mathrm{A}(\mathrm{K},\omega)\,J$")
    right = ax.twinx()
    right.plot(data["fine_omega"], data["quantum"], "--", color=_QUANTUM, label="quantum, T = 0")
    right.set_ylim(bottom=0)
    right.set_ylabel(r"quantum $S_\mathrm{A}(\mathrm{K},\omega)\,J$", color=_QUANTUM)
    right.tick_params(axis="y", colors=_QUANTUM)
    handles = [*ax.get_legend_handles_labels()[0], *right.get_lines()]
    ax.legend(handles=handles, loc="upper left")
    return figure


def _formula(data: xr.Dataset, name: str) -> str:
    terms = zip(
        *(data[f"{name}_{part}"].values for part in ("power", "coefficient", "coefficient_error"))
    )
    text = " + ".join(
        bracketed(value, error) + ["", " $T$", " $T^2$"][power] for power, value, error in terms
    )
    return text.replace("+ −", "− ")


def corrected_line(data: xr.Dataset) -> Figure:
    names = [name for name in ("shift", "width", "height", "damping") if name in data]
    rows: list[Any] = [["line", name] for name in names]
    figure = Figure(figsize=(PAGE, 1.4 * len(rows)))
    axes = figure.subplot_mosaic(rows, width_ratios=[1.9, 1])
    letter(*axes.values())
    ax = axes["line"]
    ax.plot(data["fine_omega"], data["quantum"], color=_QUANTUM, label="quantum, T = 0")
    _lines(ax, data, r"$(\omega/T)\,S_\mathrm{A}(\mathrm{K},\omega)\,J$")
    ax.legend(loc="upper left")
    labels = {"shift": r"$\Delta\omega/J$", "width": r"$\Gamma/J$", "height": "$I\\,J$"}
    for name, label in labels.items():
        ax = axes[name]
        ax.plot(data["fit_temperature"], data[f"{name}_fit"], color="C1", label="our fit")
        if (printed := data.get(f"{name}_paper")) is not None:
            ax.plot(data["fit_temperature"], printed, "k--", lw=0.7, label="the paper's fit")
        points(ax, data["temperature"], data, name)
        ax.set_title(_formula(data, name), loc="right", size=8)
        ax.set(xlabel="$T/J$", ylabel=label, xlim=(0, 1.05 * float(data["temperature"].max())))
        ax.set_ylim(bottom=0)
    axes["width"].legend(loc="upper left")
    top = float(data["quantum"].max())
    diamond = ax.plot(0, top, "D", color=_QUANTUM, clip_on=False, zorder=5)
    ax.legend(diamond, ["quantum, T = 0"], loc="upper right", handletextpad=0.2)
    ax.set_ylim(top=1.2 * top)
    if "damping" in axes:
        _damping(axes["damping"], data)
    return figure


def _damping(ax: Axes, data: xr.Dataset) -> None:
    ax.plot(data["k"], data["damping_fit"], color="C1")
    for is_fitted, face in ((True, "C0"), (False, "w")):
        chosen = data.isel(k=np.isfinite(data["damping_fit"].values) == is_fitted)
        points(ax, chosen["k"], chosen, "damping", color="C0", mfc=face)
    power = bracketed(data["damping_exponent"], data["damping_exponent_error"])
    ax.set_title(f"$k^p$, $p$ = {power}", loc="right", size=8)
    ax.text(0.07, 0.75, f"T = {float(data['damping_temperature']):g}", transform=ax.transAxes)
    ax.set(xlabel="$k\\,a$, from Γ towards M", ylabel=r"$\Gamma/J$", xlim=(0, None))
    ax.set_ylim(bottom=0)
