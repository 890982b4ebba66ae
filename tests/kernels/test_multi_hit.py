"""The three Metropolis updates, with shared trials, sample the heat bath's distribution."""

from dataclasses import replace

import numpy as np
import pytest

from u3mag.analysis.statistics import error_of_mean
from u3mag.kernels.multi_hit import SCHEMES
from u3mag.paper.model import triangular_bbq
from u3mag.simulate.sample import sample
from u3mag.simulate.thermalise import thermalise
from u3mag.specs import Ensemble, Sampling, Thermalisation


def energies(ensemble):
    start = thermalise(Thermalisation(ensemble, steps=300))
    return sample(Sampling(ensemble, steps=3000), start)["energy"].values


@pytest.mark.long
@pytest.mark.parametrize("precision", ["float32", "float64"])
@pytest.mark.parametrize("update", SCHEMES)
def test_the_energy_is_that_of_the_heat_bath(update, precision):
    bath = Ensemble(triangular_bbq(1, -1.5), [3, 3], [0.3, 1.0], replicas=4, precision=precision)
    hits = replace(bath, update=update, overrelaxation=0, multi_hit=True, seed=[1])
    for ours, theirs in zip(energies(hits), energies(bath)):
        error = np.hypot(error_of_mean(ours), error_of_mean(theirs))
        assert abs(ours.mean() - theirs.mean()) < 4 * error < 0.05
        assert abs(np.corrcoef(ours)[np.triu_indices(4, 1)].mean()) < 0.1  # shared trials or not
