"""The ω/T factor that turns a classical spectrum at low T into the quantum one at T = 0."""

import numpy as np
import xarray as xr

from u3mag.storage.datasets import stamped


def correct(spectrum: xr.Dataset) -> xr.Dataset:
    """Add `corrected` = (ω/T) `raw`. It is zero at ω < 0: a ground state has no energy to give.
    `neutron_balanced` keeps the temperature, and so has both signs of ω. So do its parts,
    `spin_flip` and `non_spin_flip`."""
    data = spectrum.copy()
    ratio = data["omega"] / (data["temperature"] * data.attrs["boltzmann"])
    for name, raw in ((str(key), values) for key, values in spectrum.data_vars.items()):
        if "raw" in name:
            data[name.replace("raw", "corrected")] = _scaled(raw, ratio.clip(min=0), "(ω/T)")
        if "neutron_raw" in name or "spin_flip_raw" in name:
            balanced = _scaled(raw, _balance(ratio), "(ω/T)/(1 − exp(−ω/T))")
            data[name.replace("neutron_raw", "neutron_balanced").replace("_raw", "")] = balanced
    return stamped(data, "dynamical structure factor, raw and corrected for classical statistics")


def _balance(x: xr.DataArray) -> xr.DataArray:
    """x/(1 − exp(−x)), in a form that cannot overflow."""
    size = abs(x).clip(min=1e-300)
    return size / -np.expm1(-size) * np.exp(x.clip(max=0))


def _scaled(raw: xr.DataArray, factor: xr.DataArray, name: str) -> xr.DataArray:
    scaled = (raw * factor).astype(raw.dtype)
    scaled.attrs = raw.attrs | {"long_name": f"{name} × {raw.attrs['long_name']}"}
    return scaled
