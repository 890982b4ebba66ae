"""Linear flavour-wave theory: bands coloured by their weight, or the neutron intensity of a plane
or a powder."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from u3mag.model.wavevectors import describe
from u3mag.plots.style import colour_ceiling, panels
from u3mag.study.plots import neutron_intensity
from u3mag.study.plots.axes import (
    PANELS,
    by_panel,
    q_axis,
    with_unit,
)

_MOST_DOTS = 200_000  # in a panel


def draw(data: xr.Dataset) -> Figure:
    if "neutron_intensity" in data and ("u" in data.coords or "momentum" in data):
        return neutron_intensity.draw(data)
    data = data.isel(q=slice(None, None, 1 + data["omega"].size // _MOST_DOTS))
    crowded = "ordering_q" in data or data.get("domains", 1) > 1
    figure, axes = panels(2, 2, height=4.8, sharey=True)
    omega, dense = data["omega"].values, "distance" in data or data.sizes["q"] > 60
    for ax, (panel, weights) in zip(axes.flat, by_panel(data, "weight").items()):
        x = np.broadcast_to(q_axis(ax, data)[:, None], omega.shape)
        if "distance" in data and not crowded:
            ax.plot(x, omega, color="0.6", lw=0.3, zorder=0)
        top, extend = colour_ceiling(weights)
        order = np.argsort(weights, axis=None)  # the brightest last, where bands cross
        order = order[weights.ravel()[order] > 1e-3 * top] if crowded else order
        dots = ax.scatter(
            *(values.ravel()[order] for values in (x, omega)),
            c=weights.ravel()[order],
            s=4 if dense else 25,
            rasterized=omega.size > 5000,
            cmap="magma_r",
            vmin=0,
            vmax=top,
            edgecolors="none" if dense else "0.5",
        )
        figure.colorbar(dots, extend=extend, pad=0.02)
        ax.set_title(PANELS[panel])
    axes[1, 1].set_visible("neutron_weight" in data)
    for ax in axes[:, 0]:
        ax.set(ylabel=with_unit("ω", data["omega"]), ylim=(0, 1.06 * omega.max() or 1))
    figure.suptitle(f"flavour waves; colours give each band's weight per site\n{_summary(data)}")
    return figure


def _summary(data: xr.Dataset) -> str:
    unit = data["energy"].units
    parts = [f"E/N = {float(data['energy']):.6g} {unit}"]
    if "boson_density" in data:
        shift, bosons = (round(float(data[x]), 12) for x in ("zero_point_energy", "boson_density"))
        parts.append(f"zero-point energy {shift + 0:.4g} {unit}, {bosons:.3g} bosons a site")
    if "ordering_q" in data:
        parts.append(f"spiral at {describe(data.get('spiral_peak', data['ordering_q']).values)}")
    if data.get("domains", 1) > 1:
        parts.append(f"{int(data['domains'])} domains")
    return "; ".join(parts)
