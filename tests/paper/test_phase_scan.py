"""Runs of the phase diagram that do not settle at first."""

import numpy as np
import pytest
import xarray as xr

from u3mag.analysis.peaks import Peak, locate_peak
from u3mag.paper.runs.coexistence import turning_point
from u3mag.paper.runs.phase_scan import _settled, peak_windows, with_hysteresis, without_noise
from u3mag.paper.theory.mean_field import model_at
from u3mag.specs import Ensemble, Sampling, Thermalisation


def test_a_run_is_lengthened_until_it_has_no_cause_to_warn():
    ensemble = Ensemble(model=model_at(-0.5), size=[6, 6], temperatures=[0.45], replicas=2)
    start, sampling = Thermalisation(ensemble, steps=50), Sampling(ensemble, steps=32)
    assert "too short" in _settled(start, sampling, 0, None).attrs["warnings"]
    assert _settled(start, sampling, 10_000, None).attrs["warnings"] == ""


def test_the_turning_point_lies_inside_the_hysteresis():
    temperatures, rng = np.linspace(1, 2.5, 16), np.random.default_rng(0)

    def energies(melts_at):
        return rng.normal(temperatures + (temperatures > melts_at), 0.01, (20, 16)).T

    heated, cooled = energies(2.25), energies(1.25)
    assert turning_point(temperatures, heated, cooled, energies(1.55)) == pytest.approx((1.55, 0.1))
    assert np.isnan(turning_point(temperatures, heated, energies(2.25), energies(2.25))[0])


def test_a_peak_s_error_reaches_both_the_heated_and_the_cooled_one():
    temperatures, rng = np.linspace(0.4, 0.5, 16), np.random.default_rng(0)

    def run(centre):
        x = (temperatures - centre) / 0.03
        curves = {"energy": 0.03 * np.tanh(x), "heat_capacity": np.cosh(x) ** -2}
        data = xr.Dataset({"independent_blocks": 32}, {"temperature": temperatures})
        for name, curve in curves.items():
            data[name] = ("temperature", curve)
            data[f"{name}_blocks"] = (("block", "temperature"), rng.normal(curve, 1e-4, (32, 16)))
        return data

    heated = run(0.46)
    peak = locate_peak(heated)
    assert with_hysteresis(peak, heated, run(0.46)).error < 1e-3
    assert with_hysteresis(peak, heated, run(0.44))[:2] == pytest.approx((0.45, 0.01), abs=1e-3)
    assert with_hysteresis(peak, heated, run(0.3)).error > 0.03


def test_the_range_around_a_peak_is_as_broad_as_the_peak():
    temperatures = np.geomspace(0.04, 1.2, 47)

    def windows(energy):
        columns = {"energy": energy, "energy_error": np.full(47, 1e-5)}
        data = xr.Dataset({n: ("temperature", v) for n, v in columns.items()}, attrs={"sites": 1})
        data["structure_factor"] = (("temperature", "channel", "q"), np.zeros((47, 3, 2)))
        return peak_windows(data.assign_coords(temperature=temperatures))

    (sharp,), (broad,) = (
        windows(2 * temperatures + width * np.tanh((temperatures - 0.5) / width))
        for width in (0.02, 0.3)
    )
    assert broad[0] < sharp[0] < 0.5 < sharp[1] < broad[1]
    assert np.ptp(broad) > 2 * np.ptp(sharp)
    assert windows(2 * temperatures) == []


def test_a_maximum_that_resampling_loses_is_no_second_peak():
    true, noise = Peak(0.25, 0.003, 4.0), Peak(0.3, np.nan, 2.8)
    assert without_noise([true, true]) == [true, true]
    np.testing.assert_equal(np.array(without_noise([true, noise])), [true, [np.nan] * 3])
