"""Cool random states, as a check on a run that starts from an ordered one."""

import xarray as xr

from u3mag.simulate.sample import sample
from u3mag.simulate.thermalise import thermalise
from u3mag.specs import COOLED_STEPS, Sampling, Thermalisation
from u3mag.storage.checkpoint import Checkpoint, part_of
from u3mag.storage.datasets import stamped


def cool(spec: Thermalisation, checkpoint: Checkpoint | None = None) -> xr.Dataset:
    states = thermalise(spec, part_of(checkpoint, "thermalise"))
    sampling = Sampling(ensemble=spec.ensemble, steps=COOLED_STEPS)
    record = sample(sampling, states, part_of(checkpoint, "sample"))
    data = record[["energy", "energy_square"]]
    return stamped(data, "energies after cooling from random states", spec, spec.ensemble.seed)
