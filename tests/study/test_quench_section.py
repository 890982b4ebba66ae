"""The `quench` section as a user writes it, and its pictures."""

import json

import numpy as np
import pytest
from helpers import FERROQUADRUPOLE, assert_within
from PIL import Image

import u3mag
from u3mag.model.algebra import random_states
from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.plots.sheet import Sheet
from u3mag.simulate.states import state_variables
from u3mag.specs import Ensemble
from u3mag.storage import datasets
from u3mag.study.plan import study_plan
from u3mag.study.sections.quench.plots.movie import write_movie


def study(model=FERROQUADRUPOLE, **keys):
    return model | {"quench": {"size": 6, "times": [0, 1], "runs": 2} | keys}


def plan(*model, **keys):
    return study_plan(u3mag.load_study(study(*model, **keys)))


@pytest.mark.long
def test_a_quench_has_the_promised_variables_and_pictures(tmp_path):
    data = u3mag.quench(study(size=12, times=[0, 1, 4, 8], damping=0.5))
    assert data["charge"].dims == ("time", "run")
    assert data["magnetisation_error"].dims == ("time", "direction")
    assert data["moment"].shape == (4, len(data["position"]), 8)
    assert data["vortex_density"][-1] < data["vortex_density"][0] / 5
    assert all({"long_name", "units"} <= values.attrs.keys() for values in data.variables.values())
    assert len(u3mag.draw("quench", data).axes) == 6
    for ax, vortices in zip(u3mag.draw("texture", data).axes, data["vortex"]):
        assert len(ax.lines[0].get_xdata()) == vortices.sum()
    write_movie(data.isel(time=[0, 3]), tmp_path / "movie.gif", "$a_$")
    with Image.open(tmp_path / "movie.gif") as movie:
        assert movie.n_frames == 2


@pytest.mark.parametrize(
    ("start", "energy", "moment"),
    [("Ordered", -6, 0), ({"director": [0, 2, 0]}, -6, 0), ({"dipole": [0, -3, 0]}, -3, -1)],
)
def test_uniform_and_ordered_starts(start, energy, moment):
    data = u3mag.quench(study(start=start, times=0)).isel(time=0)
    assert float(data["energy"]) == pytest.approx(energy)
    assert data["magnetisation"].values == pytest.approx([0, moment, 0], abs=1e-6)


def test_a_quench_carries_on_from_another(tmp_path):
    datasets.write(u3mag.quench(study()), tmp_path / "first.nc")
    second = u3mag.quench(study(start=str(tmp_path / "first.nc"), times=1, runs=4))
    whole = u3mag.quench(study(times=[1, 2])).isel(time=[1])
    for name in ("moment", "energy", "energy_error"):  # two states make two runs, not four
        assert second[name].values == pytest.approx(whole[name].values, abs=1e-5)
    with pytest.raises(u3mag.InputError, match=r"made on \[6, 6\] cells"):
        plan(start=str(tmp_path / "first.nc"), size=[4, 9])


def test_a_file_lies_beside_the_study_and_a_new_one_changes_the_jobs(tmp_path):
    (tmp_path / "study.yaml").write_text(json.dumps(study(start="mine.npy")))
    specs = set()
    for seed in range(2):
        np.save(tmp_path / "mine.npy", random_states(np.random.default_rng(seed), 6, 6))
        specs.add(study_plan(u3mag.load_study(tmp_path / "study.yaml")).jobs["quench"].spec)
    assert len(specs) == 2


def test_one_temperature_is_picked_from_thermalised_states(tmp_path):
    states = np.zeros((2, 1, 36, 6))
    states[..., 0], states[1, ..., 3] = 1, 1
    ensemble = Ensemble(u3mag.load_study(study()).model, [6, 6], [0.1, 0.5])
    file = str(tmp_path / "thermalised.nc")
    datasets.write(state_variables(ensemble, "replica", states), file)
    data = u3mag.quench(study(start={"file": file, "temperature": 0.5}, times=0))
    assert data["magnetisation"].values[0] == pytest.approx([0, 0, 1])
    with pytest.raises(u3mag.InputError, match=r"T = 0\.1, 0\.5; choose one"):
        plan(start=file)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"time_step": 0.5}, "time_step.*unstable"),
        ({"time_step": 0.1, "damping": 3}, "unstable"),
        ({"time_step": 0.1, "temperature": 100}, "unstable"),
        ({"damping": -1}, "damping.*zero or more"),
        ({"times": [-1, 2]}, "times.*zero or more"),
        ({"times": 1e6, "time_step": 1e-6}, "over the limit"),
        ({"start": "randon"}, "no file.*random, ordered"),
        ({"start": __file__}, "not a file of states"),
        ({"start": {"dipole": [0, 0, 0]}}, "start.*not all zero"),
        ({"start": {"dipol": [0, 0, 1]}}, "did you mean dipole"),
        ({"defects": "vortex"}, "did you mean vortices"),
        ({"size": 4000, "times": {"from": 1, "to": 2, "count": 1000}}, "GB of memory"),
    ],
)
def test_bad_keys_are_refused_by_name(keys, message):
    with pytest.raises(u3mag.InputError, match=message):
        plan(**keys)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [({"time_step": 0.3}, "will bias"), ({"temperature": 1, "damping": 0}, "no effect")],
)
def test_doubtful_keys_are_warned_of(keys, warning):
    (text,) = plan(**keys).warnings
    assert warning in text


def test_memory_goes_as_the_frames_and_not_as_the_steps():
    def memory(times):
        return plan(size=256, runs=1, times=times).jobs["runs/quench/runs-000"].cost.memory_mb

    assert memory([1, 2]) == memory([1e4, 2e4])
    assert memory(list(range(102))) - memory([1, 2]) > 100 * 256**2 * 32e-6


@pytest.mark.parametrize("lattice", ["chain", "diamond"])
def test_other_dimensions_have_pictures_but_no_defects(lattice):
    model = {"lattice": lattice, "hamiltonian": {"bonds": [{"shell": 1, "exchange": [-1, -1, -2]}]}}
    data = u3mag.quench(study(model, size=3))
    assert not {"charge", "vortex_density"} & data.keys()
    assert sum(len(ax.images) for ax in u3mag.draw("texture", data).axes) == 4
    with pytest.raises(u3mag.InputError, match="two vectors"):
        plan(model, defects="charge")


@pytest.mark.parametrize("name", NAMED_LATTICES)
def test_a_site_is_painted_where_it_is_marked(name):
    lattice = NAMED_LATTICES[name]
    sheet = Sheet(lattice, [5, 4, 3][: lattice.dimension])
    pixels = sheet.site_pixels()
    cells = sheet.site_points() / [sheet.width, sheet.height] * pixels.shape[::-1]
    column, row = np.minimum(cells.astype(int), np.subtract(pixels.shape[::-1], 1)).T
    assert pixels[row, column].tolist() == list(range(len(cells)))


@pytest.mark.slow
@pytest.mark.parametrize("damping", [0.1, 1])
def test_the_default_step_reaches_the_thermodynamics_of_the_same_study(damping):
    both = study(size=12, temperature=0.36, damping=damping, start="ordered", runs=512)
    both["quench"]["times"] = 25 / damping
    both["thermodynamics"] = {"size": 12, "temperatures": 0.36, "steps": 4000}
    late, sampled = u3mag.quench(both).isel(time=0), u3mag.thermodynamics(both).isel(temperature=0)
    for name in ("energy", "quadrupole_order", "vortex_density"):
        assert_within(sampled, name, float(late[name]), float(late[f"{name}_error"]))
    assert 6 * late["energy_error"] < 0.003 * abs(late["energy"])  # so a bias of 0.3% would show
