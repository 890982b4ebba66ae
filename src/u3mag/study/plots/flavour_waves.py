"""Bands of linear flavour-wave theory, coloured by their weight."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from u3mag.plots.style import colour_ceiling, panels
from u3mag.study.plots.axes import (
    PANELS,
    by_panel,
    q_axis,
    with_unit,
)


def draw(data: xr.Dataset) -> Figure:
    figure, axes = panels(2, 2, height=4.8, sharey=True)
    omega = data["omega"].values
    for ax, (panel, weights) in zip(axes.flat, by_panel(data, "weight").items()):
        x = np.broadcast_to(q_axis(ax, data)[:, None], omega.shape)
        if "distance" in data:
            ax.plot(x, omega, color="0.6", lw=0.3, zorder=0)
        top, extend = colour_ceiling(weights)
        order = np.argsort(weights, axis=None)  # the brightest last, where bands cross
        dots = ax.scatter(
            *(values.ravel()[order] for values in (x, omega)),
            c=weights.ravel()[order],
            s=4 if "distance" in data else 25,
            cmap="magma_r",
            vmin=0,
            vmax=top,
            edgecolors="none" if "distance" in data else "0.5",
        )
        figure.colorbar(dots, extend=extend, pad=0.02)
        ax.set_title(PANELS[panel])
    axes[1, 1].set_visible("neutron_weight" in data)
    for ax in axes[:, 0]:
        ax.set(ylabel=with_unit("ω", data["omega"]), ylim=(0, 1.06 * omega.max() or 1))
    energy = f"{float(data['energy']):.6g} {data['energy'].units}"
    figure.suptitle(f"flavour waves, E/N = {energy}; colours give each band's weight per site")
    return figure
