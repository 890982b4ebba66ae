"""One magnet, written in each unit of energy, is the same magnet."""

import numpy as np
import pytest
from scipy import constants

import u3mag
from u3mag.study.plots.axes import with_unit

JOULES = {
    "meV": 1e-3 * constants.e,
    "K": constants.k,
    "cm-1": 100 * constants.h * constants.c,
    "GHz": 1e9 * constants.h,
    "THz": 1e12 * constants.h,
}
OTHERS = [*JOULES][1:]


def per_mev(unit):
    return JOULES["meV"] / JOULES[unit]


def ferromagnet(unit, **keys):
    x = per_mev(unit)
    terms = {
        "bonds": [{"shell": 1, "exchange": -0.5 * x}],
        "single_ion": [0, 0, -0.2 * x],
        "field": [0, 0, 3],
    }
    return {"lattice": {"name": "chain", "a": 4}, "units": unit, "hamiltonian": terms} | keys


@pytest.mark.parametrize("unit", JOULES)
def test_the_gap_has_its_zeeman_energy_in_any_unit(unit):
    data = u3mag.flavour_waves(ferromagnet(unit, flavour_waves={"q": [0]}))
    zeeman = 2 * 3 * constants.value("Bohr magneton") / JOULES[unit]
    assert float(data.omega.min()) == pytest.approx(0.2 * per_mev(unit) + zeeman, rel=1e-7)
    assert data.omega.units == unit
    assert "classical" not in with_unit("ω", data.omega)


@pytest.mark.parametrize("spelling", ["1/cm", "cm^-1", "cm⁻¹", "CM-1"])
def test_wavenumbers_have_several_spellings(spelling):
    assert u3mag.load_study(ferromagnet("cm-1", units=spelling)).units.energy == "cm-1"


def test_a_field_and_a_temperature_may_be_energies_in_another_unit():
    units = {"energy": "K", "field": "GHz", "temperature": "meV"}
    study = u3mag.load_study(ferromagnet("K", units=units))
    assert study.model.zeeman[2] == pytest.approx(3 * JOULES["GHz"] / JOULES["K"])
    assert study.units.boltzmann == pytest.approx(per_mev("K"))


def test_a_swept_coupling_in_kelvin_is_no_classical_temperature():
    study = ferromagnet("K", ground_state={}, sweep={"D": [-1, -2]})
    study["hamiltonian"]["single_ion"] = [0, 0, "D"]
    data = u3mag.ground_state(study)
    assert with_unit("D", data["D"]) == "D (K)"
    assert data.magnetic_moment.units == "mu_B"


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::u3mag.ResultWarning")
@pytest.mark.parametrize("unit", OTHERS)
def test_classical_thermodynamics_does_not_depend_on_the_unit(unit):
    keys = {"thermodynamics": {"size": 16, "temperatures": [3], "steps": 2000}}
    one, other = (u3mag.thermodynamics(ferromagnet(name, **keys)) for name in ("meV", unit))
    assert with_unit("T", other.temperature) == "classical T (K)"
    scales = {"energy": per_mev(unit), "magnetic_moment": 1, "magnetic_susceptibility": 1}
    for name, scale in scales.items():
        error = np.hypot(one[f"{name}_error"], other[f"{name}_error"] / scale)
        assert np.all(abs(one[name] - other[name] / scale) <= 4 * error)


@pytest.mark.long
@pytest.mark.parametrize("unit", ["K", "GHz"])
def test_a_table_in_mev_is_fitted_in_the_unit_of_the_study(unit, tmp_path):
    q = np.linspace(0, 0.5, 6)
    lines = 0.2 + 6 * 0.05788381806 + 1 - np.cos(2 * np.pi * q)
    table = tmp_path / "peaks.csv"
    table.write_text(
        "h,energy (meV),error\n" + "".join(f"{h},{e},0.01\n" for h, e in zip(q, lines))
    )
    study = ferromagnet(unit, parameters={"J": -0.4 * per_mev(unit)})
    study["hamiltonian"]["bonds"][0]["exchange"] = "J"
    data = u3mag.fit(study | {"fit": {"vary": ["J"], "data": str(table)}})
    assert data["value"].item() == pytest.approx(-0.5 * per_mev(unit), rel=1e-5)
