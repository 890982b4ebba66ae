"""The three methods on random small models, wherever they overlap."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import u3mag

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore::u3mag.ResultWarning")]
NAMES = ["energy", "heat_capacity", "entropy", "magnetisation", "susceptibility"]


def random_chain(seed, conserving):
    """A conserved spin lies along a random axis."""
    rng = np.random.default_rng(seed)
    exchange, single_ion, field = (
        rng.uniform(-0.6, 0.6, (3, 3)),
        np.diag(rng.uniform(-0.6, 0.6, 3)),
        rng.uniform(-0.6, 0.6, 3),
    )
    if conserving:
        turn, (across, along) = Rotation.random(rng=rng).as_matrix(), rng.uniform(-1, 1, 2)
        exchange = turn @ np.diag([across, across, along]) @ turn.T
        single_ion, field = (
            single_ion[0, 0] * np.outer(turn[:, 2], turn[:, 2]),
            field[0] * turn[:, 2],
        )
    bond = {"sites": [0, 0], "cell": [1], "exchange": exchange.tolist()}
    terms = {"bonds": [bond | {"biquadratic": rng.uniform(-0.3, 0)}], "field": field.tolist()}
    terms["single_ion"] = single_ion.tolist()
    return {"seed": seed, "lattice": "chain", "symmetry": False, "hamiltonian": terms}


def solved(model, method, temperatures, **keys):
    return u3mag.quantum(
        model | {"quantum": {"method": method, "temperatures": temperatures, **keys}}
    )


def assert_agree(one, other, names=NAMES, slack=None):
    for name in names:
        error = np.hypot(one[f"{name}_error"], other[f"{name}_error"])
        allowed = 4.5 * error + 1e-9 + (0 if slack is None else abs(slack[name]))
        assert np.all(abs(one[name] - other[name]) <= allowed), name


@pytest.mark.parametrize("seed", range(2))
def test_all_three_agree_on_a_chain_that_conserves_a_spin(seed):
    model, temperatures = random_chain(seed, True), [0.7, 3, 6]
    exact = solved(model, "exact", temperatures, size=7, q=[2 / 7])
    sampled = solved(model, "monte_carlo", temperatures, size=7, q=[2 / 7], steps=20_000)
    assert_agree(exact, sampled, [*NAMES, "structure_factor"])
    assert np.all(sampled.energy_error < 0.02)
    series = solved(model, "series", temperatures[1:], steps=5)
    # A ring differs from the infinite chain by less than it does from the ring before.
    slack = exact[NAMES] - solved(model, "exact", temperatures, size=6)[NAMES]
    assert_agree(exact.sel(temperature=series.temperature), series, slack=slack)
    assert_agree(sampled.sel(temperature=series.temperature), series, slack=slack)


@pytest.mark.parametrize("seed", range(4, 6))
def test_exact_and_series_agree_on_a_chain_with_no_symmetry(seed):
    model, temperatures = random_chain(seed, False), [3, 6]
    smaller, exact = (solved(model, "exact", temperatures, size=size) for size in (5, 6))
    series = solved(model, "series", temperatures, steps=5)
    assert_agree(exact, series, slack=exact[NAMES] - smaller[NAMES])
    assert np.all(series.energy_error < 0.02)
