"""Flags, profiles, and where and when jobs run."""

import os
from pathlib import Path

import pytest
from helpers import ROOT

from u3mag.cli import main
from u3mag.errors import InputError
from u3mag.pipeline import memory
from u3mag.pipeline.plan import Cost, Plan
from u3mag.pipeline.sequences import THERMALISE
from u3mag.running.launch import _complete
from u3mag.running.options import read_options
from u3mag.running.scheduling import MAX_TIME, Schedule, minutes_in


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", os.environ | {"XDG_CONFIG_HOME": str(tmp_path / "config")})


def completed(*words):
    options = read_options(list(words))
    _complete(options, Plan("test"))
    return options.snakemake


def write_profile(folder, text):
    Path(folder).mkdir(parents=True)
    Path(folder, "config.yaml").write_text(text)


def test_counts_and_bundled_flags():
    given = completed("-np", "-j", "1", "fig05")
    assert (given.dryrun, given.printshellcmds, given.cores) == (True, True, 1)
    given = completed("--cores", "fig05", "-j")
    assert (given.cores, given.targets) == (completed().cores, ["fig05"])
    assert given.scheduler == "greedy"


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        (["--cores", "0"], "1 or more"),
        (["--nonsense"], "unrecognized arguments: --nonsense"),
        (["--profile", "nowhere"], "there is no profile 'nowhere'"),
        (["--max-time", "soon"], "such as 90m"),
    ],
)
def test_bad_flags(words, problem):
    with pytest.raises(InputError, match=problem):
        completed(*words)


def test_a_profile_from_the_environment_or_the_users_own():
    os.environ["SNAKEMAKE_PROFILE"] = "slurm"
    assert (read_options([]).is_local, read_options([]).snakemake.jobs) == (False, 200)
    write_profile("config/snakemake/slurm", "executor: slurm\njobs: 7")
    assert read_options([]).snakemake.jobs == 7


def test_the_folders_default_profile_counts_and_sets_the_triggers_of_the_users_rules():
    write_profile("profiles/default", "executor: slurm\njobs: 3\nrerun-triggers: [code]")
    options = read_options([])
    assert (options.is_local, options.snakemake.jobs) == (False, 3)
    assert {trigger.name for trigger in options.snakemake.rerun_triggers} == {"CODE"}


def test_a_local_profile_keeps_the_memory_check(monkeypatch, capsys):
    write_profile("profiles/laptop", "cores: 1")
    monkeypatch.setattr(memory, "machine_memory_mb", lambda: 100.0)
    assert main(["run", "--profile", "laptop", "--config", "preset=smoke"]) == 2
    assert "this machine has 0.1 GB" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["run", "study"])
def test_help(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    text = capsys.readouterr().out
    presets = [f"\n  {path.stem} " for path in (ROOT / "config/presets").glob("*.yaml")]
    own = presets if command == "run" else ["flavour_waves"]
    assert all(word in text for word in ["targets", "examples:", "--keep-results", *own])
    assert max(map(len, text.splitlines())) <= 80


def test_large_analyses_leave_the_login_node_and_long_chains_start_first():
    plan = Plan("test")
    plan.add("short", THERMALISE, None, Cost(10))
    plan.add("long", THERMALISE, None, Cost(50))
    plan.add("slow", "analyse", None, Cost(500), start="short")
    plan.add("large", "correct", None, Cost(1, 8000))
    plan.add("small", "collect", None, Cost(1, 200))
    schedule = Schedule(plan)
    assert [job.rule for job in plan.jobs.values() if schedule.is_light(job.rule)] == ["collect"]
    order = sorted(plan.jobs, key=lambda name: -schedule.priority(name))
    assert order[:3] == ["short", "slow", "long"]


def test_time_requests_stop_at_the_cap():
    assert {minutes_in(text) for text in ("2160", "36h", "1.5d", "1-12:00:00")} == {2160}
    os.environ[MAX_TIME] = "3h"
    assert [Schedule(Plan("test")).minutes(Cost(3600), attempt) for attempt in (1, 2)] == [126, 180]
