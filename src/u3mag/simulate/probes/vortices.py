"""The density of Z₂ vortices of the director."""

import numpy as np
import xarray as xr

from u3mag.model.defects import Defects
from u3mag.simulate.chains import Chains
from u3mag.simulate.probes.blocks import MeanAndVariance
from u3mag.specs import Sampling
from u3mag.storage.datasets import variable


class VortexProbe:
    def __init__(self, spec: Sampling, chains: Chains) -> None:
        self._chains, self._defects = chains, Defects(spec.ensemble.model.lattice)
        self._holes = None
        if spec.ensemble.specimen:
            replicas = map(spec.ensemble.realisation, range(spec.ensemble.replicas))
            self._holes = np.array([*map(self._defects.holes, replicas)])
        self._density = MeanAndVariance(spec, "vortices")
        self.arrays = self._density.arrays

    def measure(self, index: int) -> None:
        chains = self._chains
        parts = np.ascontiguousarray(chains.by_slot(chains.states))
        states = parts.view(np.result_type(parts, np.complex64))
        shape = (*chains.lane_of.shape, *chains.ensemble.size, -1, 3)
        density = self._defects.vortex_density(states.reshape(shape), self._holes)
        self._density.add(index, density / chains.ensemble.filling)

    def dataset(self) -> xr.Dataset:
        means, variance = self._density.means, self._density.variance
        return xr.Dataset(
            {
                "vortex_density": variable("temperature block", means, "block mean, per site"),
                "vortex_density_variance": variable(
                    "temperature", variance, "variance of one measurement of it"
                ),
            }
        )
