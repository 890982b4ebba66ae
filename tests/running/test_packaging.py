import os
import re
import subprocess
import sys
import tomllib
import zipfile

import pytest
import yaml
from helpers import ROOT

from u3mag import __version__


def pins_of(file):
    lines = (ROOT / file).read_text().splitlines()
    pins = [line for line in lines if line and not line.startswith("#")]
    assert all(re.fullmatch(r"[\w\[\]-]+==[\w.]+", pin) for pin in pins)
    return pins


def names_of(requirements):
    return {re.split("[<>=]", each)[0].lower() for each in requirements}


def test_pins_stay_in_step():
    pins, tools = pins_of("requirements.txt"), pins_of("requirements-dev.txt")
    assert yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"][-1]["pip"] == pins
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert names_of(project["dependencies"]) <= names_of(pins)
    assert names_of(project["optional-dependencies"]["dev"]) == names_of(tools)
    assert names_of(pins).isdisjoint(names_of(tools + pins_of("requirements-docs.txt")))
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == __version__


# Between them, these use every dependency.
AT_LOWER_BOUNDS = [
    "tests/study/test_cif.py",
    "tests/study/test_path_axes.py",
    "tests/study/test_schema.py",
    "tests/waves/test_instrument.py",
    "tests/inputs/test_tables.py",
    "tests/storage/test_storage.py",
]


@pytest.mark.slow
def test_the_lowest_version_of_every_dependency_works(tmp_path):
    def run(*arguments, folder=ROOT):
        options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(ROOT / "src")}}
        done = subprocess.run([python, "-m", *arguments], capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stdout[-8000:] + done.stderr[-4000:]

    if sys.version_info[:2] != (3, 11):
        pytest.skip("the oldest versions have wheels only for the oldest Python, 3.11")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lowest = [name.split(",")[0].replace(">=", "==") for name in project["dependencies"]]
    assert all("==" in name for name in lowest)
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "lowest"], check=True)
    python = tmp_path / "lowest/bin/python"
    run("pip", "install", "-q", "--no-compile", *lowest, "pytest", "hypothesis", "jsonschema")
    run("pytest", "-q", "-m", "not slow and not long", *AT_LOWER_BOUNDS)
    (tmp_path / "small.yaml").write_text(
        "lattice: square\nhamiltonian: {bonds: [{shell: 1, exchange: -1}]}\nground_state: {}\n"
        "quench: {size: 8, times: [0, 1], runs: 1}\n"
    )
    run("u3mag", "study", "small.yaml", "--cores", "1", folder=tmp_path)
    assert (tmp_path / "figures/studies/small/quench.gif").exists()


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_works_in_an_empty_folder(source, tmp_path):
    def run(*command, folder=tmp_path):
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
        (package,) = tmp_path.glob("*.whl")
        assert "u3mag/bundle/profiles/slurm/config.yaml" in zipfile.ZipFile(package).namelist()
    environment, work = tmp_path / "environment", tmp_path / "empty folder"
    run(sys.executable, "-m", "venv", environment)
    run(environment / "bin/pip", "install", package)
    before, command = set(environment.rglob("*")), environment / "bin/u3mag"
    work.mkdir()
    run(command, "run", "--cores", "2", "fig04", "--config", "preset=smoke", folder=work)
    run(command, "example", "fei2", folder=work)
    run(
        command,
        "study",
        "fei2.yaml",
        "--config",
        "dynamics={size: 4, trajectories: 2}",
        folder=work,
    )
    assert (work / "figures/smoke/fig04.pdf").exists()
    assert (work / "figures/studies/fei2/dynamics.png").exists()
    assert set(environment.rglob("*")) == before
