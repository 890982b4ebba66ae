"""The key numbers of `fit`, for the terminal."""

import numpy as np
import xarray as xr

from u3mag.wording import stated

_STRONG_CORRELATION = 0.9


def highlights(data: xr.Dataset) -> list[str]:
    names = [str(name) for name in data["parameter"].values]
    found = list(zip(names, data["value"].values, data["error"].values))
    if "scale" in data:
        found += [(x, data[x].item(), data[f"{x}_error"].item()) for x in ("scale", "background")]
        found = found[:-2] + [entry for entry in found[-2:] if np.isfinite(entry[2])]
    lines = [", ".join(stated(*entry) for entry in found)]
    chi_squared, freedom = float(data["chi_squared"]), int(data["degrees_of_freedom"])
    quality = f"χ² = {chi_squared:.4g} for {freedom} degrees of freedom"
    if np.isnan(data["data_error"]).all():
        quality = f"the errors are from the data's scatter, of {np.sqrt(chi_squared / freedom):.2g}"
    agreeing = f"{int(data['starts_agreeing'])} of {data.sizes['start']} starts did as well"
    lines.append(f"{quality}; {agreeing}")
    strengths = np.triu(np.nan_to_num(np.abs(data["correlation"].values)), 1)
    if strengths.max() > _STRONG_CORRELATION:
        i, j = np.unravel_index(strengths.argmax(), strengths.shape)
        correlation = data["correlation"].values[i, j]
        lines.append(f"{names[i]} and {names[j]} have a correlation of {correlation:.3f}")
    return lines
