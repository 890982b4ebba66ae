"""What a real cluster does to a run, each provoked on the throw-away Slurm."""

import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest
from helpers import start_u3mag, wait_for

pytestmark = [
    pytest.mark.slurm,
    pytest.mark.skipif("U3MAG_TEST_SLURM" not in os.environ, reason="use `make test-slurm`"),
]
STUDY = """\
lattice: triangular
hamiltonian: {{bonds: [{{shell: 1, biquadratic: -1}}]}}
thermodynamics: {{size: 24, temperatures: 0.2, steps: 64, thermalisation: {steps}}}
dynamics: {{size: 6, temperatures: 0.05, q: [1/3, 1/3], resolution: 0.5, trajectories: 2}}
"""
RUNS = "results/studies/study/runs"
TARGET = f"{RUNS}/thermodynamics-0/thermalised.nc"
CHECKPOINT = f"{RUNS}/thermodynamics-0/thermalised.checkpoint/state.npz"
FLAGS = ["--profile", "slurm", "--slurm-init-seconds-before-status-checks", "2"]
ENDLESS = 10**7


def start(folder, steps, *more, **environment):
    (folder / "study.yaml").write_text(STUDY.format(steps=steps))
    (folder / "random.py").write_text("raise SystemExit('this is not Python\\'s random')")
    command = ["study", "study.yaml", TARGET, *more, *FLAGS]
    return start_u3mag(folder, *command, U3MAG_CHECKPOINT_SECONDS="1", **environment)


def output(folder):
    text = (folder / "output.txt").read_text()
    print(text)
    return text


def queue(*options):
    return subprocess.check_output(["squeue", "-h", "-o", "%i", *options], text=True).split()


@pytest.fixture(autouse=True)
def nothing_left_running():
    yield
    for launcher in psutil.Process().children():  # of a test that failed
        launcher.kill()
    subprocess.run(["scancel", "--partition=local"], check=True)
    wait_for(lambda: not queue())


@contextmanager
def configured(old, new):
    file = Path("/etc/slurm/slurm.conf").resolve()
    text = file.read_text()
    assert old in text
    try:
        file.write_text(text.replace(old, new))
        reconfigure()
        yield
    finally:
        file.write_text(text)
        reconfigure()


def reconfigure():
    subprocess.run(["scontrol", "reconfigure"], check=True)
    wait_for(lambda: subprocess.run(["scontrol", "ping"], capture_output=True).returncode == 0)


def test_no_way_of_stopping_leaves_a_job_to_be_submitted_twice(tmp_path):
    def run_until_a_job_is_queued(*known):
        run = start(tmp_path, ENDLESS)
        return run, wait_for(lambda: set(queue()) - set(known))

    run, first = run_until_a_job_is_queued()
    wait_for((tmp_path / CHECKPOINT).exists, 600)
    run.kill()
    run.wait()
    assert set(queue()) == first
    run, second = run_until_a_job_is_queued(*first)
    assert set(queue()) == second
    for number in (signal.SIGHUP, signal.SIGINT):
        os.killpg(run.pid, number)  # as a terminal does
        os.killpg(run.pid, number)
        assert run.wait(60) == 128 + number
        wait_for(lambda: not queue(), 60)
        if number == signal.SIGHUP:
            run, _ = run_until_a_job_is_queued()
    text = output(tmp_path)
    assert "Stopped 1 Slurm job left by an earlier run" in text
    assert "Traceback" not in text + (tmp_path / ".snakemake/u3mag/stderr.log").read_text()


def test_a_job_that_slurm_has_forgotten_is_judged_by_its_files(tmp_path):
    with configured("MinJobAge=3600", "MinJobAge=2"):
        run = start(tmp_path, 10)
        (lost,) = wait_for(queue)
        subprocess.run(["scancel", lost], check=True)
        (retry,) = wait_for(lambda: set(queue()) - {lost})
        run.send_signal(signal.SIGSTOP)
        wait_for(lambda: retry not in queue("--states=all"), 900)
        run.send_signal(signal.SIGCONT)
        assert run.wait(120) == 0, output(tmp_path)
    assert (tmp_path / TARGET).exists()


def test_a_limit_on_submitted_jobs_spends_no_retry(tmp_path):
    """The limit itself needs Slurm's accounting database, so `sbatch` is wrapped to apply it."""
    sbatch = tmp_path / "bin/sbatch"
    sbatch.parent.mkdir()
    sbatch.write_text(f"""#!/bin/sh
if [ -n "$(squeue -h)" ]; then
    echo refused >> "{tmp_path}/refusals"
    echo "sbatch: error: QOSMaxSubmitJobPerUserLimit" >&2
    echo "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy" >&2
    exit 1
fi
exec {shutil.which("sbatch")} "$@"
""")
    sbatch.chmod(0o755)
    other = f"{RUNS}/dynamics/thermalised.nc"
    path = f"{sbatch.parent}:{os.environ['PATH']}"
    assert start(tmp_path, 10, other, "--retries", "0", PATH=path).wait(900) == 0, output(tmp_path)
    assert (tmp_path / "refusals").exists()
    assert "wait for room" in output(tmp_path)
    assert (tmp_path / other).exists()


def test_a_refusal_with_nothing_queued_is_shown_and_ends_the_run(tmp_path):
    sbatch = tmp_path / "bin/sbatch"
    sbatch.parent.mkdir()
    sbatch.write_text("#!/bin/sh\necho 'sbatch: error: AssocMaxSubmitJobLimit' >&2\nexit 1\n")
    sbatch.chmod(0o755)
    path = f"{sbatch.parent}:{os.environ['PATH']}"
    assert start(tmp_path, 10, PATH=path).wait(300) == 1
    assert "AssocMaxSubmitJobLimit" in output(tmp_path)
    assert "slurm_account" in output(tmp_path)


def test_a_job_that_squeue_would_hide_is_submitted_once(tmp_path):
    before = set(queue("--states=all"))
    with configured("Default=YES", "Default=YES Hidden=YES"):
        run = start(tmp_path, 10**5, SQUEUE_STATES="SUSPENDED", SQUEUE_USERS="nobody")
        assert run.wait(600) == 0, output(tmp_path)
    assert len(set(queue("--states=all")) - before) == 1


def test_a_job_longer_than_the_partition_allows_runs_in_parts(tmp_path):
    with configured("Default=YES", "Default=YES MaxTime=1"):
        assert start(tmp_path, ENDLESS).wait(300) == 1
        assert "--max-time" in output(tmp_path)
        run = start(tmp_path, ENDLESS, "--max-time", "1m", "--retries", "0")
        log = tmp_path / "logs/studies/study/runs/thermodynamics-0/thermalised.log"
        wait_for(lambda: run.poll() or (log.exists() and "resuming from" in log.read_text()), 600)
        run.terminate()
        assert run.wait(60) == 128 + signal.SIGTERM, output(tmp_path)
    assert "goes on from its checkpoint" in output(tmp_path)


def test_a_sweeps_points_reach_the_nodes_with_signs_in_their_names(tmp_path):
    study = STUDY.format(steps=ENDLESS).replace("-1}", "K}").partition("dynamics: {size: 6")[0]
    (tmp_path / "my sweep.yaml").write_text(f"{study}parameters: {{K: 1}}\nsweep: {{K: [-1, -2]}}")
    run = start_u3mag(tmp_path, "study", "my sweep.yaml", *FLAGS, U3MAG_CHECKPOINT_SECONDS="1")
    wait_for(lambda: run.poll() or [*tmp_path.glob("results/**/K=*/**/*state.npz")], 600)
    run.terminate()
    assert run.wait(60) == 128 + signal.SIGTERM, output(tmp_path)
