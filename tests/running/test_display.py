"""What a run says, with Snakemake's events played by hand."""

import logging
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import xarray as xr
from helpers import ROOT
from rich.console import Console

from u3mag.errors import U3magError
from u3mag.paper.plan import paper_plan
from u3mag.pipeline.plan import Cost, Job, Plan, Task
from u3mag.pipeline.provenance.audit import Provenance, Stamp
from u3mag.pipeline.sequences import THERMALISE
from u3mag.running import upgrade
from u3mag.running.display import live, summary
from u3mag.running.display.tally import Started, Tally
from u3mag.running.display.watcher import Watcher
from u3mag.running.launch import _complete
from u3mag.running.options import read_options
from u3mag.running.plans import overrides
from u3mag.running.reuse import Reuse
from u3mag.storage import datasets


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", os.environ.copy())


def begun(plan, *flags):
    options, reuse = read_options(["--cores", "2", *flags]), Reuse(plan)
    _complete(options, plan)
    upgrade.apply_choice(reuse.provenance)
    reuse.wanted = plan.tasks()
    watcher = Watcher(reuse, options, SimpleNamespace(install=lambda: None))
    due = [task for task in reuse.wanted if not reuse.state(task).is_usable]
    upgrade.ask_consent(reuse, due, watcher.note)
    watcher.begin(due)
    return watcher


def send(watcher, event, **details):
    watcher._receive(logging.makeLogRecord({"event": event, "levelno": logging.INFO, **details}))


def start(watcher, name):
    output = [watcher._reuse.plan.output(name)]
    send(watcher, "job_info", jobid=name, rule_name="thermalise", output=output, log=[name])


def store(plan, name, stamp=None, warnings=()):
    stamp = stamp or Provenance(plan).expected(plan.jobs[name])
    datasets.write(stamp.put_on(datasets.stamped(xr.Dataset(), name), warnings), plan.output(name))


def simulations(*seconds):
    plan = Plan("test")
    for index, cost in enumerate(seconds):
        plan.add(f"job{index}", THERMALISE, None, Cost(cost))
    return plan


def test_the_largest_preset_prints_80_lines_however_many_warnings(capsys):
    plan = paper_plan(ROOT / "config", overrides([], ["preset=paper"]), local=False)
    watcher = begun(plan)
    for name in plan.jobs:
        start(watcher, name)
        send(watcher, "job_finished", job_id=name)
    name = next(iter(plan.jobs))
    store(plan, name, warnings=[f"doubt {k}" for k in range(200)])
    watcher.end(succeeded=True, stopped=False)
    printed = capsys.readouterr()
    assert 70 < len((printed.out + printed.err).splitlines()) <= 80
    assert Path("logs/paper/warnings.txt").read_text().count(f"{name}: doubt") == 200


def test_each_warning_once_in_its_fullest_form():
    given = [
        ("", "a.yaml, line 3: size: odd"),
        ("one", "size: odd"),
        ("one", "slow"),
        ("two", "slow"),
    ]
    assert summary.each_once(given) == ["a.yaml, line 3: size: odd", "one: slow"]


def test_the_scorecard_names_what_differs():
    rows = ["figure,claim,paper,computed,error,verdict", "2,a,1,1,0,agrees", "7,b,1,2,0.1,differs"]
    Path("card.csv").write_text("\n".join(rows))
    task = Task("scorecard", Job("scorecard", "", {}, Cost()), "card.csv")
    assert summary.key_numbers(Reuse(Plan("test")), [task]) == [
        "Scorecard of the paper's 2 claims: 1 agree, 1 differ, 0 unresolved.",
        "  differs: Fig. 7, b: 2 ± 0.1 (paper: 1)",
    ]


def test_a_failed_job_shows_its_cause_and_its_log(capsys):
    watcher = begun(simulations(1, 1))
    Path("job0").write_text("2026-01-01 00:00:00,000 ERROR the state is unstable\n")
    for name, message in (("job0", None), ("job1", "Command died with <Signals.SIGKILL: 9>")):
        start(watcher, name)
        send(watcher, "job_error", jobid=name, log=[name], rule_msg=message)
    watcher.end(succeeded=False, stopped=False)
    printed = capsys.readouterr()
    assert "error: job0 failed: the state is unstable\n  log: job0\n" in printed.err
    assert "job1 failed: it was killed, most likely for lack of memory" in printed.err
    assert "Results are" not in printed.out


def test_the_live_display_fits_80_columns_and_waits_for_the_longest_job():
    plan = simulations(3598, *[8] * 30)
    plan.jobs["[bold]" + "long/" * 30] = plan.jobs.pop("job1")
    tasks = [Task(name, job, "") for name, job in reversed(plan.jobs.items())]
    tally = Tally(tasks, cores=12)
    tally.running = {task.name: Started(task, "log") for task in tasks[:12]}
    Path("log").write_text("2026-01-01 00:00:00,000 INFO sampling: 40% done in 02:00, 03:00 left\n")
    console = Console(width=80, force_terminal=False)
    with console.capture() as captured:
        console.print(live.picture(tally, []))
    lines = captured.get().splitlines()
    assert (len(lines), max(map(len, lines))) == (10, 80)
    assert "0 of 31 jobs done, 31 left, about 60 min to go" in lines[0]
    assert lines[1].startswith("  [bold]long/")
    assert lines[1].endswith("40%, 3 min left")


def test_costly_simulations_from_other_code_wait_for_the_users_word(capsys):
    plan = simulations(7 * 86400, 5)
    for name, job in plan.jobs.items():
        store(plan, name, Stamp(Provenance(plan).expected(job).lineage, {"thermalise": "older"}))
    with pytest.raises(U3magError, match="nothing was run; add --keep-results, or add --recompute"):
        begun(plan)
    said = capsys.readouterr().err
    assert "168 h on one core: 2 finished simulations, because only the code has changed" in said
    assert "job0, job1" in said
    assert begun(plan, "--keep-results")._tally.total == 0
    assert begun(plan, "--recompute")._tally.total == 2


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "u3mag", "run", "--help"]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (result.returncode, result.stderr) == (0, b"")
