"""A measurement is a pair of a value and its error."""

import numpy as np
import xarray as xr

ROUNDING = float(np.finfo(float).eps)  # the error of a number that involves no sampling
Pairs = dict[str, tuple[float, float]]
Figures = dict[int, xr.Dataset]


def pair(data: xr.Dataset, name: str, **where: object) -> tuple[float, float]:
    picked = data.sel(where)
    return picked[name].item(), picked[f"{name}_error"].item()
