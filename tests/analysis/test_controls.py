"""The estimators that use quantities of known mean: excess heat, and calibrated spectra."""

import numpy as np
import pytest
from helpers import FERROQUADRUPOLE, random_model

import u3mag
from u3mag.analysis.controls import lag_transform
from u3mag.analysis.statistics import error_of_mean
from u3mag.analysis.thermodynamics import thermodynamics
from u3mag.paper.model import triangular_bbq
from u3mag.simulate.sample import sample
from u3mag.simulate.thermalise import thermalise
from u3mag.specs import Ensemble, Sampling, Thermalisation

SPIRALLING = {  # with no inversion, so that q and −q differ
    "lattice": "chain",
    "hamiltonian": {
        "bonds": [{"cell": [1], "exchange": -1, "dm": [0, 0, 0.4]}],
        "field": [0, 0, 1],
    },
}


def record(model, size, temperatures, replicas, steps):
    ensemble = Ensemble(model, size, temperatures, replicas)
    return sample(Sampling(ensemble, steps), thermalise(Thermalisation(ensemble, 300)))


@pytest.mark.parametrize("seed", range(3))
def test_the_excess_heat_of_any_model_has_zero_mean(seed):
    for bins in record(random_model(seed), [3, 3], [0.1, 1], 8, 4000)["excess_heat"].values:
        assert abs(bins.mean()) < 3.5 * error_of_mean(bins) < 0.01


def test_sharpened_energies_scatter_as_their_errors_say():
    runs = record(triangular_bbq(0, -1), [6, 6], [0.43], 48, 2000)
    each = [runs.isel(replica=[k]) for k in range(48)]
    ours = [thermodynamics([one]) for one in each]
    values, errors = (np.ravel([d[name] for d in ours]) for name in ("energy", "energy_error"))
    assert values.std(ddof=1) / np.sqrt(np.mean(errors**2)) == pytest.approx(1, abs=0.3)
    plain = runs["energy"].values[0]
    assert abs(values.mean() - plain.mean()) < 3 * error_of_mean(plain)


def test_lags_of_a_pure_tone():
    times, window = np.arange(64), np.hanning(64)
    power = np.abs(np.fft.fft(3 * np.exp(0.7j * times) * window, 128)) ** 2
    found = power / (128 * window @ window) @ lag_transform(window, 128, np.array([0, 2]), False)
    np.testing.assert_allclose(found, 9 * np.array([1, np.cos(1.4), np.sin(1.4)]))


@pytest.mark.parametrize(
    ("model", "size", "q"),
    [(FERROQUADRUPOLE, 12, [[k / 12, 1 / 12] for k in range(2, 10)]), (SPIRALLING, 48, None)],
)
@pytest.mark.long
def test_calibrated_spectra_are_the_plain_ones_with_smaller_true_errors(model, size, q):
    keys = {"size": size, "temperatures": 0.02, "resolution": 0.15}
    keys["q"] = q or [[k / 12] for k in (-5, -3, -2, -1, 1, 2, 4, 5)]

    def spectrum(seed, **more):
        data = u3mag.dynamics({**model, "seed": seed, "dynamics": keys | more})
        return data.sel(channel="S").squeeze()

    runs, plain = [spectrum(seed) for seed in range(16)], spectrum(16, estimator="plain")
    assert (runs[0].estimator, plain.estimator) == ("calibrated", "plain")
    values, errors = (np.array([run[name] for run in runs]) for name in ("raw", "raw_error"))
    bright = values.mean(axis=0) > 0.3 * values.mean(axis=0).max(axis=1, keepdims=True)
    variance = np.mean(errors**2, axis=0)[bright]
    scatter = np.mean(values.var(axis=0, ddof=1)[bright] / variance)
    assert scatter == pytest.approx(1, abs=3.5 * np.sqrt(2 / (8 * 15)))
    assert np.median(plain["raw_error"].values[bright] ** 2 / variance) > 10
    misses = ((plain["raw"] - values.mean(axis=0)) / plain["raw_error"]).values[bright]
    assert np.sqrt(np.mean(misses**2)) < 1.7
