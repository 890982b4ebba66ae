"""The key numbers of `fit`, for the terminal."""

import numpy as np
import xarray as xr

from u3mag.storage.tables import one_table
from u3mag.wording import stated

_STRONG_CORRELATION = 0.9
_LINEAR = ("scale", "background")


def highlights(data: xr.Dataset) -> list[str]:
    names = [str(name) for name in data["parameter"].values]
    found = list(zip(names, data["value"].values, data["error"].values))
    is_joint = data.sizes.get("table", 1) > 1
    lines = [", ".join([*(stated(*entry) for entry in found), *_linear(data)])]
    chi_squared, freedom = float(data["chi_squared"]), int(data["degrees_of_freedom"])
    quality = f"χ² = {chi_squared:.4g} for {freedom} degrees of freedom"
    if not is_joint and np.isnan(data["data_error"]).all():
        quality = f"the errors are from the data's scatter, of {np.sqrt(chi_squared / freedom):.2g}"
    agreeing = f"{int(data['starts_agreeing'])} of {data.sizes['start']} starts ended there"
    lines.append(f"{quality}; {agreeing}")
    for index in range(data.sizes["table"] if is_joint else 0):
        each, own = data.isel(table=index), one_table(data, index)
        quality = f"χ² = {each['table_chi_squared']:.4g} for {each['table_rows'].item()} rows"
        if own["data_error"].long_name.endswith("scatter"):
            quality += ", with errors from their scatter"
        lines.append(f"{each['table'].item()}: {', '.join([quality, *_linear(own)])}")
    strengths = np.triu(np.nan_to_num(np.abs(data["correlation"].values)), 1)
    if strengths.max() > _STRONG_CORRELATION:
        i, j = np.unravel_index(strengths.argmax(), strengths.shape)
        correlation = data["correlation"].values[i, j]
        lines.append(f"{names[i]} and {names[j]} have a correlation of {correlation:.3f}")
    return lines


def _linear(data: xr.Dataset) -> list[str]:
    """A scale and a background, if they were fitted."""
    found = [(x, data[x].item(), data[f"{x}_error"].item()) for x in _LINEAR if x in data]
    return [stated(*entry) for entry in found if np.isfinite(entry[2])]
