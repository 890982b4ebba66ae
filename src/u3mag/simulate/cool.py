"""A short run from the other start, as a check on a long one. Mostly it cools random states."""

import xarray as xr

from u3mag.simulate.sample import sample
from u3mag.simulate.thermalise import thermalise
from u3mag.specs import COOLED_STEPS, Sampling, Thermalisation
from u3mag.storage.checkpoint import Checkpoint, part_of
from u3mag.storage.datasets import stamped


def cool(spec: Thermalisation, checkpoint: Checkpoint | None = None) -> xr.Dataset:
    states = thermalise(spec, part_of(checkpoint, "thermalise"))
    sampling = Sampling(
        ensemble=spec.ensemble, steps=COOLED_STEPS, find_order=bool(spec.one_of_many)
    )
    record = sample(sampling, states, part_of(checkpoint, "sample"))
    kept = ["energy", "energy_square", "spontaneous", "spontaneous_q", "sharpness"]
    data = record[[name for name in kept if name in record]]
    data.attrs["start"] = "cooled" if spec.cell is None else "ordered"
    return stamped(data, "a check from the other start", spec, spec.ensemble.seed)
