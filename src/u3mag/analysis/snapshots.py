"""The states that a run kept, as moments on which users can measure anything."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from u3mag.model.algebra import COMPONENTS, moments
from u3mag.model.lattice import grid
from u3mag.model.structure import positions
from u3mag.specs import Sampling
from u3mag.storage.datasets import labels, spec_of, variable


def with_snapshots(data: xr.Dataset, records: Sequence[xr.Dataset], count: int) -> xr.Dataset:
    """`count` at each temperature, spread evenly over its replicas and realisations."""
    ensembles = [spec_of(record, Sampling).ensemble for record in records]
    places = positions(ensembles[0].model.lattice, grid(ensembles[0].size))
    n = np.empty((data.sizes["temperature"], count, len(places), 8), ensembles[0].precision)
    numbers = np.empty(n.shape[:2], int)
    occupied = [each.realisation().occupied.reshape(-1, 1) for each in ensembles]
    for t, temperature in enumerate(data["temperature"].values):
        kept = [
            (k, state)
            for k, record in enumerate(records)
            if temperature in record["temperature"].values
            for state in record["state"].sel(temperature=temperature).values
        ]
        for s in range(count):
            k, state = kept[s * len(kept) // count]
            n[t, s] = occupied[k] * moments(np.ascontiguousarray(state, float).view(complex))
            numbers[t, s] = ensembles[k].specimen.first
    data = data.assign(
        moment=variable("temperature snapshot site component", n, "moments; 0 at a vacancy"),
        position=variable("site axis", places, "position, in lattice vectors"),
    )
    if ensembles[0].specimen.is_random:
        data["realisation"] = variable("temperature snapshot", numbers, "number of its realisation")
    return data.assign_coords(component=labels("component", COMPONENTS))
