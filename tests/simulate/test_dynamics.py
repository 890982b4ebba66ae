from math import factorial

import numpy as np
import plain_numpy as plain
import pytest
from helpers import random_model

from u3mag.kernels.dynamics import RK5_STAGES
from u3mag.model.algebra import moments, random_states
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.lattice import grid
from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.paper.model import triangular_bbq
from u3mag.paper.runs.conservation import conservation
from u3mag.paper.specs import Conservation
from u3mag.paper.theory.surfaces import coherent_states
from u3mag.simulate.evolve import Propagator
from u3mag.simulate.fourier import FourierProbe
from u3mag.simulate.thermalise import thermalise
from u3mag.specs import Ensemble, Thermalisation, TimeGrid


@pytest.mark.parametrize("integrator", ["rk4", "rk5"])
def test_one_spin_precesses_in_a_field(integrator):
    """From the tests of Sunny.jl: ⟨S^y⟩ turns positive."""
    model = Hamiltonian(NAMED_LATTICES["chain"], [], zeeman=[0, 0, -2])
    mover = Propagator(model, [1], TimeGrid(0.005, 1, 1, integrator), "float64", 1)
    mover.load(coherent_states(np.pi / 4, 0.0)[None, None])
    for time in np.arange(1, 6) / 2:
        mover.advance(100)
        exact = np.array([np.cos(2 * time), np.sin(2 * time), 1]) / np.sqrt(2)
        assert mover.moments()[0, 0, 0, :3] == pytest.approx(exact, abs=1e-8)


@pytest.mark.parametrize(("integrator", "order", "steps"), [("rk4", 4, 100), ("rk5", 5, 40)])
def test_order_of_convergence_and_conservation(integrator, order, steps):
    model, states = random_model(5), random_states(np.random.default_rng(0), 1, 18)

    def final(count):
        mover = Propagator(model, [3, 3], TimeGrid(1 / count, 1, 1, integrator), "float64", 1)
        mover.load(states)
        mover.advance(count)
        return mover.moments()[0]

    coarse, fine, exact = final(steps), final(2 * steps), final(16 * steps)
    ratio = np.linalg.norm(coarse - exact) / np.linalg.norm(fine - exact)
    assert np.log2(ratio) == pytest.approx(order, abs=0.25)
    start = model.energy_per_site(moments(states).reshape(3, 3, 2, 8))
    drifts = [abs(model.energy_per_site(n) - start) for n in (coarse, fine, exact)]
    assert drifts[1] < drifts[0] / 12
    assert drifts[2] < 1e-11
    assert np.sum(exact**2, axis=-1) == pytest.approx(4 / 3, abs=1e-10)  # states stay pure


def test_rk5_has_order_eight_on_linear_problems():
    matrix, weights = plain.butcher_tableau(RK5_STAGES)
    for power in range(8):
        term = weights @ np.linalg.matrix_power(matrix, power) @ np.ones(8)
        assert term * factorial(power + 1) == pytest.approx(1, abs=1e-12)


def test_nine_components_keep_their_trace_and_drift_as_the_paper_says_at_576_sites():
    ensemble = Ensemble(triangular_bbq(0, -1), [24, 24], [0.1], precision="float64")
    start = thermalise(Thermalisation(ensemble, 200, cell=[[1, 0], [0, 1]]))
    data = conservation(Conservation(0.0, -1.0, TimeGrid(0.02, 20, 100, "rk4")), start)
    assert 0 < data["worst_trace_excess"].max() < 1e-13
    drift = abs(data["energy"][-1] - data["energy"][0]) * 5000 / 100
    assert 0.02 < drift < 0.04


def test_nine_components_survive_a_long_chaotic_trajectory():
    ensemble = Ensemble(triangular_bbq(0, -1), [6, 6], [0.4], precision="float64")
    start = thermalise(Thermalisation(ensemble, 200, cell=[[1, 0], [0, 1]]))
    data = conservation(Conservation(0.0, -1.0, TimeGrid(0.02, 2000, 50, "rk4")), start)
    assert np.all(data["worst_trace_excess"] < 1e-12)
    assert np.ptp(data["energy"].values) < 0.05


@pytest.mark.parametrize("count", [3, 30], ids=["direct", "fft"])
@pytest.mark.parametrize(
    ("name", "size"), [("kagome", [4, 5]), ("diamond", [4, 3, 5]), ("chain", [7])], ids=str
)
def test_fourier_phases_in_any_dimension_and_with_a_basis(name, size, count):
    lattice, rng = NAMED_LATTICES[name], np.random.default_rng(1)
    values = rng.normal(size=(2, *size, lattice.basis, 8))
    q = rng.integers(-9, 9, (count, len(size))) / size
    positions = (grid(size)[:, None] + lattice.sites).reshape(-1, len(size)) @ lattice.axes
    phases = np.exp(1j * lattice.cartesian_q(q) @ positions.T) / np.sqrt(len(positions))
    assert np.allclose(
        FourierProbe(lattice, size, q, "float64")(values), phases @ values.reshape(2, -1, 8)
    )
