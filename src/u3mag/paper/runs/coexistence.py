"""A first-order transition, from which phase wins when each starts with half of the lattice.

Such a transition has a barrier that no affordable run crosses often enough. The two halves start
on top of it, so neither phase can be superheated or supercooled.
"""

from dataclasses import replace

import numpy as np

from u3mag.model.algebra import Array
from u3mag.simulate.sample import sample
from u3mag.simulate.states import state_variables
from u3mag.simulate.thermalise import thermalise
from u3mag.specs import Sampling, Thermalisation
from u3mag.storage.checkpoint import Checkpoint, part_of

_TEMPERATURES = 16
_RANGE = 0.6, 1.05  # of the temperature at which the ordered start melted
_SURELY_MELTED = 1.15
_APART_IN_SCATTERS = 5


def coexistence(
    ordered: Thermalisation, melted_at: float, steps: int, checkpoint: Checkpoint | None = None
) -> tuple[float, float]:
    """The transition temperature, and its error; NaN if none is seen."""
    temperatures = melted_at * np.linspace(*_RANGE, _TEMPERATURES)
    ladder = replace(
        ordered.ensemble, temperatures=temperatures.tolist(), replicas=1, exchange_interval=0
    )

    def phase(name: str, factor: float) -> Array:
        chains = replace(ladder, temperatures=[factor * melted_at], replicas=_TEMPERATURES)
        start = replace(ordered, ensemble=chains, steps=steps)
        return thermalise(start, part_of(checkpoint, name))["state"].values.swapaxes(0, 1)

    def late_energies(name: str, states: Array) -> Array:
        start = state_variables(ladder, "replica", states)
        record = sample(Sampling(ensemble=ladder, steps=steps), start, part_of(checkpoint, name))
        return record["energy"].values[:, 0, 3 * record.sizes["bin"] // 4 :]

    cold, warm = phase("cold", _RANGE[0]), phase("warm", _SURELY_MELTED)
    halves = np.concatenate([cold[:, :, : ladder.sites // 2], warm[:, :, ladder.sites // 2 :]], 2)
    runs = {"heated": cold, "cooled": warm, "halves": halves}
    return turning_point(temperatures, *(late_energies(*run) for run in runs.items()))


def turning_point(
    temperatures: Array, cold: Array, warm: Array, halves: Array
) -> tuple[float, float]:
    """From energies [temperature, bin]. Only temperatures at which both phases last can tell."""
    latent = warm.mean(axis=1) - cold.mean(axis=1)
    telling = latent > _APART_IN_SCATTERS * np.hypot(cold.std(axis=1), warm.std(axis=1))
    melts = halves.mean(axis=1) - cold.mean(axis=1) > latent / 2
    frozen, melted = temperatures[telling & ~melts], temperatures[telling & melts]
    if not len(frozen) or not len(melted):
        return np.nan, np.nan
    reach = (abs(melted.min() - frozen.max()) + temperatures[1] - temperatures[0]) / 2
    return float(frozen.max() + melted.min()) / 2, float(reach)
