"""Maps of S(q, ω): a row for each variable and a column for each channel."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from u3mag.plots.style import colour_ceiling, panels, path_axis

_PIXELS = 480
_SIMULATED = {"raw", "corrected"}


def _slanted(
    distance: np.ndarray, omega: np.ndarray, values: np.ndarray, x: np.ndarray
) -> np.ndarray:
    """The shift in ω at each `x` that makes the nearest column follow a single band."""
    bright = np.nan_to_num(values) ** 4
    ridge = bright @ omega / (bright.sum(axis=1) + 1e-300)
    return np.interp(x, distance, ridge) - ridge[_nearest(distance, x)]


def _nearest(distance: np.ndarray, x: np.ndarray) -> np.ndarray:
    return np.abs(x[:, None] - distance).argmin(axis=1)


def _map(ax: Axes, shown: xr.DataArray, top: float, is_slanted: bool) -> AxesImage:
    """A lattice has few wave vectors, so upright columns would make a staircase of a steep band.
    Each is slanted along the band instead; no value changes, and none is mixed with another q's."""
    axis = shown[f"q_{shown.name}"]
    distance, omega, values = axis.values, shown["omega"].values, shown.values.astype(float)
    x = distance[-1] * (np.arange(_PIXELS) + 0.5) / _PIXELS
    columns = values[_nearest(distance, x)]
    if is_slanted and shown.name in _SIMULATED:
        shifts = _slanted(distance, omega, values, x)
        columns = np.array([np.interp(omega - s, omega, c) for s, c in zip(shifts, columns)])
    half = (omega[1] - omega[0]) / 2
    extent = (0, distance[-1], omega[0] - half, omega[-1] + half)
    ax.set_facecolor("black")
    image = ax.imshow(columns.T, vmin=0, vmax=top, origin="lower", aspect="auto", extent=extent)
    path_axis(ax, axis, "#ffffff50")
    ax.tick_params(direction="out", top=False, right=False)  # where they cut no band
    ax.set_ylim(0, omega[-1])
    return image


def maps(data: xr.Dataset) -> Figure:
    names, channels = list(data.data_vars), list(data["channel"].values)
    cells = [(name, channel) for name in names for channel in channels]
    rows = len(cells) // 3
    is_slanted = bool(data.attrs.get("bands", 1) == 1 and _SIMULATED & {*names})
    figure, axes = panels(rows, 3, height=0.45 + (1.95 if rows < 3 else 1.75) * rows, sharey=True)
    for ax, (name, channel) in zip(axes.flat, cells):
        shown = data[name].sel(channel=channel)
        alike = [
            data[other].sel(channel=channel) for other in names if data[other].scale == shown.scale
        ]
        top, extend = colour_ceiling(*alike)
        figure.colorbar(_map(ax, shown, top, is_slanted), extend=extend, pad=0.02, aspect=25)
        symbol = rf"$S_\mathrm{{{channel}}}(\mathbf{{q}},\omega)$"
        if rows > 2:  # the row's title is too long to repeat
            ax.set_title(symbol)
        else:
            ax.set_title(f"{ax.get_title('left')} {symbol}\n{shown.long_name}", loc="left")
    for ax, name in zip(axes[:, 0], names):
        label = data[name].long_name.replace("), ", ")\n") + "\n" if rows > 2 else ""
        ax.set_ylabel(label + r"$\omega/J$")
    facts = {
        "couplings": "{}",
        "size": "L = {}",
        "easy_plane": "D = {:g}",
        "broadening": "FWHM {:g} J",
    }
    stated = [text.format(data.attrs[key]) for key, text in facts.items() if key in data.attrs]
    remarks = "; MD columns slanted along the band" * is_slanted
    figure.suptitle(
        f"{', '.join(stated)}; colours in units of 1/J{remarks}", x=0.99, ha="right", size=8
    )
    return figure
