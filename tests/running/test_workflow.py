"""The whole smoke preset, in a copy of the project whose path has a space; then what reruns."""

import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from contextlib import contextmanager

import pandas as pd
import pytest
import xarray as xr
from helpers import ROOT, assert_same_results, u3mag

from u3mag.drawing import draw
from u3mag.paper.measurements import measurements
from u3mag.paper.scorecard import read_claims

pytestmark = pytest.mark.long
SMOKE = ["--config", "preset=smoke"]
SIMULATIONS = {"thermalise", "sample", "evolve", "calibrate", "scan", "quantum", "conserve"}


def snakemake(project, *arguments, check=True):
    environment = os.environ | {"PYTHONPATH": str(project / "src")}
    command = [sys.executable, "-m", "snakemake", *arguments]
    result = subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True)
    assert not check or result.returncode == 0, result.stdout + result.stderr[-6000:]
    return result.stdout + result.stderr


def planned(project, *arguments):
    """How many jobs of each rule would run."""
    output = snakemake(project, "--dry-run", *SMOKE, *arguments)
    return Counter(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE))


@contextmanager
def edited(file, old, new):
    text = file.read_text()
    assert old in text
    file.write_text(text.replace(old, new))
    try:
        yield
    finally:
        file.write_text(text)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workflow") / "my project"
    for name in ("src", "workflow", "config", "profiles"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, folder)
    snakemake(folder, "--cores", "2", *SMOKE)
    return folder


def test_every_figure_and_the_scorecard(project):
    for number in range(1, 25):
        for extension in ("pdf", "png"):
            size = (project / f"figures/smoke/fig{number:02d}.{extension}").stat().st_size
            assert 5_000 < size < 1_500_000
    table = pd.read_csv(project / "results/smoke/scorecard.csv")
    assert list(table) == ["figure", "claim", "paper", "computed", "error", "verdict", "exact"]
    assert len(table) >= 25
    assert set(table["verdict"]) <= {"agrees", "differs", "unresolved"}
    assert set(table[table["figure"] == 2]["verdict"]) == {"agrees"}


def test_every_claim_has_its_measurement(project):
    def read(*names):
        return [xr.load_dataset(project / f"results/smoke/{name}.nc") for name in names]

    figures = read(*(f"figures/fig{number:02d}" for number in range(1, 25)))
    runs = ["structure-factor/samples", "spectra/corrected", "spectra-easy-plane/corrected"]
    found = measurements(
        figures, *read(*(f"runs/{n}" for n in runs)), (), *read("theory/general-waves")
    )
    assert found.values.keys() == read_claims(project / "config/claims.yaml").keys()


def test_datasets_explain_themselves(project):
    files = list(project.glob("results/smoke/**/*.nc"))
    assert len(files) > 60
    for file in files:
        data = xr.load_dataset(file)
        assert {"title", "parameters", "u3mag_version"} <= data.attrs.keys(), file
        assert data.attrs["format_version"] == 1
        assert "runs" not in file.parts[-3:-2] or "seed" in data.attrs, file
        for name, values in data.variables.items():
            assert {"long_name", "units"} <= values.attrs.keys(), (file, name)


def test_a_figure_redraws_from_its_source_data_and_admits_its_size(project):
    figure = draw("fig18", xr.load_dataset(project / "results/smoke/figures/fig18.nc"))
    assert "Reduced size, preset smoke: L = 12 (paper: 96)" in figure.get_supxlabel()


def test_a_second_run_does_nothing(project):
    assert planned(project) == {}


def test_one_figure_builds_only_what_it_needs_and_cores_change_no_number(project, tmp_path):
    u3mag(tmp_path, "run", "--cores", "1", "fig16", *SMOKE)
    built = {
        path.relative_to(tmp_path / "results/smoke").as_posix()
        for path in tmp_path.glob("results/**/*.nc")
    }
    stages = ("thermalised", "samples", "series-000", "calibration", "spectrum", "corrected")
    assert built == {"figures/fig16.nc", *(f"runs/spectra/{stage}.nc" for stage in stages)}
    for name in built:
        (tmp_path / "two/results/smoke" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(project / "results/smoke" / name, tmp_path / "two/results/smoke" / name)
    assert_same_results(tmp_path, tmp_path / "two")


def test_a_parameter_reruns_its_stage_and_what_follows(project):
    jobs = planned(project, "line={resolution: 0.2}")
    assert {
        rule: jobs[rule] for rule in (*SIMULATIONS, "spectrum", "correct", "plot") if jobs[rule]
    } == {
        "evolve": 2,  # the line at K, and the long waves
        "spectrum": 2,
        "correct": 2,
        "plot": 2,
    }


def test_a_new_size_leaves_the_others_alone(project):
    output = snakemake(project, "--dry-run", *SMOKE, "heat_capacity={sizes: [6, 9, 15]}")
    runs = set(re.findall(r"wildcards: run=([\w-]+)", output))
    assert runs == {"heat-capacity-L15", "heat-capacity-L15-peak"}


def test_code_reruns_the_stages_that_use_it(project):
    with edited(project / "src/u3mag/kernels/dynamics.py", "1, 1 / 6]", "1, 1 / 7]"):
        jobs = planned(project)
    assert SIMULATIONS & jobs.keys() == {"evolve", "calibrate"}
    assert jobs["spectrum"] == 6


def test_style_reruns_only_plots(project):
    with edited(project / "src/u3mag/plots/style.mplstyle", "font.size: 9", "font.size: 10"):
        assert planned(project) == {"plot": 24, "all": 1}
    with edited(project / "src/u3mag/plots/style.py", "3.4, 7.0", "3.3, 7.0"):
        assert planned(project) == {"plot": 24, "all": 1}


def test_an_edit_to_one_plot_redraws_only_the_figures_that_use_it(project):
    plots = project / "src/u3mag/paper/plots"
    with edited(
        plots / "thermal.py", "def heat_capacity(data: xr.Dataset", "def heat_capacity(data: object"
    ):
        output = snakemake(project, "--dry-run", *SMOKE)
    assert re.findall(r"wildcards: figure=(\w+)", output) == ["fig13"]


def test_a_rerun_names_its_parameter_and_the_estimate_its_targets(project):
    output = snakemake(project, "--dry-run", "fig15", *SMOKE, "structure_factor={temperature: 1}")
    assert "reason: Its result is made with other ensemble.temperatures" in output
    assert "Changed since the last run: structure_factor.temperature (0.03 → 1)" in output
    assert "Estimate for all 6 jobs" in output


def test_a_short_name_is_a_target(project):
    assert planned(project, "--forceall", "fig5") == {"collect": 1, "plot": 1, "fig5": 1}


def test_comments_rerun_nothing(project):
    with (
        edited(project / "src/u3mag/kernels/moves.py", '"""The Monte', '# Why.\n"""All Monte'),
        edited(project / "workflow/scripts/sample.py", "with running", "# Why.\nwith running"),
        edited(project / "config/paper.yaml", "seed: 1", "seed: 1  # why"),
    ):
        assert planned(project) == {}


def test_bad_config_stops_before_any_job(project):
    output = snakemake(project, "--cores", "1", "--config", "spectra={size: 50}", check=False)
    assert "spectra.size: 50 misses K" in output
    assert "Traceback" not in output
    assert not (project / "results/quick").exists()


def test_report(project):
    snakemake(project, "--report", "report.html", *SMOKE)
    page = (project / "report.html").read_text()
    assert all(f"fig{number:02d}.png" in page for number in range(1, 25))
    assert "Voigt" in page  # from a caption
    assert "scorecard.html" in page


def test_a_report_of_outdated_figures_is_refused(project):
    output = snakemake(project, "--report", "old.html", *SMOKE, "seed=2", check=False)
    assert "the report would show results that are out of date" in output
    assert "seed (1 → 2)" in output
    assert not (project / "old.html").exists()


def test_a_clone_whose_source_is_not_in_use_says_so(project):
    said = u3mag(project, "run", "--dry-run", "fig05", *SMOKE, env=os.environ | {"PYTHONPATH": ""})
    assert "[other-source]" in said.stderr
    assert "[other-source]" not in snakemake(project, "--dry-run", "fig05", *SMOKE)


def test_lint(project):
    """All rules share one environment, that of environment.yml, so none names its own."""
    output = snakemake(project, "--lint", *SMOKE, check=False)
    complaints = set(re.findall(r"^ +\* (.*)", output, re.MULTILINE))
    assert complaints == {"Specify a conda environment or container for each rule.:"}


def test_python_itself_may_be_under_a_folder_with_a_space(tmp_path):
    environment, work = tmp_path / "my env's", tmp_path / "my work"
    environment.symlink_to(sys.prefix)
    work.mkdir()
    command = [environment / "bin/python", "-m", "u3mag", "run", "fig05", "--cores", "1"]
    subprocess.run(command, cwd=work, check=True, capture_output=True)
    assert (work / "figures/quick/fig05.png").exists()
