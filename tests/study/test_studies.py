"""The command line and the example studies."""

import re
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, u3mag

import u3mag as api
from u3mag.inputs.text import read_assignments
from u3mag.study.plan import study_plan
from u3mag.study.study import load_study

TINY = {
    "ferroquadrupole": [
        "thermodynamics={size: 6, steps: 300}",
        "dynamics={size: 6, trajectories: 4}",
    ],
    "antiferroquadrupole": [
        "thermodynamics={size: 6, steps: 300}",
        "dynamics={size: 6, trajectories: 4}",
    ],
    "honeycomb": ["thermodynamics={size: 6, steps: 300}", "dynamics={size: 6, trajectories: 4}"],
    "fei2": ["dynamics={size: [4, 4, 4], trajectories: 4, resolution: 0.5}"],
}


EXAMPLES = sorted(file.stem for file in ROOT.glob("config/studies/*.yaml"))


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.long
def test_example_is_planned_with_no_warning(name):
    plan = study_plan(load_study(ROOT / f"config/studies/{name}.yaml"))
    assert plan.figures
    assert plan.warnings == []


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_example_runs_whole_with_no_warning(name, tmp_path):
    u3mag(tmp_path, "example", name)
    output = u3mag(tmp_path, "study", f"{name}.yaml")
    assert "warning" not in (output.stdout + output.stderr).lower()
    assert list(tmp_path.glob(f"figures/studies/{name}/*.png"))


@pytest.mark.parametrize("name", TINY)
@pytest.mark.long
def test_example(name, tmp_path):
    u3mag(tmp_path, "example", name)
    u3mag(tmp_path, "study", f"{name}.yaml", "--cores", "2", "--config", *TINY[name])
    results = {
        file.stem: xr.load_dataset(file) for file in tmp_path.glob(f"results/studies/{name}/*.nc")
    }
    assert all((tmp_path / f"figures/studies/{name}/{section}.png").exists() for section in results)
    spectra, waves = results["dynamics"], results["flavour_waves"]
    for variable in ("raw", "corrected", "raw_error", "corrected_error"):
        assert spectra[variable].dims == ("temperature", "channel", "q", "omega")
    assert (waves["omega"].dims, waves["weight"].dims) == (("q", "band"), ("channel", "q", "band"))
    study = load_study(tmp_path / f"{name}.yaml", read_assignments(TINY[name]))
    assert np.array_equal(api.dynamics(study)["corrected"], spectra["corrected"])
    if name == "antiferroquadrupole":
        cold = results["thermodynamics"].isel(temperature=0)
        assert cold["quadrupole_ordering_q"].values == pytest.approx([2 / 3, 1 / 3])
        assert cold["quadrupole_order"] > 10 * cold["dipole_order"]


@pytest.mark.long
def test_file_names_stay_text(tmp_path):
    name = 'my "best" model\'s $HOME {x} ^_^{$ `id` <b>'
    study = "lattice: chain\nhamiltonian: {field: [0, 0, 1]}\nflavour_waves: {q: [0.1, 0.2]}\n"
    (tmp_path / f"{name}.yaml").write_text(study)
    u3mag(tmp_path, "study", f"{name}.yaml")
    assert (tmp_path / "figures/studies" / name / "flavour_waves.pdf").exists()
    assert xr.load_dataset(tmp_path / "results/studies" / name / "flavour_waves.nc")[
        "energy"
    ] == pytest.approx(-1)
    assert "Nothing to be done" in u3mag(tmp_path, "study", f"{name}.yaml").stdout
    u3mag(tmp_path, "study", f"{name}.yaml", "--report", "report.html")
    assert "`id` <b>" not in (tmp_path / "report.html").read_text()


@pytest.mark.long
def test_a_dry_run_estimates_and_computes_nothing(tmp_path):
    output = u3mag(tmp_path, "run", "--dry-run", "--config", "preset=paper").stdout
    assert re.search(r"[\d.]+ core-hours.*peak memory [\d.]+ GB.*disk [\d.]+ GB", output)
    assert not list(tmp_path.glob("results/**/*.nc"))


@pytest.mark.long
def test_errors_have_no_traceback_and_lose_nothing(tmp_path):
    (tmp_path / "fei2.yaml").write_text("mine: 1")
    for arguments in (["study", "absent.yaml"], ["study", "fei2.yaml"], ["example", "fei2"]):
        result = u3mag(tmp_path, *arguments, check=False)
        assert (result.returncode, result.stderr[:6]) == (2, "error:")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine: 1"]


def test_help_imports_nothing_heavy():
    code = "import sys, u3mag.cli; sys.exit(len({'numpy', 'snakemake'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
