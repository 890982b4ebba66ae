"""Damped dynamics against closed forms, the undamped dynamics and Monte Carlo."""

import signal
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from helpers import assert_within, random_model, simulate

from u3mag.errors import Interrupted
from u3mag.model.algebra import moments, normalised
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.model.specimen import PERFECT, Specimen
from u3mag.model.structure import Structure
from u3mag.order.survey import survey
from u3mag.paper.model import triangular_bbq
from u3mag.simulate.evolve import Propagator
from u3mag.simulate.quench import run as run_module
from u3mag.simulate.quench.average import average, decay_exponent
from u3mag.simulate.quench.propagator import DampedPropagator
from u3mag.simulate.quench.run import run
from u3mag.simulate.quench.spec import Bath, Quench, Runs
from u3mag.simulate.quench.starts import Starts
from u3mag.simulate.quench.time_step import Rates
from u3mag.specs import TimeGrid
from u3mag.storage.checkpoint import Checkpoint

FREE_ION = Hamiltonian(NAMED_LATTICES["chain"], [], zeeman=[0.0, 0.0, 1.5])
FERROQUADRUPOLE = triangular_bbq(0, -1)
GENERAL = random_model(1)
UP = Structure.of([[1]], normalised(np.array([[1, 1j, 0]])))


def quench(model, size, bath, times, time_step=None, **options):
    time_step = time_step or Rates(model, survey(model).highest_frequency).accurate_step(bath)
    return Quench(model=model, size=size, bath=bath, times=times, time_step=time_step, **options)


def result(spec):
    return average(spec, [run(Runs(spec, 0, spec.distinct_runs))])


def late_mean(spec, name):
    """Over all times, which are far enough apart and late enough; the error is from the runs."""
    by_run = run(Runs(spec, 0, spec.runs))[name].mean("time").values
    return by_run.mean(), by_run.std(ddof=1) / np.sqrt(spec.runs)


@pytest.mark.parametrize("damping", [0, 0.02, 0.3, 5])
@pytest.mark.parametrize(("time_step", "tolerance"), [(None, 1e-3), (0.005, 1e-5)])
def test_a_single_spin_spirals_into_the_field(damping, time_step, tolerance):
    times, field, theta = np.array([0, 0.3, 1.7, 6]), 1.5, 2.4
    state = normalised(np.array([[np.cos(theta), 1j, -np.sin(theta)]]))
    start = Structure.of([[1]], state)
    data = result(
        quench(FREE_ION, [2], Bath(damping, 0), times.tolist(), time_step, start=start, runs=3)
    )
    polar = 2 * np.arctan(np.tan(theta / 2) * np.exp(-damping * field * times))
    planar = np.sin(polar) * np.exp(-1j * field * times)
    expected = np.column_stack([planar.real, planar.imag, np.cos(polar)])
    assert data["magnetisation"].values == pytest.approx(expected, abs=tolerance)
    assert data["energy"].values == pytest.approx(-field * np.cos(polar), abs=tolerance)
    assert data["energy_error"].isnull().all()  # the three runs are one


def test_no_damping_gives_the_undamped_dynamics():
    spec = quench(GENERAL, [5, 4], Bath(0, 0), [0, 3])
    mover = Propagator(GENERAL, spec.size, TimeGrid(0.01, 1, 8, "rk4"), "float32", 1)
    mover.load(Starts(spec)(range(1)).reshape(1, -1, 3))
    mover.advance(300)
    data = result(spec)
    assert data["moment"][1].values == pytest.approx(mover.moments()[0].reshape(-1, 8), abs=1e-4)
    assert np.ptp(data["energy"].values) < 1e-6


def test_without_noise_the_step_is_of_order_four():
    model = replace(GENERAL, zeeman=np.eye(3)[:2].tolist())
    spec = quench(model, [4, 4], Bath(0.3, 0), [1], 1, precision="float64")
    *coarse, fine = (result(replace(spec, time_step=1 / n))["moment"] for n in (20, 40, 80, 640))
    errors = [float(np.abs(each - fine).max()) for each in coarse]
    assert -np.diff(np.log2(errors)) == pytest.approx(4, abs=0.15)


def free_ion_energy(temperature):
    x = 1.5 / temperature
    return -1.5 * (1 / np.tanh(x / 2) - 2 / x)


@pytest.mark.long
def test_with_noise_the_bias_is_of_order_two():
    biases = []
    for step in (0.16, 0.08):
        spec = quench(FREE_ION, [512], Bath(1, 0.02), [6.4 + 1.6 * k for k in range(60)], step)
        energy, error = late_mean(replace(spec, runs=16, start=UP), "energy")
        biases.append(energy - free_ion_energy(0.02))
        assert abs(biases[-1]) > 10 * error
    assert np.log2(biases[0] / biases[1]) == pytest.approx(2, abs=0.35)


@pytest.mark.parametrize(("damping", "temperature"), [(0.1, 0.3), (1, 2)])
def test_a_free_ion_reaches_its_exact_energy(damping, temperature):
    times = ((6 + np.arange(20)) / (damping * max(temperature, 1))).tolist()
    spec = quench(FREE_ION, [512], Bath(damping, temperature), times, runs=16, start=UP)
    energy, error = late_mean(spec, "energy")
    assert abs(energy - free_ion_energy(temperature)) < 3 * error + 0.003 * abs(energy)


@pytest.mark.parametrize(
    ("model", "size", "temperature"),
    [(FERROQUADRUPOLE, [6, 6], 0.35), pytest.param(GENERAL, [3, 3], 0.3, marks=pytest.mark.slow)],
)
@pytest.mark.long
def test_long_times_agree_with_monte_carlo(model, size, temperature):
    sampled = simulate(model, size, [temperature], 4000, replicas=16)
    times = np.arange(100.0, 300, 10).tolist()
    spec = quench(model, size, Bath(0.2, temperature), times, runs=32)
    runs = run(Runs(spec, 0, spec.runs)).mean("time")
    for name in ("energy", "dipole_squared", "quadrupole_squared"):
        assert_within(sampled, name, float(runs[name].mean()), float(runs[name].std()) / 31**0.5)


def test_runs_without_noise_do_not_depend_on_their_jobs():
    spec = quench(FERROQUADRUPOLE, [9, 7], Bath(0.2, 0), [0, 1, 2], 0.05, runs=19)
    spec = replace(spec, defects=["vortices", "charge"])
    parts = [run(Runs(spec, *ends)) for ends in ((0, 1), (1, 17), (17, 19))]
    data = average(spec, parts)
    xr.testing.assert_allclose(data, result(spec), atol=1e-5)
    assert np.all(np.diff(data["energy"]) < 0)
    assert data["state"].shape == (16, 63, 6)
    last = moments(data["state"][0].values.view(np.complex64))
    assert last == pytest.approx(data["moment"][-1].values, abs=1e-5)
    assert data["charge_density"].sum("plaquette").values == pytest.approx(
        data["charge"][:, 0].values, abs=1e-4
    )


@pytest.mark.parametrize(
    "specimen", [PERFECT, pytest.param(Specimen([0], 0.1, 0.2, 0, 5), marks=pytest.mark.slow)]
)
def test_a_quench_resumes_to_the_same_bits(tmp_path, monkeypatch, specimen):
    monkeypatch.setattr(run_module, "_ROW_STEPS_PER_TURN", 100)
    spec = quench(FERROQUADRUPOLE, [7, 7], Bath(0.2, 0.3), [0, 0.5, 0.6], 0.05, runs=20)
    runs = Runs(replace(spec, defects=["vortices"], specimen=specimen), 0, 20)
    whole, advance, stops = run(runs), DampedPropagator.advance, 0

    def advance_and_stop(*arguments):
        advance(*arguments)
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(DampedPropagator, "advance", advance_and_stop)
    while True:
        try:
            resumed = run(runs, Checkpoint(tmp_path, ""))
            break
        except Interrupted:
            stops += 1
    assert stops > 4
    xr.testing.assert_identical(resumed, whole)


def test_the_exponent_is_that_of_the_last_decade():
    times = np.array([0, 1, 10, 30, 100])
    densities = np.outer([1, 2, 3], np.maximum(times, 5) ** -0.8)
    assert decay_exponent(times, densities)[0] == pytest.approx(0.8)
    assert np.isnan(decay_exponent(times, densities * (times < 100))[0])
