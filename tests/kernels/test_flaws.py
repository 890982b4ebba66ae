"""Each kernel with vacancies, random bonds and open edges, against the box as one cell."""

from dataclasses import replace

import numpy as np
import plain_numpy as plain
import pytest
from helpers import random_model
from one_cell import as_one_cell

from u3mag.model.algebra import moments, random_states
from u3mag.model.hamiltonian import Bond
from u3mag.model.specimen import Realisation, Specimen
from u3mag.paper.model import triangular_bbq
from u3mag.simulate.chains import Chains, _sweep_order
from u3mag.simulate.evolve import Propagator
from u3mag.simulate.quench.propagator import DampedPropagator
from u3mag.simulate.quench.spec import Bath
from u3mag.simulate.quench.tiling import tiling
from u3mag.specs import Ensemble, TimeGrid

FAR = Bond((0, 1), (2, -1), np.diag([0.1, -0.2, 0.3]).tolist(), 0.2)
GENERAL = replace(random_model(1), bonds=[*random_model(1).bonds, FAR])
both_paths = pytest.mark.parametrize(
    "model", [GENERAL, pytest.param(triangular_bbq(0.3, -1), marks=pytest.mark.slow)]
)
ONE = [1, 1]


def flawed(seed):
    return Specimen([[0], [1], [0, 1], []][seed % 4], 0.2, 0.3, seed, realisations=3)


class Skipping:
    """A lane's stream as the twin needs it: a vacancy draws numbers too."""

    def __init__(self, words, is_used):
        self.stream, self.is_used = plain.Xoshiro(words), iter(is_used)

    def uniform(self, count):
        while not next(self.is_used):
            self.stream.uniform(count)
        return self.stream.uniform(count)


@pytest.mark.long
@both_paths
@pytest.mark.parametrize("update", ["heat_bath", "metropolis_5d"])
def test_monte_carlo(model, update):
    size = [3, 3]
    ensemble = Ensemble(model, size, [0.5] * 3, 3, [5], update, 1, 0, "float64", specimen=flawed(0))
    chains, sites = Chains(ensemble, 0), ensemble.lattice_sites
    states = random_states(np.random.default_rng(2), 3, 3, sites)
    chains.set_states(states.view(float))
    words, seeds = chains.streams.copy(), chains.site_streams.copy()
    record = np.zeros((3, 3, 1, 9))
    chains.run(0, 1, record=record)
    for slot in ((0, 1), (2, 2)):  # the second is in another vector of lanes
        (group, lane), realisation = divmod(3 * slot[0] + slot[1], 8), ensemble.realisation(slot[1])
        cell, occupied = as_one_cell(realisation), realisation.occupied.ravel()
        psi, number, order = states[slot][occupied], np.cumsum(occupied) - 1, _sweep_order(sites)
        visits = order if update == "heat_bath" else [*plain.random_sites(seeds[group, 0], sites)]
        stream = Skipping(words[group, :, lane], occupied[visits])
        visits = number[visits][occupied[visits]]
        if update == "heat_bath":
            plain.heat_bath_sweep(cell, ONE, psi, 2.0, stream, visits)
        else:
            plain.metropolis_sweep(cell, ONE, psi, 2.0, stream, visits, 5)
        plain.overrelaxation_sweep(cell, ONE, psi, number[order][occupied[order]])
        ours = chains.by_slot(chains.moments)[slot]
        assert not ours[~occupied].any()
        ours = ours[occupied]
        assert np.allclose(ours, moments(psi), atol=3e-3 if update == "heat_bath" else 1e-10)
        expected = [cell.energy_per_site(ours[None, None]), *ours.mean(axis=0)]
        assert np.allclose(record[slot][0], expected, atol=1e-12)


@both_paths
@pytest.mark.parametrize("seed", range(4))
def test_runge_kutta(model, seed):
    size, specimen = [[4, 6], [6, 1], [2, 4], [4, 3]][seed], flawed(seed)
    mover = Propagator(model, size, TimeGrid(0.05, 1, 1, "rk4"), "float64", 2, specimen)
    realisations = [Realisation(model, size, specimen, k) for k in range(2)]
    states = random_states(np.random.default_rng(3), 2, model.site_count(size))
    mover.use(realisations)
    mover.load(states)
    mover.advance(1)
    for ours, psi, realisation in zip(mover.moments(), states, realisations):
        cell, psi = as_one_cell(realisation), psi[None, None, realisation.occupied.ravel()]
        rho = psi[..., :, None] * psi[..., None, :].conj()
        expected = plain.to_moments(plain.runge_kutta_step(cell, rho, 0.05, *plain.RK4))
        assert np.allclose(ours[realisation.occupied], expected, rtol=0, atol=1e-12)
        assert not ours[~realisation.occupied].any()
        assert realisation.energy_per_site(ours) == pytest.approx(cell.energy_per_site(expected))


@pytest.mark.long
@pytest.mark.parametrize("seed", range(8))
def test_langevin_in_any_blocks(seed):
    rng, specimen = np.random.default_rng(seed), flawed(seed)
    size, blocks = rng.integers(3, 6, 2).tolist(), (2 ** rng.multinomial(2, [0.5] * 2)).tolist()
    cut, bath = tiling(GENERAL, size, "float64", blocks), Bath(0.3, 0.4 * (seed > 3))
    mover = DampedPropagator(GENERAL, bath, cut, "float64", specimen)
    realisations = [Realisation(GENERAL, size, specimen, k) for k in range(cut.batch)]
    states, occupied = random_states(rng, cut.batch, *size, 2), realisations[-1].occupied
    mover.use(realisations)
    mover.load(states, [seed])
    streams = [plain.Xoshiro(lane) for lane in mover.arrays["streams"].T]

    def uniforms():
        drawn = np.array([lane.uniform(6 * cut.rows).reshape(-1, 6) for lane in streams])
        return mover.layout.unpack(drawn.transpose(1, 2, 0))[-1, *map(slice, size)][occupied]

    mover.advance(2, 0.03)
    cell, start = as_one_cell(realisations[-1]), states[-1][None, None, occupied]
    expected = plain.langevin_steps(cell, start, 0.3, bath.diffusion * 0.03, 0.03, 2, uniforms)
    assert np.abs(mover.states()[-1][occupied] - expected).max() < 1e-11
