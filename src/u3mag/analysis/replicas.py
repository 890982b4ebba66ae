"""Join the records of replicas that ran in separate jobs."""

import numpy as np
import xarray as xr

from u3mag.model.algebra import Array
from u3mag.specs import BLOCKS

_STRONGEST = {"ordering_q": "order_square", "spontaneous_q": "spontaneous_square"}


def joined(records: list[xr.Dataset]) -> list[xr.Dataset]:
    """One record for each set of temperatures."""
    groups: dict[bytes, list[xr.Dataset]] = {}
    for record in records:
        groups.setdefault(record["temperature"].values.tobytes(), []).append(record)
    return [parts[0] if len(parts) == 1 else _join(parts) for parts in groups.values()]


def _join(parts: list[xr.Dataset]) -> xr.Dataset:
    shared = set.intersection(*map(set, parts))  # an earlier release may have made some
    parts = [part.drop_vars(set(part) - shared) for part in parts]
    counts = np.array([part.sizes["replica"] for part in parts])
    shares, data = xr.DataArray(counts / counts.sum(), dims="part"), parts[0].drop_dims("replica")

    def stacked(name: str, dim: str = "part") -> xr.DataArray:
        return xr.DataArray(xr.Variable.concat([part[name].variable for part in parts], dim))

    for name, first in ((str(key), value) for key, value in parts[0].data_vars.items()):
        if "replica" in first.dims:
            values = stacked(name, "replica")
        elif "block" in first.dims:
            overlaps = xr.DataArray(_overlaps(counts), dims=("new", "block"))
            values = xr.dot(overlaps, stacked(name, "block"), dim="block").rename(new="block")
        elif name in _STRONGEST:
            values = stacked(name).isel(part=stacked(_STRONGEST[name]).mean("block").argmax("part"))
        else:
            values = xr.dot(shares, stacked(name), dim="part")
            if name.endswith("_variance"):
                means = stacked(name.removesuffix("_variance")).mean("block")
                values = values + means.weighted(shares).var("part")
        data[name] = values.transpose(*first.dims).assign_attrs(first.attrs)
    return data


def _overlaps(counts: Array) -> Array:
    """[new block, old block]: the weights that gather all the parts' blocks into `BLOCKS` again.
    None is split, or the new ones would be correlated; the grand mean makes up their weight."""
    shares = np.repeat(counts, BLOCKS) / (BLOCKS * counts.sum())
    homes = (BLOCKS * (np.cumsum(shares) - shares / 2)).astype(int)
    own = BLOCKS * shares * (homes == np.arange(BLOCKS)[:, None])
    return own + (1 - own.sum(axis=1, keepdims=True)) * shares
