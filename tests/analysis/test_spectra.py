"""The paper's central result: (ω/T) × a cold classical spectrum is the flavour-wave spectrum."""

import numpy as np
import pytest
from helpers import FERROQUADRUPOLE

import u3mag
from u3mag.analysis.statistics import standard_error
from u3mag.paper.theory.ferroquadrupole import Ferroquadrupole

COLD = 0.002
Q = [[2 / 3, 1 / 3], [0.5, 0.5], [1 / 6, 0]]


def bbq(j1, j2, easy_plane=0.0, **changes):
    terms = {
        "bonds": [{"shell": 1, "exchange": j1, "biquadratic": j2}],
        "single_ion": [0, easy_plane, 0],
    }
    run = {
        "size": 12,
        "temperatures": COLD,
        "q": Q,
        "resolution": 0.2,
        "trajectories": 192,
        "spacing": 10,
    }
    return {"lattice": "triangular", "hamiltonian": terms, "dynamics": run} | changes


def weights_match(blocks, expected):
    """Within 3.5 errors, and an O(T) correction of 1%."""
    weights = blocks.integrate("omega").values[:, 0]
    error = standard_error(weights)
    size = np.maximum(weights.mean(0), np.maximum(expected, 0.01 * np.max(expected)))
    assert np.nanmax(error / size) < 0.12  # or it proves little
    return np.all(np.abs(weights.mean(0) - expected) < 3.5 * error + 0.01 * expected + 2e-3)


def centres(data):
    line = data["corrected"].isel(temperature=0) ** 4  # the power suppresses the faint continuum
    return ((line * line["omega"]).sum("omega") / line.sum("omega")).values


@pytest.mark.parametrize("couplings", [(0, -1), (-0.5, -1), (0.3, -1.2), (0, -1, 0.2)], ids=str)
@pytest.mark.long
def test_corrected_spectrum_is_the_quantum_one(couplings):
    data, theory = u3mag.dynamics(bbq(*couplings)), Ferroquadrupole(*couplings)
    expected = theory.quantum_weights(np.array(Q))
    assert weights_match(data["corrected_blocks"], expected)
    # The lines soften by a few T; ω/T itself moves a line of finite width up by σ²/ω.
    assert np.abs(centres(data) - theory.dispersion(np.array(Q))).max() < 8 * COLD
    for wrong in (data["raw_blocks"], 2 * data["corrected_blocks"], data["corrected_blocks"] / 2):
        assert not weights_match(wrong, expected)


@pytest.mark.long
def test_sum_rules():
    study = bbq(0, -1)
    study["dynamics"] |= {"q": [[0, 0], *Q], "temperatures": 0.1, "trajectories": 64}
    data = u3mag.dynamics(study).isel(temperature=0)
    total = data["raw"].sum("omega") * float(data["omega"].diff("omega")[0]) + data["elastic"]
    assert np.allclose(total, data["equal_time"], rtol=1e-9)
    # Dynamics only spreads the weight that Monte Carlo finds at equal times.
    run = {"size": 12, "temperatures": 0.1, "q": [[0, 0], *Q], "steps": 2000}
    static = u3mag.thermodynamics(FERROQUADRUPOLE | {"thermodynamics": run}).isel(temperature=0)
    errors = np.hypot(data["equal_time_error"], static["structure_factor_error"])
    assert np.all(np.abs(total - static["structure_factor"]) < 3.5 * errors)
    s, q, a = total.values
    assert a - q / 4 - s / 2 == pytest.approx([144 / 3, 0, 0, 0], abs=1e-9)


@pytest.mark.long
def test_both_precisions_and_both_integrators_give_the_same_spectrum():
    single = bbq(0, -1)
    single["dynamics"] |= {"temperatures": 0.05, "time_step": 0.1, "integrator": "rk5"}
    double = single | {"precision": "float64"}
    double["dynamics"] = single["dynamics"] | {
        "time_step": 0.02,
        "steps_per_sample": 20,
        "integrator": "rk4",
    }
    single["dynamics"]["steps_per_sample"] = 4
    first, second = u3mag.dynamics(single), u3mag.dynamics(double)
    pulls = (first["raw"] - second["raw"]) / np.hypot(first["raw_error"], second["raw_error"])
    on_line = pulls.where(first["raw"] > 0.1 * first["raw"].max("omega"))
    assert np.abs(on_line).max() < 4
    assert np.sqrt((on_line**2).mean()) < 1.7


def test_the_window_gives_the_stated_width():
    """The paper's printed envelope would give half of it."""
    study = bbq(0, -1)
    study["dynamics"] |= {"temperatures": 1e-4, "trajectories": 4}
    line = u3mag.dynamics(study)["raw"].sel(channel="S", omega=slice(4, 6.4))[0, 0]
    weighted = line["omega"].weighted(line)
    assert 2.3548 * float(weighted.std()) == pytest.approx(0.2, rel=0.02)


CHAIN = {
    "lattice": "cubic",
    "hamiltonian": {
        "bonds": [
            {"sites": [0, 0], "cell": [0, 0, 1], "exchange": [[0, 1, 0], [-1, 0, 0], [0, 0, 0]]}
        ],
        "field": [0, 0, 10],
    },
}
TWISTED_HONEYCOMB = {
    "lattice": "honeycomb",
    "hamiltonian": {
        "bonds": [
            {
                "sites": [0, 1],
                "cell": [0, 0],
                "exchange": [[-1, 0.4, 0.1], [-0.2, -0.7, 0.3], [0.2, 0, -1.1]],
            },
            {"sites": [0, 1], "cell": [-1, 0], "exchange": [-0.8, -1.3, -1], "biquadratic": -0.3},
            {
                "sites": [1, 0],
                "cell": [0, 1],
                "exchange": [[-1, 0.5, 0], [-0.5, -1, 0], [0, 0, -1]],
            },
        ],
        "single_ion": [[0.3, 0.1, 0], [0.1, 0, 0.2], [0, 0.2, -0.2]],
        "field": [0.5, 0, 1.5],
    },
    "g_factor": [2, 2.5, 3],
}


@pytest.mark.parametrize(
    ("model", "size", "q"),
    [
        (CHAIN, [1, 1, 32], [[0, 0, 0.25], [0, 0, -0.25], [0, 0, 0.125]]),
        (TWISTED_HONEYCOMB, 6, [[1 / 6, 1 / 3], [-1 / 6, -1 / 3], [7 / 6, 1 / 3]]),
    ],
    ids=["non-reciprocal chain", "off-diagonal exchange and a basis"],
)
@pytest.mark.long
def test_general_models_match_their_flavour_waves(model, size, q):
    run = {
        "size": size,
        "temperatures": COLD,
        "q": q,
        "resolution": 0.2,
        "trajectories": 400,
        "spacing": 10,
    }
    study = model | {"dynamics": run, "flavour_waves": {"q": q}}
    data, waves = u3mag.dynamics(study), u3mag.flavour_waves(study)
    assert not np.allclose(waves["omega"][0], waves["omega"][1], atol=0.05)
    assert weights_match(data["corrected_blocks"], waves["weight"].sum("band").values)
    profiles = (
        np.exp(-(((data["omega"] - waves["omega"]) * 2.3548 / 0.2) ** 2) / 2)
        * 2.3548
        / (0.2 * np.sqrt(2 * np.pi))
    )
    for name, weight in (("corrected", "weight"), ("neutron_corrected", "neutron_weight")):
        expected = (waves[weight] * profiles).sum("band")
        miss = np.abs(data[name] - expected) - 4 * data[f"{name}_error"]
        assert (miss / expected.max()).max() < 0.06  # a shift of a few T, on a line's flank


def test_physical_units_only_rescale():
    plain, kelvin = bbq(0, -1), bbq(0, -1, units="meV")
    plain["dynamics"]["trajectories"] = 4
    kelvin["dynamics"] |= {"temperatures": COLD / 0.08617333262, "trajectories": 4}
    first, second = u3mag.dynamics(plain), u3mag.dynamics(kelvin)
    assert np.allclose(first["corrected"].values, second["corrected"].values, atol=1e-3)
    assert (second["omega"].units, second["temperature"].units) == ("meV", "K")
