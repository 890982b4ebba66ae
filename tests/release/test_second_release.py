"""Release 79aa3c7 wrote all that is in its folder, and cdf941c its own. Never regenerate them."""

import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT
from helpers import u3mag as command

import u3mag
from u3mag.cli import main
from u3mag.model.algebra import moments, normalised
from u3mag.paper.plan import paper_plan
from u3mag.pipeline.provenance.audit import State, is_simulation
from u3mag.running import upgrade
from u3mag.running.examples import schema_text
from u3mag.running.plans import overrides
from u3mag.storage import datasets
from u3mag.study.plan import study_plan
from u3mag.study.sweep.grid import check_storable

HERE = Path(__file__).parent / "79aa3c7"
STUDY, STORED = HERE / "studies/every_section.yaml", HERE / "stored/every_section"
ENERGIES = [
    (file.parent / f"studies/{name}.yaml", energy)
    for file in sorted(HERE.parent.glob("*/energies.json"))
    for name, energy in json.loads(file.read_text()).items()
]
RULES = """evolve calibrate spectrum correct plot fit thermalise sample cool analyse predict scan
quantum conserve collect scorecard quench average_quench movie points join flavour_waves
ground_state"""
pytestmark = pytest.mark.filterwarnings("ignore::u3mag.ResultWarning")


@pytest.mark.parametrize(("file", "energy"), ENERGIES, ids=lambda each: getattr(each, "stem", ""))
def test_a_released_study_gives_an_irregular_state_the_same_energy(file, energy):
    """Every coupling counts in it, with its sign."""
    model = u3mag.load_study(file).model
    shape = (*[5] * model.lattice.dimension, model.lattice.basis)
    k = np.arange(3 * np.prod(shape)).reshape(-1, 3)
    states = normalised(np.cos(k**1.5) + 1j * np.sin(0.7 * k) + [1, 0.5j, 0.2])
    assert model.energy_per_site(moments(states).reshape(*shape, 8)) == pytest.approx(energy)


def test_study_keys():
    schema = json.loads(schema_text())

    def keys(node, path):
        node = schema["$defs"][node["$ref"].split("/")[-1]] if "$ref" in node else node
        for key, value in node.get("properties", {}).items():
            yield from (path + key, *keys(value, f"{path}{key}."))
        for part in filter(
            None, [*node.get("anyOf", []), *node.get("oneOf", []), node.get("items")]
        ):
            yield from keys(part, path)

    assert set((HERE / "keys.txt").read_text().split()) - set(keys(schema, "")) == set()


@pytest.mark.long
def test_config_keys_and_the_papers_result_paths():
    files = [HERE / "config/paper.yaml", HERE / "config/effort.yaml"]
    assert len(paper_plan(ROOT / "config", overrides(files, []), local=False).figures) == 24
    smoke = paper_plan(ROOT / "config", overrides([], ["preset=smoke"]))
    assert set((HERE / "results.txt").read_text().split()) - smoke.jobs.keys() == set()


@pytest.mark.long
def test_commands(tmp_path, capsys):
    examples = {file.stem for file in HERE.glob("studies/*.yaml")} - {"every_section", "swept"}
    for name in examples:
        assert main(["example", name, str(tmp_path / f"{name}.yaml")]) == 0
    assert main(["describe", str(HERE / "studies/NiO.cif"), "--ion", "Ni2+", "--reach", "3"]) == 0
    assert main(["schema"]) == 0
    assert '"thermodynamics"' in capsys.readouterr().out
    assert re.search(r"^pictures:", (ROOT / "Makefile").read_text(), re.MULTILINE)


@pytest.mark.long
def test_flags_and_rules(tmp_path):
    flags = ["--list-rules", "--max-time", "4h", "--recompute", "--verbose", "-j", "1"]
    listed = command(tmp_path, "study", HERE / "studies/swept.yaml", *flags).stdout
    assert set(RULES.split()) <= set(re.findall(r"\w+", listed))


@pytest.mark.parametrize(
    ("section", "names", "tolerance"),
    [
        ("ground_state", ["energy", "magnetisation"], 1e-7),
        ("flavour_waves", ["omega", "neutron_weight"], 1e-6),
        pytest.param("fit", ["value"], 1e-4, marks=pytest.mark.long),
        pytest.param("quench", ["energy", "magnetisation"], 1e-4, marks=pytest.mark.long),
        pytest.param("thermodynamics", ["energy", "magnetisation"], None, marks=pytest.mark.long),
        pytest.param("dynamics", ["omega"], 1e-7, marks=pytest.mark.long),
    ],
)
def test_a_section_gives_the_stored_variables_and_numbers(section, names, tolerance):
    """Monte Carlo's bits differ between CPUs, so it has five of its errors."""
    old, new = datasets.read(STORED / f"{section}.nc"), getattr(u3mag, section)(STUDY)
    kinds = [
        {key: (v.dims, v.attrs["units"]) for key, v in d.variables.items()} for d in (old, new)
    ]
    assert kinds[0].items() - kinds[1].items() == set()
    for name in map(str, {*new.variables, *new.sizes}):  # the list of taken names is complete
        with pytest.raises(u3mag.InputError):
            check_storable(name, [section])
    for name in names:
        allowed = tolerance or 5 * np.hypot(old[f"{name}_error"], new[f"{name}_error"]) + 1e-9
        assert (abs(new[name] - old[name]) <= allowed).all(), name


@pytest.mark.long
@pytest.mark.parametrize("file", sorted(HERE.glob("stored/*/*.nc")), ids=lambda file: file.stem)
def test_stored_results_draw(file):
    assert u3mag.draw(file.stem, datasets.read(file)).axes


@pytest.fixture
def keeping(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(os.environ, upgrade.CHOICE, upgrade.KEEP)


def simulations(study):
    reuse = upgrade.as_chosen(study_plan(u3mag.load_study(study)))
    tasks = [task for task in reuse.tasks.values() if os.path.exists(task.output)]
    return {task.name: reuse.state(task) for task in tasks if is_simulation(task.job)}


def test_the_second_releases_simulations_are_kept(keeping):
    shutil.copytree(HERE / "stored", "results/studies")
    assert list(simulations(STUDY).values()) == [State.KEPT] * 7


def test_the_first_releases_simulations_are_kept_without_flavour_waves(keeping):
    """It started them in a larger cell, and split their trajectories otherwise."""
    first = HERE.parent / "cdf941c"
    shutil.copytree(first / "stored", "results/studies")
    assert list(simulations(first / "stored/stripes.yaml").values()) == [State.KEPT] * 5


@pytest.mark.long
def test_a_released_sweep_keeps_its_points(tmp_path):
    results = shutil.copytree(HERE / "stored", tmp_path / "results/studies") / "swept"
    before = {file: file.read_bytes() for file in results.glob("points/B=*/*.nc")}
    command(
        tmp_path,
        "study",
        HERE / "studies/swept.yaml",
        results.relative_to(tmp_path) / "thermodynamics.nc",
        "--keep-results",
    )
    assert len(before) == 2
    assert {file: file.read_bytes() for file in before} == before
    old = datasets.read(HERE / "stored/swept/thermodynamics.nc")["energy"]
    xr.testing.assert_equal(datasets.read(results / "thermodynamics.nc")["energy"], old)
