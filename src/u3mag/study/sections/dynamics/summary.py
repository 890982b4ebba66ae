"""The key numbers of `dynamics`, for the terminal."""

import numpy as np
import xarray as xr

from u3mag.model import wavevectors
from u3mag.model.units import temperature_unit
from u3mag.storage.coordinates import q_vectors
from u3mag.wording import bracketed


def highlights(data: xr.Dataset) -> list[str]:
    cold = data.isel(temperature=0).sel(omega=slice(0, None))
    if "neutron_corrected" not in cold or not (values := cold["neutron_corrected"].values).any():
        return []
    q, omega = np.unravel_index(values.argmax(), values.shape)
    top, unit = cold.isel(q=q, omega=omega), data["omega"].units
    if "momentum" in top.coords:
        where = f"|Q| = {float(top['momentum']):.3g} {top['momentum'].units}"
    else:
        where = f"q = {wavevectors.describe(q_vectors(top))}"
    height = bracketed(top["neutron_corrected"], top["neutron_corrected_error"])
    return [
        f"at T = {float(top['temperature']):g} {temperature_unit(data['temperature'].units)}, the "
        f"corrected neutron intensity peaks at {where}, ω = {float(top['omega']):.3g} {unit} "
        f"(FWHM {data.attrs['resolution']:.2g}), with {height} per {unit}"
    ]
