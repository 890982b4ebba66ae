import numpy as np
import pytest
import xarray as xr
from helpers import THREE_SITES, simulate
from scipy.signal import lfilter

from u3mag.analysis.fits import series_from_blocks
from u3mag.analysis.lineshape import Line, fit_line, voigt
from u3mag.analysis.peaks import locate_peak
from u3mag.analysis.statistics import error_of_mean, estimate, jackknife
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.paper.model import triangular_bbq

FQ = triangular_bbq(0, -1)


def assert_one_error_covers_68_percent(pulls):
    spread = np.sqrt(0.683 * 0.317 / len(pulls))
    assert np.mean(np.abs(pulls) < 1) == pytest.approx(0.683, abs=3 * spread)


@pytest.mark.long
def test_errors_cover_the_free_ions_exact_values():
    """384 independent chains of the slow sampler, whose samples are strongly correlated."""
    model = Hamiltonian(NAMED_LATTICES["chain"], [], np.diag([0, 0, 1.0]).tolist())
    temperatures = (0.125 + 1e-10 * np.arange(384)).tolist()
    data = simulate(model, [8], temperatures, 12_000, 1, update="metropolis_5d", overrelaxation=0)
    assert data["energy_tau"].mean() > 10
    for name, exact in (("energy", 0.247308171907), ("heat_capacity", 1.848793887)):
        assert_one_error_covers_68_percent(((data[name] - exact) / data[f"{name}_error"]).values)


def test_autocorrelation_time_survives_binning():
    series = lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=(8, 100_000)))
    for length in (1, 200):
        bins, squares = (x.reshape(8, -1, length).mean(axis=-1) for x in (series, series**2))
        result = estimate(bins, squares, length)
        assert result.autocorrelation_time == pytest.approx(9.5, rel=0.2)
        assert result.effective_samples == pytest.approx(series.size / 19, rel=0.2)


def test_unknowable_errors_are_nan():
    assert np.isnan(error_of_mean(np.ones((2, 100))))
    assert np.isnan(error_of_mean(np.repeat([[0.0], [1.0]], 100, axis=1)))  # stuck apart
    assert np.isnan(jackknife(np.square, np.ones(1))[1])


def test_fits_allow_for_correlated_points():
    """Noise common to all temperatures, as replica exchange brings, moves the whole curve."""
    rng, x, pulls = np.random.default_rng(1), np.linspace(1, 2, 8), []
    for _ in range(200):
        blocks = 2 * x + rng.normal(size=(32, 1)) * x + 0.01 * rng.normal(size=(32, 8))
        value, error = series_from_blocks(x, blocks, [1])
        pulls.append((value[0] - 2) / error[0])
    assert_one_error_covers_68_percent(pulls)


def noisy_curves(rng, temperatures, energy, capacity, spreads):
    curves = {"energy_blocks": energy, "heat_capacity_blocks": capacity}
    blocks = {
        name: (("temperature", "block"), rng.normal(curve[:, None], spread, (len(curve), 32)))
        for (name, curve), spread in zip(curves.items(), spreads)
    }
    return xr.Dataset({**blocks, "independent_blocks": 32}, {"temperature": temperatures})


@pytest.mark.long
def test_a_low_sharp_peak_is_not_pulled_away_by_its_background():
    rng, t, width = np.random.default_rng(3), np.linspace(0.25, 0.325, 16), 0.007
    x = (t - 0.28) / width
    capacity, energy = 2.45 + 0.7 / (1 + x**2), 2.45 * t + 0.7 * width * np.arctan(x)
    peaks = [locate_peak(noisy_curves(rng, t, energy, capacity, (8e-4, 0.2))) for _ in range(30)]
    pulls = [(peak.temperature - 0.28) / peak.error for peak in peaks]
    assert_one_error_covers_68_percent(pulls)
    assert np.median([peak.error for peak in peaks]) < width / 5


@pytest.mark.long
def test_peak_positions_and_their_errors():
    rng, t, pulls = np.random.default_rng(2), np.linspace(0.38, 0.47, 16), []
    capacity, energy = 7 - 800 * (t - 0.42) ** 2, 7 * t - 800 * (t - 0.42) ** 3 / 3
    for _ in range(60):
        data = noisy_curves(rng, t, energy, capacity, (5e-3, 1.0))
        peak = locate_peak(data)
        pulls.append((peak.temperature - 0.42) / peak.error)
    assert_one_error_covers_68_percent(pulls)
    assert np.isnan(locate_peak(data.isel(temperature=slice(0, 3))).error)


def test_voigt_fit_recovers_a_line():
    omega, truth = np.linspace(4, 6, 400), Line(5.05, 0.03, 2.3, 0)
    blocks = voigt(omega, truth, 0.02) * np.random.default_rng(3).normal(1, 0.1, (16, 400))
    line, error = fit_line(omega, blocks, 0.02)
    assert np.all(np.abs(np.subtract(line, truth))[:3] < 3.5 * np.array(error[:3]))


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("raise `steps`", {"steps": 300, "update": "metropolis_5d", "overrelaxation": 0}),
        (
            "raise `thermalisation`",
            {"steps": 2000, "settle": 0, "replicas": 8, "overrelaxation": 0},
        ),
        ("bottleneck", {"steps": 1000, "exchange_interval": 5, "cell": THREE_SITES}),
    ],
)
def test_warnings_reach_the_dataset_and_the_log(words, options, caplog):
    data = simulate(FQ, [24, 24], [0.1, 0.3], **options)
    assert words in data.attrs["warnings"]
    assert words in caplog.text


def test_a_sound_run_has_no_warning():
    assert simulate(FQ, [12, 12], [0.1, 0.3], 3000, cell=THREE_SITES).attrs["warnings"] == ""
