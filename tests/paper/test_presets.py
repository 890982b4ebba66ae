"""Which of paper.yaml, a preset and the user's keys wins."""

import json
import shutil

import pytest
from helpers import ROOT

from u3mag.errors import code_of
from u3mag.inputs.text import read_file
from u3mag.paper.config import overridden_edits
from u3mag.paper.plan import paper_plan
from u3mag.running.plans import overrides


def spec(job, *keys):
    plan = paper_plan(ROOT / "config", overrides([], list(keys)), local=False)
    return json.loads(plan.jobs[job].spec)


@pytest.mark.parametrize(
    ("given", "job", "steps"),
    [
        ("seed=1", "comparison-o3", 100_000),
        ("comparison={steps: 640}", "comparison-o3", 640),
        ("comparison={steps: 640, o3_steps: 320}", "comparison-o3", 320),
        ("heat_capacity={steps: 640}", "heat-capacity-L12", 640),
    ],
)
def test_the_users_steps_beat_those_that_a_preset_derives(given, job, steps):
    assert spec(f"runs/{job}/samples", "preset=full", given)["steps"] == steps


@pytest.mark.parametrize(("preset", "step"), [("quick", 0.1), ("full", 0.1), ("paper", 0.02)])
def test_the_users_sampling_beats_a_presets_longer_time_step(preset, step):
    keys = f"preset={preset}", "integration={steps_per_sample: 4}"
    grid = spec("runs/spectra/series-000", *keys)["grid"]
    assert (grid["time_step"], grid["steps_per_sample"]) == (step, 4)


def test_the_record_of_what_was_shipped_is_in_step():
    shipped = json.loads((ROOT / "config/paper.shipped.json").read_text())
    assert shipped == read_file(ROOT / "config/paper.yaml").flattened()


def test_an_edit_that_a_preset_overrides_is_told(tmp_path):
    file = shutil.copytree(ROOT / "config", tmp_path / "config") / "paper.yaml"
    text = file.read_text().replace("{size: 96, temperature: 0.03}", "{size: 60, temperature: 1}")
    file.write_text(text)

    def told(*keys):
        return overridden_edits(file.parent, overrides([], list(keys)))

    (warning,) = told()
    assert "structure_factor.size: the preset quick overrides this edit" in warning
    assert code_of(warning) == "overridden-edit"
    assert told("preset=full") == told("structure_factor={size: 12}") == []
    assert overridden_edits(ROOT / "config", overrides([], [])) == []
