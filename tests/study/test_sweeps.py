"""Sweeps: their values, their points, and the dataset that joins them."""

import numpy as np
import pytest
import xarray as xr
from helpers import u3mag as command

import u3mag
from u3mag import InputError
from u3mag.analysis.crossing import add_crossings, critical_temperature
from u3mag.storage.datasets import variable
from u3mag.study.plan import study_plan
from u3mag.study.recipe import recipe
from u3mag.study.sweep.stack import stack

SQUARE = {
    "lattice": "square",
    "parameters": {"J": 1, "B": 0},
    "hamiltonian": {"bonds": [{"shell": 1, "exchange": "J"}], "field": [0, 0, "B"]},
}
NEEL = {"cell": [[1, 1], [1, -1]]}


def values(given):
    return u3mag.load_study({**SQUARE, "sweep": {"B": given}}).sweep["B"]


def test_a_finer_or_wider_range_has_the_same_points():
    coarse = values({"from": "-pi", "to": "pi", "count": 7})
    assert set(coarse) < set(values({"from": "-pi", "to": "2*pi", "count": 28}))
    assert values([0.3, {"from": 1, "to": 0, "count": 11}]) == [k / 10 for k in range(11)]


@pytest.mark.parametrize(
    ("sweep", "cause"),
    [
        ({"b": [0, 1]}, r"sweep.b: nothing .* depends on it"),
        ({"B": []}, "sweep.B: is an empty list"),
        ({"B": {"from": 0, "to": 1}}, "sweep.B: a range needs"),
        ({"B": {"from": 0, "to": 1, "count": 9, "spacing": "log"}}, "cannot reach zero"),
        ({key: {"from": 1, "to": 2, "count": 300} for key in "JB"}, "90,000 points, over"),
        (dict.fromkeys("ABCJ", 1), "one to 3"),
    ],
)
def test_bad_sweeps_are_refused(sweep, cause):
    with pytest.raises(InputError, match=cause):
        u3mag.load_study({**SQUARE, "sweep": sweep})


@pytest.mark.parametrize("name", ["heat_capacity", "energy_error", "order", "warning", "\u212b"])
def test_a_name_that_cannot_be_stored_is_refused_before_any_work(name):
    study = {**SQUARE, "parameters": {"J": 1, "B": name}, "sweep": {name: [1, 2]}}
    study["thermodynamics"] = {"size": 4, "temperatures": 1}
    with pytest.raises(InputError, match=r"sweep\..*; choose a"):
        study_plan(u3mag.load_study(study))


def test_bad_input_at_any_point_is_refused_before_any_work():
    study = {**SQUARE, "parameters": {"J": "1/(B - 3)"}, "sweep": {"B": list(range(20))}}
    with pytest.raises(InputError, match=r"parameters.J: .* divides by zero at B = 3"):
        u3mag.load_study(study)
    study = {**SQUARE, "sweep": {"L": [4, 6.5]}, "thermodynamics": {"size": "L", "temperatures": 1}}
    with pytest.raises(InputError, match=r"size.*whole number"):
        study_plan(u3mag.load_study(study))
    study = {**SQUARE, "sweep": {"B": list(range(20))}, "flavour_waves": {"path": ["G", "Z"]}}
    with pytest.raises(InputError, match=r"flavour_waves.path"):
        study_plan(u3mag.load_study(study))


@pytest.mark.long
def test_magnetisation_curves_follow_the_closed_form():
    sweep = {"J": [1, 2], "B": {"from": 0, "to": 18, "count": 7}}
    data = u3mag.ground_state({**SQUARE, "sweep": sweep, "ground_state": NEEL}, cores=2)
    assert data["magnetisation"].dims == ("J", "B", "direction")
    expected = np.minimum(data["B"] / (8 * data["J"]), 1).transpose("J", "B")
    np.testing.assert_allclose(data["magnetisation"].sel(direction="z"), expected, atol=1e-6)
    assert data["B"].units == "J"
    for shown in (data, data.sel(J=1), data.sel(J=1, B=3)):
        assert u3mag.draw("ground_state", shown).axes


@pytest.mark.filterwarnings("ignore")
@pytest.mark.long
def test_a_point_is_the_plain_study_and_idle_parameters_cost_nothing():
    study = {**SQUARE, "sweep": {"B": [1, 2], "L": [4, 6]}, "ground_state": NEEL}
    study["thermodynamics"] = {"size": "L", "temperatures": [0.2, 2], "steps": 200}
    swept = u3mag.thermodynamics(study)
    plain = {key: value for key, value in study.items() if key != "sweep"}
    one = u3mag.thermodynamics({**plain, "parameters": {"J": 1, "B": 2, "L": 6}})
    for name in ("energy", "heat_capacity_error", "dipole_order"):
        assert np.array_equal(swept[name].sel(B=2, L=6), one[name])
    assert "structure_factor" in swept.attrs["per_point"].split()
    assert u3mag.draw("thermodynamics", swept, at={"L": 6}).axes
    assert u3mag.draw("binder", swept, at={"B": 1}).axes
    assert u3mag.ground_state(study)["energy"].dims == ("B", "L")
    packs = study_plan(u3mag.load_study(study), ("ground_state",)).jobs.values()
    assert all('"L":6' not in job.spec for job in packs if job.rule == "points")


def test_a_point_with_no_answer_is_left_empty_and_named():
    study = {**SQUARE, "sweep": {"B": [2, 9, 10]}, "flavour_waves": {"q": [0.5, 0.5]}}
    with pytest.warns(UserWarning, match="left empty at B=2: flavour_waves.cell"):
        data = u3mag.flavour_waves(study)
    np.testing.assert_allclose(data["omega"].min(["q", "band"]), [np.nan, 1, 2], atol=1e-7)
    assert u3mag.draw("flavour_waves", data).axes


def test_stacking_pads_spectra_and_leaves_out_other_ragged_variables():
    def result(omega, sites):
        parts = {"line": ("omega", np.square(omega)), "state": ("site", np.ones(sites)), "e": sites}
        return xr.Dataset(parts, {"omega": omega}, {"same": 1, "sites": sites})

    axes = {"B": variable("B", [0, 1, 2], "field")}
    data = stack([result([0.0, 1], 1), None, result([0.0, 2, 4], 2)], axes)
    assert data.attrs == {"same": 1, "per_point": "state"}
    np.testing.assert_array_equal(data["e"], [1, np.nan, 2])
    np.testing.assert_array_equal(data["omega"], [[0, 1, np.nan], [np.nan] * 3, [0, 2, 4]])
    np.testing.assert_array_equal(data["line"], data["omega"] ** 2)
    nested = stack([result([0.0, 1], 1), None, result([0.0, 1, 2], 1)], axes)
    np.testing.assert_array_equal(nested["line"].sel(omega=2), [np.nan, np.nan, 4])


def test_crossings_cover_the_truth_and_merging_curves_have_none():
    temperatures, sizes = np.linspace(0.8, 1.2, 17), np.array([[8], [16]])
    rng, noise = np.random.default_rng(1), np.full((2, 17), 0.004)
    crossing = 0.5 - 0.16 * np.tanh((temperatures - 1.013) * sizes / 2)
    found = [
        critical_temperature(temperatures, rng.normal(crossing, noise), noise) for _ in range(100)
    ]
    misses = np.array([(value - 1.013) / error for value, error in found])
    assert 0.7 < np.sqrt(np.mean(misses**2)) < 1.3
    merging = 2 / 3 - 0.02 * sizes * np.maximum(temperatures - 0.9, 0)
    assert np.isnan(critical_temperature(temperatures, rng.normal(merging, noise), noise)[0])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.long
def test_cumulants_that_cross_in_a_paramagnet_give_no_transition():
    study = {**SQUARE, "sweep": {"L": [4, 6]}}
    study["hamiltonian"] = SQUARE["hamiltonian"] | {"single_ion": [0, 0, -0.5]}
    study["thermodynamics"] = {"size": "L", "temperatures": [2, 3, 4, 5], "steps": 64}
    data = u3mag.thermodynamics(study).drop_dims("order")
    data["dipole_binder"][:] = [[0.55] * 4, [0.64, 0.58, 0.52, 0.46]]
    data["dipole_binder_error"][:] = 1e-3
    assert add_crossings(data)["critical_temperature"].isnull().all()
    data["phase"] = data["phase"].where(data["temperature"] > 3, "dipole order at (0, 0)")
    found = add_crossings(data)["critical_temperature"].sel(order="dipole")
    assert found.item() == pytest.approx(3.5, abs=0.01)


@pytest.mark.long
def test_a_wider_sweep_computes_only_its_new_points(tmp_path):
    (tmp_path / "m.yaml").write_text(
        "lattice: square\nsweep: {B: [2, 4]}\nground_state: {cell: [[1, 1], [1, -1]]}\n"
        "hamiltonian: {bonds: [{shell: 1, exchange: 1}], field: [0, 0, B]}\n"
    )
    results = tmp_path / "results/studies/m"
    command(tmp_path, "study", "m.yaml")
    before = {file: file.stat().st_mtime_ns for file in results.glob("points/B=*/*.nc")}
    command(tmp_path, "study", "m.yaml", "--config", "sweep={B: [2, 3, 4]}")
    assert len(before) == 2
    assert {file: file.stat().st_mtime_ns for file in before} == before
    moment = xr.load_dataset(results / "ground_state.nc")["magnetisation"].sel(direction="z")
    np.testing.assert_allclose(moment, [2 / 8, 3 / 8, 4 / 8], atol=1e-6)
    assert (tmp_path / "figures/studies/m/ground_state.png").exists()


def test_a_file_that_a_swept_study_names_counts_wherever_it_is(tmp_path):
    quench = "quench: {size: 4, times: [1], start: {file: start.nc}}"
    (tmp_path / "m.yaml").write_text(
        f"lattice: square\nsweep: {{B: [2, 4]}}\nhamiltonian: {{field: [0, 0, B]}}\n{quench}"
    )
    recipes = []
    for content in ("one state", "another"):
        (tmp_path / "start.nc").write_text(content)
        recipes.append(recipe(u3mag.load_study(tmp_path / "m.yaml"), "quench"))
    assert recipes[0] != recipes[1]
    assert recipes[0].study({"B": 2}).folder.samefile(tmp_path)
