"""Heat capacities from the energy's slope, and quantum runs in parts."""

import numpy as np
import pytest
import xarray as xr
from helpers import simulate
from scipy.integrate import cumulative_trapezoid

from u3mag.paper.model import triangular_bbq
from u3mag.paper.numbers.capacity import capacity_curve, cold_limit, energy_slopes, peak_shape
from u3mag.paper.numbers.quantum import joined_chains, quantum_thermodynamics
from u3mag.paper.runs.quantum import sample_quantum
from u3mag.paper.specs import QuantumSampling
from u3mag.paper.stages import by_temperature


def test_the_slope_is_the_heat_capacity_and_tends_to_equipartition():
    temperatures, one_site = np.linspace(0.01, 0.08, 8).tolist(), [[1, 0], [0, 1]]
    data = simulate(triangular_bbq(0, -1), [12, 12], temperatures, 4000, 2, cell=one_site)
    slopes = energy_slopes(data)
    between = data.interp(temperature=slopes["midpoint"])
    miss = np.abs(slopes["energy_slope"] - between["heat_capacity"])
    assert (miss < 3 * between["heat_capacity_error"]).all()
    value, error = cold_limit(data, 0.1, from_energy=True)
    assert abs(value - (2 - 1 / 144)) < 3 * error < 0.03  # two zero modes of four a site


def test_a_long_quantum_run_is_split_with_all_its_sweeps_and_distinct_seeds():
    spec = QuantumSampling(48, [0.3, 1, 5, 20], [500_000, 50_000, 50_000, 200_000], [1])
    parts = by_temperature(spec)
    assert len({tuple(part.seed) for part in parts}) == len(parts) > 3
    for temperature, sweeps in zip(spec.temperatures, spec.sweeps):
        shares = [n for p in parts for t, n in zip(p.temperatures, p.sweeps) if t == temperature]
        assert sweeps <= sum(shares) < sweeps + 8


def test_joined_chains_are_more_precise():
    parts = [sample_quantum(QuantumSampling(3, [1.0, 2.0], [5000] * 2, [k])) for k in range(4)]
    one, four = quantum_thermodynamics(parts[0]), quantum_thermodynamics(joined_chains(parts))
    np.testing.assert_allclose(one["energy_error"] / four["energy_error"], 2, rtol=0.4)
    assert (abs(one["energy"] - four["energy"]) < 3 * one["energy_error"]).all()


def ladder(capacity, seed):
    """Noisy blocks of a known c(T) and of its integral."""
    fine, rng = np.linspace(0.4, 0.46, 1501), np.random.default_rng(seed)
    curves = {
        "energy": (cumulative_trapezoid(capacity(fine), fine, initial=0) - 5, 2e-3),
        "heat_capacity": (capacity(fine), 0.6),
    }
    data = xr.Dataset({"independent_blocks": 32}, {"temperature": fine[::100]})
    for name, (curve, noise) in curves.items():
        data[f"{name}_blocks"] = (
            ("block", "temperature"),
            rng.normal(curve[::100], noise, (32, 16)),
        )
    return data


def peak(t):
    return 3 + 4 * np.exp(-(((t - 0.43) / 0.016) ** 2) / 2)


def test_the_smoothed_curve_has_true_errors_well_below_those_of_one_temperature():
    curves = [capacity_curve(ladder(peak, seed), [(0.4, 0.46)]) for seed in range(30)]
    misses = [(c["curve"] - peak(c["curve_temperature"])) / c["curve_error"] for c in curves]
    assert np.sqrt(np.mean(np.square(misses))) == pytest.approx(1, abs=0.2)
    assert curves[0]["curve_error"].median() < 0.6 / np.sqrt(32) / 2


def test_a_peak_has_its_height_and_width_and_a_slope_has_none():
    (height, height_error), (width, width_error) = peak_shape(ladder(peak, 0))
    assert abs(height - 7) < 4 * height_error < 0.3
    assert abs(width - 2 * 0.016 * np.sqrt(2 * np.log(4 / 2.6))) < 4 * width_error < 0.004
    for none in (lambda t: 3 + 40 * (t - 0.4), lambda t: 3 + 0 * t):
        assert np.isnan(peak_shape(ladder(none, 0))).all()
