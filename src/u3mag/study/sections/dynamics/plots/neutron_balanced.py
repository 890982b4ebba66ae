"""The neutron intensity from molecular dynamics, at both signs of ω and in detailed balance."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from u3mag.errors import InputError
from u3mag.storage.datasets import variable
from u3mag.study.plots import neutron_intensity
from u3mag.study.plots.axes import temperature_label
from u3mag.study.plots.maps import bright_end
from u3mag.waves.conditions import INTENSITIES

_VISIBLE = 0.02  # of the colour scale's top


def draw(data: xr.Dataset, temperature: int = 0) -> Figure:
    if "neutron_balanced" not in data:
        raise InputError("this result has no `neutron_balanced`; run its `dynamics` again")
    data = data.isel(temperature=temperature, missing_dims="ignore")
    balanced, omega = data["neutron_balanced"].load(), data["omega"].values
    lit = omega[np.quantile(balanced, 0.98, axis=0) >= _VISIBLE * bright_end(balanced)[0]]
    lowest = 0 if "u" in data.coords else 1.1 * lit.min(initial=0)
    shown = balanced.sel(omega=slice(lowest, 1.1 * lit.max(initial=0) or None))
    parts = {name: data[name].sel(omega=shown["omega"]) for name in INTENSITIES[1:] if name in data}
    view = xr.Dataset({"neutron_intensity": shown, **parts}).rename(omega="energy_transfer")
    view["resolution"] = variable("", data.attrs["resolution"], "FWHM", data["omega"].units)
    figure = neutron_intensity.draw(view)
    domains = ", all domains" if data.attrs.get("domains") == "all" else ""
    figure.suptitle(f"{figure.get_suptitle()}{domains}, at {temperature_label(data)}")
    return figure
