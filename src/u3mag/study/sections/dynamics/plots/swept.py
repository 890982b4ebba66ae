"""Corrected spectra across a sweep: along q at some values, and against the parameter at some q."""

import xarray as xr
from matplotlib.figure import Figure

from u3mag.plots.style import letter
from u3mag.study.plots.axes import with_unit
from u3mag.study.plots.maps import bright_end
from u3mag.study.plots.swept import layout, scalars, spectra


def draw(data: xr.Dataset, temperature: int = 0) -> Figure:
    data = data.isel(temperature=temperature, missing_dims="ignore")
    x = layout.all_axes(data)[0]
    data = layout.narrowed(data, [x])
    name = "neutron_corrected" if "neutron_corrected" in data else "corrected"
    if name not in data:
        return scalars.draw(data)
    data = data.sel(channel="A") if "channel" in data.dims else data
    top, extend = bright_end(data[name].where(data["omega"] > 0))
    has_cuts = "distance" in data or "momentum" in data
    figure, axes = layout.rows_of_panels(1 + has_cuts, spectra.CUTS)
    for ax, index in zip(axes[0], spectra.some_values(data[name], x) if has_cuts else []):
        spectra.along_q(ax, one := data.isel({x: index}), name, "omega", top)
        ax.set_title(layout.value_label(one[x]))
    for ax, index in zip(axes[-1], spectra.some_wavevectors(data)):
        mesh = spectra.along_sweep(ax, data.isel(q=index), x, name, "omega", top)
        ax.set_title(spectra.q_title(data, x, index))
    label = with_unit("corrected " + ("A" if name == "corrected" else "intensity"), data[name])
    shown = layout.without_empty(axes)
    figure.colorbar(mesh, ax=shown, extend=extend, label=label)
    for ax in shown:
        ax.set_ylim(0, float(data["omega"].max()))
    letter(*shown)
    return layout.name_the_slice(figure, data)
