"""The SIMD solver against its plain twin."""

import numpy as np
import pytest
from helpers import THREE_SITES, random_model

import u3mag
from u3mag.kernels.lines import tally
from u3mag.model.scattering import Neutrons
from u3mag.order.ground_state import ground_state
from u3mag.paper.model import triangular_bbq
from u3mag.waves import poles
from u3mag.waves.response import Response


def isotropic(lattice, *exchanges):
    terms = {"bonds": [{"shell": n + 1, "exchange": j} for n, j in enumerate(exchanges)]}
    return u3mag.load_study({"lattice": lattice, "hamiltonian": terms}).model


STATES = {
    "no symmetry": (lambda: random_model(1, field=9.0), [[1, 0], [0, 1]]),
    "folded bands": (lambda: random_model(2, field=9.0), [[2, 0], [0, 3]]),
    "ferroquadrupole": (lambda: triangular_bbq(0, -1), [[1, 0], [0, 1]]),
    "three sublattices": (lambda: triangular_bbq(0.5, 1), THREE_SITES),
    "Néel": (lambda: isotropic("square", 1), [[1, 1], [1, -1]]),
    "ferromagnet": (lambda: isotropic("pyrochlore", -1), np.eye(3, dtype=int).tolist()),
    "kagome": (lambda: isotropic("kagome", 1, -0.2), THREE_SITES),
    "flat zero band": (lambda: isotropic("kagome", 1), [[1, 0], [0, 1]]),
}


def responses(name):
    model, cell = STATES[name]
    state = ground_state(model(), cell)
    g = 2 * np.eye(3) + np.random.default_rng(0).normal(
        0, 0.2, (state.cell.model.lattice.basis, 3, 3)
    )
    neutrons = Neutrons(g_factor=g.tolist())
    return [Response(state, neutrons, compiled=choice, channels=True) for choice in (True, False)]


@pytest.mark.parametrize("name", STATES)
def test_lanes_agree_with_numpy_at_goldstone_modes_and_degenerate_bands(name):
    lanes, plain = responses(name)
    q = np.random.default_rng(1).uniform(-2, 2, (61, lanes.model.lattice.dimension))
    q[:20] = np.rint(6 * q[:20]) / 6
    q[20:40] *= np.append(0, np.geomspace(1e-7, 0.1, 19))[:, None]
    for found, expected in zip(lanes.bands(q), plain.bands(q)):
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-9)


def test_only_a_lane_with_a_zero_mode_falls_back(monkeypatch):
    redone, plain_poles = [], poles.plain_poles

    def watched(state, probes, q, *rest):
        redone.extend(q.tolist())
        return plain_poles(state, probes, q, *rest)

    monkeypatch.setattr(poles, "plain_poles", watched)
    bands = responses("Néel")[0].bands([[0.1, 0.2], [0.5, 0.5], [0.3, 0.1]])
    assert redone == [[0.5, 0.5]]
    assert (bands.omega[:, 0] == 0).tolist() == [False, True, False]


def test_a_lane_does_not_depend_on_its_neighbours_beyond_rounding():
    lanes, q = responses("no symmetry")[0], np.random.default_rng(2).uniform(size=(9, 2))
    assert lanes.bands(q[8:]).neutrons == pytest.approx(
        lanes.bands(q[::-1]).neutrons[:1], abs=1e-12
    )


def test_bins_keep_the_weight_and_the_mean():
    places, weights = np.random.default_rng(0).uniform(0, 9, (2, 50))
    tally(places, weights, bins := np.zeros(10))
    assert (bins.sum(), bins @ np.arange(10)) == pytest.approx((weights.sum(), weights @ places))
