"""The states from which runs start."""

import numpy as np

from u3mag.model.algebra import Array, normalised, random_states
from u3mag.model.structure import Structure
from u3mag.simulate.quench.spec import Quench
from u3mag.simulate.stored_states import load_states


class Starts:
    def __init__(self, spec: Quench) -> None:
        self._spec, self._given = spec, _given_states(spec)

    def __call__(self, runs: range) -> Array:
        """Complex [run, *size, basis, 3]. A run's start does not depend on its job."""
        states = np.array([self._start(run) for run in runs])
        return states.reshape(len(runs), *self._spec.size, -1, 3)

    def _start(self, run: int) -> Array:
        if self._given is None:
            return random_states(
                np.random.default_rng([*self._spec.seed, 0, run]), self._spec.lattice_sites
            )
        return normalised(self._given[run % len(self._given)].astype(complex))


def _given_states(spec: Quench) -> Array | None:
    start = spec.start
    if isinstance(start, Structure):
        return start.tiled(spec.size)[None]
    return load_states(start, spec.size, spec.model.lattice.basis) if start else None
