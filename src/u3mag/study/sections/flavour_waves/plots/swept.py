"""Flavour waves across a sweep: bands at some values, lines at some q, and single numbers."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.figure import Figure

from u3mag.plots.style import colour_ceiling, letter
from u3mag.storage.swept import swept_axes
from u3mag.study.plots.axes import q_axis, with_unit
from u3mag.study.plots.maps import bright_end
from u3mag.study.plots.swept import layout, scalars, spectra

_NUMBERS = {
    "gap": "lowest band at these q",
    "energy": "energy per site",
    "boson_density": "bosons per site",
    "zero_point_energy": "zero-point energy",
}


def draw(data: xr.Dataset) -> Figure:
    if "omega" in data:
        data = data.assign(gap=data["omega"].min(["q", "band"], keep_attrs=True))
    numbers = {name: title for name, title in _NUMBERS.items() if name in data}
    if len(swept_axes(data)) > 1:
        return scalars.draw(data, numbers)
    (x,) = swept_axes(data)
    # The bands show neither a bin nor a temperature.
    has_bands = "omega" in data and not {"bin_error", "sample_temperature"} & set(data.variables)
    name = (
        ("neutron_weight" if "neutron_weight" in data else "weight")
        if has_bands
        else "neutron_intensity"
    )
    data = data.sel(channel="A") if "channel" in data.dims else data
    top, extend = bright_end(data[name], 0.9 if has_bands else 0.99)
    if "distance" in data and not has_bands:
        top, extend = colour_ceiling(data[name].values)
    has_cuts = "distance" in data or "momentum" in data
    figure, axes = layout.rows_of_panels(2 + has_cuts, spectra.CUTS)
    for ax, index in zip(axes[0], spectra.some_values(data[name], x) if has_cuts else []):
        one = data.isel({x: index})
        if has_bands:
            _dots(ax, q_axis(ax, one), one, name, top)
        else:
            spectra.along_q(ax, one, name, "energy_transfer", top)
        ax.set_title(layout.value_label(one[x]))
    for ax, index in zip(axes[-2], spectra.some_wavevectors(data)):
        one = data.isel(q=index)
        if has_bands:
            shown = _dots(ax, data[x].values, one, name, top)
        else:
            shown = spectra.along_sweep(ax, one, x, name, "energy_transfer", top)
        ax.set(xlabel=layout.axis_label(data[x]), title=spectra.q_title(data, x, index))
    label = with_unit(name.replace("_", " ") + " of A" * (name == "weight"), data[name])
    figure.colorbar(shown, ax=axes[:-1], extend=extend, label=label, aspect=20 * (1 + has_cuts))
    for ax, (number, title) in zip(axes[-1], numbers.items()):
        layout.curve(ax, data, x, number)
        ax.set(xlabel=layout.axis_label(data[x]), ylabel=with_unit(title, data[number]))
    letter(*layout.without_empty(axes))
    return layout.name_the_slice(figure, data)


def _dots(ax: Axes, x: np.ndarray, data: xr.Dataset, name: str, top: float) -> Collection:
    omega, weights = data["omega"].values, data[name].values
    x = np.broadcast_to(x[:, None], omega.shape)
    order = np.argsort(np.nan_to_num(weights), axis=None)  # the brightest last, where bands cross
    size = 3 if len(omega) > 60 else 12
    ax.scatter(x, omega, s=size, c="0.8", linewidths=0.6, rasterized=True)
    x, omega, weights = (values.ravel()[order] for values in (x, omega, weights))
    style = {"cmap": "magma_r", "vmin": 0, "vmax": top, "linewidths": 0, "rasterized": True}
    dots = ax.scatter(x, omega, size, weights, **style)  # type: ignore[arg-type]
    ax.set(ylabel=with_unit("ω", data["omega"]), ylim=(0, None))
    return dots
