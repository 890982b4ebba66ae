"""Whole runs in a folder that was copied, in a hostile setting; and an upgrade."""

import os
import shutil
import subprocess
import sys

import pytest
import xarray as xr
from helpers import ROOT, u3mag

STUDY = """\
lattice: triangular
hamiltonian: {bonds: [{shell: 1, biquadratic: -1}]}
flavour_waves: {q: [1/3, 1/3]}
thermodynamics: {size: 6, temperatures: 0.2, steps: 512, thermalisation: 100}
"""
WAVES = "results/studies/mine/flavour_waves.nc"
SAMPLES = "results/studies/mine/runs/thermodynamics-0/samples.nc"


def dates(folder):
    return {file: file.stat().st_mtime_ns for file in folder.glob("results/**/*.nc")}


def as_if_copied(folder):
    """No `.snakemake`; and dates from the future, in the wrong order."""
    shutil.rmtree(folder / ".snakemake")
    for index, file in enumerate(sorted(dates(folder), key=dates(folder).get, reverse=True)):
        os.utime(file, (4e9 + index,) * 2)


@pytest.mark.long
def test_a_changed_coupling_is_seen_without_snakemakes_records(tmp_path):
    (tmp_path / "mine.yaml").write_text(STUDY)
    (tmp_path / "random.py").write_text("raise SystemExit('not the real one')")
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "mine.yaml/unwritable")}
    environment.setdefault("U3MAG_CACHE", os.path.expanduser("~/.cache/u3mag"))
    command = ["study", "mine.yaml", WAVES, "-j", "1"]
    first = u3mag(tmp_path, *command, env=environment)
    assert first.stdout.splitlines()[-1] == "Results are in results/studies/mine."
    before = xr.load_dataset(tmp_path / WAVES)["omega"]
    as_if_copied(tmp_path)
    (tmp_path / "mine.yaml").write_text(STUDY.replace("-1}", "-2}"))
    u3mag(tmp_path, *command)
    xr.testing.assert_allclose(xr.load_dataset(tmp_path / WAVES)["omega"], 2 * before)


@pytest.mark.slow
def test_plain_snakemake_reuses_a_copied_result_only_if_it_matches(tmp_path):
    def snakemake(*config):
        target = "results/smoke/runs/structure-factor/samples.nc"
        flags = ["-s", ROOT / "Snakefile", target, "-c1", "--config", "preset=smoke", *config]
        subprocess.run([sys.executable, "-m", "snakemake", *flags], cwd=tmp_path, check=True)
        return dates(tmp_path)

    snakemake()
    as_if_copied(tmp_path)
    copied = dates(tmp_path)
    assert snakemake() == copied
    assert not snakemake("seed=2").items() & copied.items()


@pytest.mark.slow
def test_simulations_as_the_first_release_stored_them_are_kept_with_one_flag(tmp_path):
    (tmp_path / "mine.yaml").write_text(STUDY)
    u3mag(tmp_path, "study", "mine.yaml", SAMPLES)
    for file in dates(tmp_path):
        data = xr.load_dataset(file)
        del data.attrs["provenance"]
        data.to_netcdf(file)
    as_if_copied(tmp_path)
    command = ["study", "mine.yaml", "results/studies/mine/thermodynamics.nc"]
    said = u3mag(tmp_path, *command, "-n")
    assert "2 finished simulations, because only the code has changed" in said.stderr
    assert "Results are" not in said.stdout
    old = dates(tmp_path)
    assert "Kept 2 simulations" in u3mag(tmp_path, *command, "--keep-results").stdout
    assert "Nothing to be done" in u3mag(tmp_path, *command).stdout
    assert old.items() < dates(tmp_path).items()
    assert "Results are" not in u3mag(tmp_path, *command, "--summary").stdout
