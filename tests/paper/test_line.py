"""The line at K from the wave vectors around it, and long waves in a lattice at rest."""

import numpy as np
import pytest

from u3mag.analysis.lineshape import Line, voigt
from u3mag.analysis.pooling import pooled
from u3mag.kernels.tables import Layout
from u3mag.model.algebra import DIPOLE, moments, normalised, random_states
from u3mag.model.lattice import grid
from u3mag.paper.config import K_POINT
from u3mag.paper.model import triangular_bbq
from u3mag.paper.planning.dynamics import around_k
from u3mag.paper.theory.ferroquadrupole import Ferroquadrupole
from u3mag.simulate.evolve import at_rest
from u3mag.simulate.projection import Projection

MODEL = triangular_bbq(0, -1)


def test_a_trend_around_k_leaves_the_line_at_k():
    points, pool = around_k(96, 0.38)
    omega, q = np.linspace(-7, 7, 5601), points.array
    squares = np.sum(MODEL.lattice.cartesian_q(q - K_POINT) ** 2, axis=1)
    lines = zip(Ferroquadrupole().dispersion(q) - 0.1, 0.01 * (1 + squares), 2 - squares)
    power = np.array([[*voigt(abs(omega), Line(*line, 0), 0.02), 0, line[2]] for line in lines])
    found = pooled(power[None], omega, pool)[0, 0]
    assert len(q) == 92
    assert np.abs(found - power[0]).max() < 0.005 * power[0].max()
    assert found[-1] == pytest.approx(2)


def test_a_lattice_with_too_few_neighbours_keeps_k_alone():
    points, pool = around_k(6, 0.6)
    assert (points.q, pool) == ([K_POINT], None)


@pytest.mark.parametrize("blocks", [[1, 1], [2, 4]])
def test_a_patch_of_q_is_the_plain_sum(blocks):
    q, layout = around_k(48, 0.5)[0].array, Layout(MODEL, [48, 48], "float64", blocks)
    values = np.random.default_rng(0).normal(size=(layout.replicas, 48, 48, 1, 8))
    layout.pack(values, packed := layout.allocate(8))
    projection = Projection(layout, q)
    plain = np.exp(2j * np.pi * q @ grid([48, 48]).T) @ values.reshape(-1, 48**2, 8) / 48
    assert projection._patch
    np.testing.assert_allclose(projection(packed), plain, atol=1e-11)


@pytest.mark.parametrize("seed", range(3))
def test_a_state_at_rest_has_no_net_dipole_and_is_hardly_moved(seed):
    noise = random_states(np.random.default_rng(seed), 900)
    states = normalised(np.array([0, 1, 0]) + 0.3 * noise)
    rested = at_rest(states)
    assert np.abs(moments(states)[:, DIPOLE].sum(axis=0)).max() > 1
    assert np.abs(moments(rested)[:, DIPOLE].sum(axis=0)).max() < 1e-9
    assert np.abs(rested - states).max() < 0.05
