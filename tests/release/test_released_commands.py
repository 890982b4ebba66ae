"""The commands, flags, targets, keys and environment variables of release 0.1.0."""

import os
import re
from pathlib import Path

import pytest
from helpers import ROOT, u3mag

import u3mag as api
from u3mag.cli import main
from u3mag.inputs.study import load_study
from u3mag.kernels.compiler import cache_folder
from u3mag.pipeline.launch import overrides
from u3mag.pipeline.paper_plan import paper_plan

HERE = Path(__file__).parent / "cdf941c"
EXAMPLES = ["antiferroquadrupole", "fei2", "ferroquadrupole", "honeycomb"]
RULES = """all thermalise sample analyse scan quantum evolve spectrum correct conserve predict
flavour_waves collect plot scorecard"""


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_keep_their_names_and_the_released_files_their_meaning(name, tmp_path):
    assert main(["example", name, str(tmp_path / "mine.yaml")]) == 0
    old, new = load_study(HERE / "studies" / f"{name}.yaml"), load_study(tmp_path / "mine.yaml")
    assert len(old.model.bonds) == len(new.model.bonds)
    assert old.model.energy_scale == pytest.approx(new.model.energy_scale)


def test_study_keys():
    study = api.load_study(HERE / "studies/every_key.yaml")
    assert study.settings.dynamics.trajectories == 2
    assert api.thermodynamics(study=study)["energy"].shape == (2,)
    assert api.dynamics(study=study)["neutron_corrected"].shape[:2] == (1, 3)
    assert api.flavour_waves(study=study)["omega"].shape == (1, 4)


@pytest.mark.parametrize("preset", ["smoke", "quick", "full", "paper"])
def test_config_keys(preset):
    files = [HERE / "config/paper.yaml", HERE / "config/effort.yaml"]
    plan = paper_plan(ROOT / "config", overrides(files, [f"preset={preset}"]), local=False)
    assert (plan.folder, len(plan.figures)) == (preset, 24)


@pytest.mark.long
def test_flags_and_targets(tmp_path):
    (tmp_path / "mine.yaml").write_text("seed: 2")
    targets = [f"fig{number:02d}" for number in range(1, 25)]
    files = ["results/smoke/scorecard.csv", "figures/smoke/fig18.pdf"]
    flags = ["--dryrun", "-c", "1", "-e", "local", "-d", "work", "--configfiles", "mine.yaml"]
    u3mag(tmp_path, "run", *targets, *files, *flags, "-C", "preset=smoke")
    assert (tmp_path / "work").is_dir()
    flags = ["--list-rules", "-n", "--profile", "slurm", "--configfile", "mine.yaml"]
    listed = u3mag(tmp_path, "run", *flags, "--config", "preset=smoke").stdout
    assert {*RULES.split(), *targets} <= set(re.findall(r"\w+", listed))
    assert u3mag(tmp_path, "--version").stdout == f"u3mag {api.__version__}\n"


def test_make_targets_and_variables():
    names = set(re.findall(r"^([\w-]+)(?::| \?=)", (ROOT / "Makefile").read_text(), re.MULTILINE))
    targets = {"figures", "report", "gallery", "test", "test-slow", "test-slurm", "lint", "bench"}
    assert targets | {"PYTHON", "PRESET", "CORES"} <= names


def test_cache_variables(tmp_path, monkeypatch):
    """U3MAG_CHECKPOINT_SECONDS is held by the tests of checkpoints."""
    monkeypatch.setitem(os.environ, "U3MAG_CACHE", str(tmp_path / "mine"))
    monkeypatch.setitem(os.environ, "XDG_CACHE_HOME", str(tmp_path))
    assert cache_folder() == tmp_path / "mine"
    monkeypatch.delitem(os.environ, "U3MAG_CACHE")
    assert cache_folder() == tmp_path / "u3mag"
