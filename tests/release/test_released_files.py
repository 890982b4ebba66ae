"""Release 0.1.0 wrote the files in format_1/. Never regenerate them."""

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT

from u3mag.analysis.correction import correct
from u3mag.analysis.spectrum import spectrum
from u3mag.analysis.thermodynamics import thermodynamics
from u3mag.plots.draw import draw, save
from u3mag.simulate.evolve import evolve
from u3mag.simulate.sample import sample
from u3mag.simulate.thermalise import thermalise
from u3mag.specs import Evolution, FlavourWaves, Sampling, Spectrum, Thermalisation, from_json
from u3mag.storage import datasets
from u3mag.theory.flavour_waves import flavour_waves


def stored(name):
    return datasets.read(ROOT / "tests/format_1" / f"{name}.nc")


def spec(kind, name):
    return from_json(kind, stored(name).attrs["parameters"])


def test_stored_parameters_and_states_feed_the_simulations():
    again = {
        "thermalised": thermalise(spec(Thermalisation, "thermalised")),
        "samples": sample(spec(Sampling, "samples"), stored("thermalised")),
        "series": evolve(spec(Evolution, "series"), stored("samples")),
    }
    for name, data in again.items():
        assert all(data[key].shape == old.shape for key, old in stored(name).variables.items())
    assert np.allclose(again["series"]["m"][:, 0], stored("series")["m"][:, 0], atol=1e-5)


def test_stored_records_feed_the_analysis():
    names = ["energy", "heat_capacity", "structure_factor"]
    record, dynamics = stored("samples"), stored("dynamics")
    xr.testing.assert_allclose(thermodynamics([record])[names], stored("thermodynamics")[names])
    again = correct(spectrum(Spectrum(dynamics.attrs["resolution"]), [stored("series")], record))
    xr.testing.assert_allclose(again["corrected"], dynamics["corrected"], atol=1e-9)
    waves = flavour_waves(spec(FlavourWaves, "flavour_waves"))
    assert np.allclose([waves["omega"], stored("flavour_waves")["omega"]], 27**0.5)


@pytest.mark.parametrize(
    ("figure", "file"),
    [
        ("thermodynamics", "thermodynamics"),
        ("structure_factor", "thermodynamics"),
        ("dynamics", "dynamics"),
        ("flavour_waves", "flavour_waves"),
    ],
)
@pytest.mark.long
def test_stored_results_draw(figure, file, tmp_path):
    save(draw(figure, stored(file), title="kept"), [tmp_path / "figure.png"])
    assert (tmp_path / "figure.png").stat().st_size > 10_000
