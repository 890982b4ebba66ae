"""How a dataset says which of its dimensions come from a sweep."""

import numpy as np
import xarray as xr

SIZE = "lattice size"  # the `long_name` of a parameter that sets nothing else
EXAMPLE = "parameters_of_a_point"  # an attribute, from which a figure can learn the lattice


def swept_axes(data: xr.Dataset) -> list[str]:
    return [name for name in data.attrs.get("swept", "").split() if name in data.dims]


def size_axes(data: xr.Dataset) -> list[str]:
    return [name for name in swept_axes(data) if data[name].attrs.get("long_name") == SIZE]


def varying(data: xr.Dataset) -> xr.Dataset:
    """Without the swept dimensions along which nothing can change."""
    matter = data.attrs.get("varies_with", "").split()
    idle = [name for name in swept_axes(data) if name not in matter or data.sizes[name] == 1]
    return data.isel(dict.fromkeys(idle, 0), drop=True)


def evenly(count: int, most: int) -> list[int]:
    """Up to `most` indices spread over an axis, with both of its ends."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int)).tolist()
