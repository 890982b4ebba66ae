"""Figures against the angle θ of J1 = cos θ, J2 = sin θ."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Wedge

from u3mag.paper.regions import envelope, regions
from u3mag.plots.style import COLUMN, PAGE, panels, points

_COLOURS = {
    "FM": "#f3c9a5",
    "AFM": "#b5d8ef",
    "FQ": "#b9e2cd",
    "AFQ": "#e6c6dc",
    "paramagnet": "white",
}
_SU3 = "#c01515"


def _angle_axis(ax: Axes) -> None:
    ax.set(xlim=(-1, 1), xlabel=r"$\theta/\pi$", xticks=np.arange(-1, 1.1, 0.25))
    ax.xaxis.set_major_formatter(lambda x, _: f"{x:g}".replace("-", "−"))


def mean_field(data: xr.Dataset) -> Figure:
    figure, ((ax,),) = panels(width=COLUMN, height=3.1)
    angles = data["boundary"].values

    def at(angle: float, radius: float) -> np.ndarray:
        return radius * np.array([np.cos(np.pi * angle), np.sin(np.pi * angle)])

    for start, end, transition in zip(angles, np.roll(angles, -1), data["transition"].values):
        name, end = transition.split("-")[1], start + (end - start) % 2
        ax.add_patch(
            Wedge((0, 0), 1, 180 * start, 180 * end, width=0.5, fc=_COLOURS[name], ec="k", lw=0.6)
        )
        ax.text(*at((start + end) / 2, 0.76), name, ha="center", va="center", size=11)
        label = rf"$\theta = {start:.3f}\,\pi$"
        if np.isclose(data["su3"], start, atol=1e-2).any():
            ax.plot(*np.transpose([at(start, 0.5), at(start, 1.03)]), color=_SU3, lw=1.3)
            label += "\nSU(3)"
        x, y = at(start, 1.1)
        side = "center" if abs(x) < 0.6 else "left" if x > 0 else "right"
        ax.text(x, y + 0.04 * np.sign(y), label, ha=side, va="bottom" if y > 0 else "top", size=8)
    for angle, name in ((0, "$J_1$"), (0.5, "$J_2$")):
        ax.annotate(
            "", at(angle, 0.3), (0, 0), arrowprops={"arrowstyle": "->", "shrinkA": 0, "lw": 0.7}
        )
        ax.text(*at(angle, 0.38), name, ha="center", va="center")
    ax.set(xlim=(-1.45, 1.45), ylim=(-1.25, 1.25), aspect="equal")
    ax.set_axis_off()
    return figure


def phase_diagram(data: xr.Dataset) -> Figure:
    figure, ((ax,),) = panels(width=PAGE, height=3.4)
    angles, peaks = data["angle"].values, data["peak_temperature"].values
    top = 1.2 * np.nanmax([0.5, *peaks.ravel()])
    for name, (x, y) in ((name, outline.T) for name, outline in regions(data)):
        for turn in (0, 2):
            ax.fill(x - turn, y, color=_COLOURS[name], lw=0.3)
    for peak in data["peak"].values:
        marks = points(ax, angles, data.isel(peak=peak), "peak_temperature", color="k", zorder=4)
    for angle in data["su3"].values:
        (line,) = ax.plot([angle, angle], [0, envelope(data, angle)], color=_SU3, lw=1.3)
    (dots,) = ax.plot(
        data["boundary"],
        0 * data["boundary"],
        "^",
        color="0.2",
        mfc="w",
        ms=5,
        clip_on=False,
        zorder=5,
    )
    handles = [Patch(fc=colour, ec="0.5", lw=0.4) for colour in _COLOURS.values()]
    names = [*_COLOURS, "peak of $c(T)$", "SU(3)", "mean-field boundary"]
    shown = (*handles, marks, line, dots)
    figure.legend(handles=shown, labels=names, loc="outside upper center", ncols=8, columnspacing=1)
    ax.text(0.5, 0.93, f"L = {data.attrs['size']}", transform=ax.transAxes, ha="center")
    _angle_axis(ax)
    ax.set(ylim=(0, top), ylabel="$T/J$")
    return figure


def structure_factors(data: xr.Dataset) -> Figure:
    figure, axes = panels(1, 2)
    for ax, channel in zip(axes.flat, data["channel"].values):
        for q, (marker, colour) in enumerate((("o", "C1"), ("^", "C0"))):
            shown = data.sel(channel=channel).isel(q=q)
            style = {"marker": marker, "color": colour, "linestyle": "-", "linewidth": 0.5}
            points(
                ax,
                data["angle"],
                shown,
                "structure_factor",
                label=f"q = {shown['point'].item()}",
                **style,
            )
        _angle_axis(ax)
        ax.set_ylabel(rf"$S_\mathrm{{{channel}}}(\mathbf{{q}})/N$")
        ax.set_title(f"L = {data.attrs['size']}, T = {float(data['temperature']):g}")
        ax.legend(loc="upper center")
    return figure
