import re
import subprocess
import sys
import tomllib
import zipfile

import pytest
import yaml
from helpers import ROOT

from u3mag import __version__


def test_pins_stay_in_step():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = [line for line in lines if line and not line.startswith("#")]
    assert all(re.fullmatch(r"[\w\[\]-]+==[\w.]+", pin) for pin in pins)
    assert yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"][-1]["pip"] == pins
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = project["dependencies"] + project["optional-dependencies"]["dev"]
    assert {re.split("[<>=]", name)[0].lower() for name in declared} <= {
        pin.split("==")[0] for pin in pins
    }
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == __version__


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
