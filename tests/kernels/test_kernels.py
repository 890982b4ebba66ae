"""Each kernel against its plain numpy version, fed the same random numbers."""

import os
import platform
import subprocess
import sys

import numpy as np
import plain_numpy as plain
import pytest
from helpers import random_model

from u3mag.kernels.dynamics import RK5_STAGES
from u3mag.kernels.tables import Layout
from u3mag.model.algebra import moments, normalised, random_states
from u3mag.paper.model import triangular_bbq
from u3mag.paper.runs.matrix_dynamics import matrix_rk4
from u3mag.simulate.chains import Chains, _sweep_order
from u3mag.simulate.evolve import Propagator
from u3mag.specs import Ensemble, TimeGrid

MODELS = {"general": random_model(1), "uniform": triangular_bbq(0.3, -1)}
TOLERANCE = {"float32": 2e-4, "float64": 1e-10}
SIZE, BETA = [3, 4], 2.0
both_precisions = pytest.mark.parametrize("precision", TOLERANCE)
both_models = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def one_step(model, precision, update, overrelaxation=0):
    """For three replicas: the states before, their random streams, and the chains afterwards."""
    ensemble = Ensemble(model, SIZE, [1 / BETA], 3, [5], update, overrelaxation, 0, precision)
    chains, rng = Chains(ensemble, 0), np.random.default_rng(2)
    if update == "vector":
        states = normalised(rng.normal(size=(3, ensemble.sites, 3)))
    else:
        states = random_states(rng, 3, ensemble.sites)
    chains.set_states(states.view(float)[None])
    streams = [plain.Xoshiro(chains.streams[0, :, lane]) for lane in range(3)]
    sites = list(plain.random_sites(chains.site_streams[0, 0], ensemble.sites))
    record = np.zeros((1, 3, 1, 9))
    chains.run(0, 1, record=record)
    return states, streams, sites, chains, record[0, :, 0]


@both_precisions
@pytest.mark.parametrize(
    ("name", "update", "dimensions"),
    [
        ("general", "metropolis_5d", 5),
        ("general", "metropolis_4d", 4),
        ("uniform", "metropolis_5d", 5),
        ("uniform", "director", 5),
    ],
)
@pytest.mark.long
def test_metropolis_updates(name, update, dimensions, precision):
    states, streams, sites, chains, _ = one_step(MODELS[name], precision, update)
    before = states.copy()
    for replica, rng in zip(states, streams):
        plain.metropolis_sweep(MODELS[name], SIZE, replica, BETA, rng, sites, dimensions)
    assert not np.allclose(before, states)
    ours = chains.by_slot(chains.states)[0]
    assert np.allclose(ours, states.view(float), rtol=0, atol=TOLERANCE[precision])


@both_precisions
@both_models
@pytest.mark.long
def test_heat_bath_overrelaxation_and_measurement(model, precision):
    states, streams, _, chains, record = one_step(model, precision, "heat_bath", overrelaxation=1)
    order = _sweep_order(states.shape[1])
    for replica, rng in zip(states, streams):
        plain.heat_bath_sweep(model, SIZE, replica, BETA, rng, order)
        energy = plain.total_energy(model, SIZE, replica)
        plain.overrelaxation_sweep(model, SIZE, replica, order)
        assert plain.total_energy(model, SIZE, replica) == pytest.approx(energy)
    # The kernel sets its envelope 1e-5 lower than the exact lowest level, on purpose.
    ours = chains.by_slot(chains.moments)[0].astype(float)
    assert np.allclose(ours, moments(states), rtol=0, atol=3e-3)
    assert np.allclose(
        moments(chains.by_slot(chains.states)[0].astype(float).view(complex)),
        ours,
        atol=TOLERANCE[precision],
    )
    energies = [model.energy_per_site(n.reshape(*SIZE, -1, 8)) for n in ours]
    expected = np.column_stack([energies, ours.mean(axis=1)])
    assert np.allclose(record, expected, rtol=0, atol=TOLERANCE[precision] / 20)


@both_precisions
@both_models
def test_overrelaxation_is_the_cayley_move(model, precision):
    states, streams, sites, chains, _ = one_step(model, precision, "metropolis_4d", 1)
    for replica, rng in zip(states, streams):
        plain.metropolis_sweep(model, SIZE, replica, BETA, rng, sites, 4)
        plain.overrelaxation_sweep(model, SIZE, replica, _sweep_order(len(replica)))
    ours = chains.by_slot(chains.moments)[0]
    assert np.allclose(ours, moments(states), rtol=0, atol=TOLERANCE[precision])


@both_precisions
def test_vector_update(precision):
    spins, streams, _, chains, record = one_step(MODELS["uniform"], precision, "vector")
    neighbours = chains.layout.couplings.neighbours
    for replica, rng in zip(spins, streams):
        plain.vector_sweep(neighbours, 0.3, -1, replica, BETA, rng, _sweep_order(12))
    assert np.allclose(chains.by_slot(chains.states)[0], spins, rtol=0, atol=TOLERANCE[precision])
    cosines = np.einsum("rsa,rsna->rsn", spins, spins[:, neighbours])
    assert np.allclose(
        record[:, 0], 3 * np.mean(0.3 * cosines - cosines**2, axis=(1, 2)), atol=1e-5
    )


@both_precisions
@pytest.mark.parametrize("integrator", ["rk4", "rk5"])
@pytest.mark.parametrize(
    ("model", "size", "count"),
    [
        (MODELS["uniform"], [5, 3], 16),  # one trajectory a lane
        (MODELS["uniform"], [8, 4], 1),  # one block a lane
        (MODELS["general"], [6, 4], 2),  # both
        (random_model(2, "pyrochlore"), [2, 2, 4], 1),  # blocks one cell thick
    ],
)
@pytest.mark.long
def test_runge_kutta(model, size, count, integrator, precision):
    mover = Propagator(model, size, TimeGrid(0.05, 1, 1, integrator), precision, count)
    states = random_states(np.random.default_rng(3), mover.batch, *size, model.lattice.basis)
    mover.load(states.reshape(mover.batch, -1, 3))
    mover.advance(2)
    tableau = plain.RK4 if integrator == "rk4" else plain.butcher_tableau(RK5_STAGES)
    for ours, psi in list(zip(mover.moments(), states))[-2:]:
        rho = psi[..., :, None] * psi[..., None, :].conj()
        for _ in range(2):
            rho = plain.runge_kutta_step(model, rho, 0.05, *tableau)
        assert np.allclose(ours, plain.to_moments(rho), rtol=0, atol=TOLERANCE[precision] / 50)


def test_nine_component_runge_kutta():
    model = MODELS["uniform"]
    psi = random_states(np.random.default_rng(4), *SIZE, 1)
    rho = psi[..., :, None] * psi[..., None, :].conj()
    buffers = np.zeros((4, 12, 3, 3), complex)
    buffers[0] = rho.reshape(12, 3, 3)
    neighbours = Layout(model, SIZE, "float64").couplings.neighbours
    matrix_rk4(buffers, np.zeros((2, 3, 3), complex), neighbours, 0.3, -1.0, 0.05, 1)
    expected = plain.runge_kutta_step(model, rho, 0.05, *plain.RK4)
    assert np.allclose(buffers[0], expected.reshape(12, 3, 3), rtol=0, atol=1e-13)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="these are x86 CPUs")
@pytest.mark.parametrize("cpu", ["haswell", "generic"])
@pytest.mark.long
def test_other_cpus_sharing_one_cache_while_compiling_at_once(cpu, tmp_path_factory):
    cache = tmp_path_factory.getbasetemp() / "shared-cache"
    settings = {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": "", "U3MAG_CACHE": str(cache)}
    chosen = "general and (heat_bath or metropolis_5d) or model2-size2"
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        __file__,
        "-k",
        chosen,
    ]
    before = set(cache.glob("rk4-*"))
    runs = [subprocess.Popen(command, env=os.environ | settings) for _ in range(2)]
    assert [run.wait() for run in runs] == [0, 0]
    assert len(set(cache.glob("rk4-*")) - before) == 2  # this CPU's own, in two precisions
