"""The ω/T factor that turns a classical spectrum at low T into the quantum one at T = 0."""

import xarray as xr
from scipy.special import exprel

from u3mag.storage.datasets import stamped


def correct(spectrum: xr.Dataset) -> xr.Dataset:
    """Add `corrected` = (ω/T) `raw`. It is zero at ω < 0: a ground state has no energy to give.
    `neutron_balanced` keeps the temperature, and so has both signs of ω."""
    data = spectrum.copy()
    ratio = data["omega"] / (data["temperature"] * data.attrs["boltzmann"])
    for name, raw in ((str(key), values) for key, values in spectrum.data_vars.items()):
        if "raw" in name:
            data[name.replace("raw", "corrected")] = _scaled(raw, ratio.clip(min=0), "(ω/T)")
        if "neutron_raw" in name:
            balanced = _scaled(raw, 1 / exprel(-ratio), "(ω/T)/(1 − exp(−ω/T))")
            data[name.replace("raw", "balanced")] = balanced
    return stamped(data, "dynamical structure factor, raw and corrected for classical statistics")


def _scaled(raw: xr.DataArray, factor: xr.DataArray, name: str) -> xr.DataArray:
    scaled = (raw * factor).astype(raw.dtype)
    scaled.attrs = raw.attrs | {"long_name": f"{name} × {raw.attrs['long_name']}"}
    return scaled
