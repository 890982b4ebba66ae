"""A user's Snakefile that includes ours, and our patches to Snakemake."""

import os
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest
from helpers import ROOT

from u3mag.errors import U3magError
from u3mag.running import patches

STUDY = """\
lattice: square
hamiltonian: {bonds: [{shell: 1, exchange: -1}], field: [0, 0, 1]}
flavour_waves: {q: [0, 0]}
"""


def documented_snakefile():
    text = (ROOT / "docs/how-to/workflow.md").read_text()
    return next(
        block
        for block in re.findall(r"```snakemake\n(.*?)```", text, re.DOTALL)
        if "include:" in block
    )


@pytest.mark.long
def test_the_documented_rule_follows_its_own_parameters_and_the_study(tmp_path):
    def gap(*config):
        command = [
            sys.executable,
            "-m",
            "snakemake",
            "-c1",
            "--config",
            "study=my magnet.yaml",
            *config,
        ]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return float((tmp_path / "gap.txt").read_text())

    (tmp_path / "my magnet.yaml").write_text(STUDY)
    (tmp_path / "Snakefile").write_text(documented_snakefile())
    assert gap() == pytest.approx(1)
    result = tmp_path / "results/studies/my magnet/flavour_waves.nc"
    date = result.stat().st_mtime_ns
    (tmp_path / "Snakefile").write_text(documented_snakefile().replace("band=0", "band=1"))
    assert gap() == pytest.approx(10)
    assert result.stat().st_mtime_ns == date
    assert gap("hamiltonian={field: [0, 0, 2]}") == pytest.approx(12)


@pytest.mark.long
def test_every_patch_takes_effect(tmp_path):
    (tmp_path / "mine.yaml").write_text(STUDY)
    program = """
from u3mag.cli import main
from u3mag.running.patches import applied
command = ["study", "mine.yaml", "results/studies/mine/flavour_waves.nc"]
assert main(command) == 0
main([*command, "--report", "report.html"])
print(*sorted(applied))
"""
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        env=os.environ,
    )
    hooks = {"_build_dag", "update_needrun", "incomplete", "execute", "create_report", "_onstart"}
    hooks.add("check_output_mtime")
    others = {"execute_script", "job_rate_limiter", "logger", "slurm"}
    assert set(done.stdout.splitlines()[-1].split()) == hooks | others, done.stderr


def test_a_snakemake_with_other_insides_is_refused_only_if_reruns_need_them():
    patches.stop_polling(SimpleNamespace())
    with pytest.raises(U3magError, match="has no `_build_dag`"):
        patches.judge_by_stamps(SimpleNamespace(), bool, str, print)
