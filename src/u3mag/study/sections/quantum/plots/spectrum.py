"""The exact spectrum of a finite box at T = 0, over the flavour-wave bands. The area of a circle
and the width of a band both give the weight."""

import numpy as np
import xarray as xr
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from u3mag.plots.style import panels
from u3mag.study.plots.axes import PANELS, by_panel, q_axis, with_unit

_AREA = 220  # in points², of a panel's strongest line
_FAINTEST, _SEEN = 1e-3, 0.02  # of that line: to be drawn, and to set the top of the axis
_BANDS = "#f0b482"


def draw(data: xr.Dataset, bands: xr.Dataset | None = None) -> Figure:
    figure, axes = panels(2, 2, height=5.2, sharey=True)
    omega, top = data["omega"].values, 0.0
    for ax, (panel, weights) in zip(axes.flat, by_panel(data, "weight").items()):
        places, strongest = q_axis(ax, data), weights.max() or 1
        x, shares = np.broadcast_to(places[:, None], omega.shape), weights / strongest
        shown = shares > _FAINTEST
        ax.scatter(x[shown], omega[shown], _AREA * shares[shown], "C0", lw=0, alpha=0.8, zorder=3)
        top = max(top, omega[shares > _SEEN].max(initial=0))
        if bands is not None:
            # A band is as wide as a circle of its weight, with that of its degenerate twins.
            twins = np.isclose(bands["omega"].values[..., None], bands["omega"].values[:, None])
            theirs = np.matvec(twins, np.nan_to_num(by_panel(bands, "weight")[panel])) / strongest
            widths = np.sqrt(_AREA * np.clip(theirs, 0, 1)).ravel() + 0.4
            strokes = LineCollection(_strokes(bands), lw=widths, color=_BANDS, capstyle="round")
            ax.add_collection(strokes, autolim=False)
            top = max(top, float(bands["omega"].max()))
        ax.set_title(f"{PANELS[panel]}; the largest circle is {weights.max():.3g}", size=8)
        margin = 0.05 * np.ptp(ax.get_xlim())
        ax.set_xlim(np.add(ax.get_xlim(), [-margin, margin]).tolist())
    for ax in axes[:, 0]:
        ax.set(ylabel=with_unit("ω", data["omega"]), ylim=(0, 1.08 * top or 1))
    keys = [Line2D([], [], color="C0", marker="o", ls="", label="exact")]
    keys += [Line2D([], [], lw=4, label="flavour waves", color=_BANDS)] * (bands is not None)
    figure.legend(handles=keys, loc="outside lower center", ncols=2)
    figure.suptitle(
        f"on a finite box of {data.attrs['sites']} sites at T = 0; a circle's area is its weight"
    )
    return figure


def _strokes(bands: xr.Dataset) -> list[np.ndarray]:
    """One for each q and band: along a path to the next q, and otherwise a short bar."""
    omega = bands["omega"].values
    if "distance" in bands:
        x = bands["distance"].values
        starts, ends, last = x, np.append(x[1:], x[-1]), np.vstack([omega[1:], omega[-1:]])
    else:
        starts, ends, last = np.arange(len(omega)) - 0.3, np.arange(len(omega)) + 0.3, omega
    corners = np.broadcast_arrays(starts[:, None], omega, ends[:, None], last)
    return list(np.stack(corners, axis=-1).reshape(-1, 2, 2))
