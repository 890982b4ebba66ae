"""The key numbers of `quench`, for the terminal."""

import numpy as np
import xarray as xr

from u3mag.wording import bracketed


def highlights(data: xr.Dataset) -> list[str]:
    def number(values: xr.Dataset, name: str) -> str:
        value, error = float(values[name]), float(values[f"{name}_error"])
        return bracketed(value, error) if error > 0 else f"{value:.6g}"

    last = data.isel(time=-1)
    lines = [
        f"at t = {float(last['time']):g}, E/N = {number(last, 'energy')} {last['energy'].units}"
    ]
    if "vortex_density" in data:
        lines.append(f"{number(last, 'vortex_density')} vortices a site")
        if np.isfinite(data["vortex_exponent"]):
            lines[-1] += f", going as t^−α with α = {number(data, 'vortex_exponent')}"
    elif "charge" in data:
        lines.append(f"|CP² charge| is {number(last, 'absolute_charge')} a site")
    return lines
