"""Bring an ensemble to equilibrium, from an ordered state or by annealing a random one."""

import numpy as np
import xarray as xr

from u3mag.model.algebra import Array, normalised, random_states
from u3mag.model.lattice import Supercell, grid
from u3mag.order.ground_state import ground_state
from u3mag.simulate.chains import Chains
from u3mag.simulate.states import state_variables
from u3mag.simulate.stored_states import load_states
from u3mag.specs import Thermalisation
from u3mag.storage.checkpoint import Checkpoint, resumable
from u3mag.storage.datasets import stamped


def thermalise(spec: Thermalisation, checkpoint: Checkpoint | None = None) -> xr.Dataset:
    ensemble = spec.ensemble
    chains = Chains(ensemble, stage=0)
    chains.set_states(_initial_states(spec))
    coldest = 1 / chains.betas.max()
    hottest = max(ensemble.model.energy_scale / 2, coldest)
    total = spec.annealing + spec.steps
    length = min(chains.steps_per_turn, max(spec.annealing // 200, 1) if spec.annealing else total)
    starts = range(0, total, max(length, 1))
    for turn in resumable("thermalise", len(starts), chains.arrays, checkpoint):
        first = starts[turn]
        annealing = first < spec.annealing
        heat = hottest * (coldest / hottest) ** (first / spec.annealing) if annealing else 0.0
        chains.run(first, min(length, total - first), heat)
    states = state_variables(ensemble, "replica", chains.by_slot(chains.states))
    return stamped(states, "thermalised states", spec, ensemble.seed)


def _initial_states(spec: Thermalisation) -> Array:
    """[temperature, replica, site, component], or one such state for all chains."""
    ensemble = spec.ensemble
    rng = np.random.default_rng(ensemble.seed)
    shape = (len(ensemble.temperatures), ensemble.replicas, ensemble.lattice_sites)
    if ensemble.update == "vector":
        if spec.cell is None:
            return normalised(rng.normal(size=(*shape, 3)))
        return np.broadcast_to([0.0, 0.0, 1.0], (1, 1, ensemble.lattice_sites, 3))
    if spec.stored:  # the replicas take the file's states in turn
        given = load_states(spec.stored, ensemble.size, ensemble.model.lattice.basis)
        chosen = normalised(given[np.arange(ensemble.replicas) % len(given)].astype(complex))
        return np.ascontiguousarray(chosen)[None].view(float)
    if spec.cell is None:
        return random_states(rng, *shape).view(float)
    if spec.structure:
        return spec.structure.tiled(ensemble.size)[None, None].view(float)
    states = ground_state(ensemble.model, spec.cell).states
    by_cell = states.reshape(-1, ensemble.model.lattice.basis, 3)
    return by_cell[Supercell(spec.cell).index(grid(ensemble.size))].reshape(1, 1, -1, 3).view(float)
