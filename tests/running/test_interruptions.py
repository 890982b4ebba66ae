"""Kill `u3mag study` in every way, and run the same command again."""

import os
import random
import signal
import subprocess
import sys

import psutil
import pytest
from helpers import assert_same_results, start_u3mag, u3mag, wait_for

STUDY = """\
lattice: triangular
hamiltonian: {bonds: [{shell: 1, biquadratic: -1}]}
thermodynamics:
  {size: 18, temperatures: [0.42, 0.44], steps: 2e4, thermalisation: 8000, exchange_interval: 10}
dynamics: {size: 24, temperatures: 0.05, q: [1/3, 1/3], resolution: 0.02, trajectories: 24}
"""
SWEEP = """\
lattice: square
hamiltonian: {bonds: [{shell: 1, exchange: 1}], field: [0, 0, B]}
sweep: {B: [1, 2], L: [8, 56]}  # only the costly points have checkpoints
thermodynamics: {size: L, temperatures: [0.1, 1], steps: 1e4}
"""
COMMAND = ("study", "study.yaml", "--cores", "2")


def prepared(folder):
    folder.mkdir(exist_ok=True)
    (folder / "study.yaml").write_text(STUDY)
    return folder


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = prepared(tmp_path_factory.mktemp("undisturbed"))
    u3mag(folder, *COMMAND)
    return folder


def start(folder, interval="0.2"):
    return start_u3mag(folder, *COMMAND, U3MAG_CHECKPOINT_SECONDS=interval)


def saved(folder):
    return {(file, file.stat().st_mtime_ns) for file in folder.glob("results/**/state.npz")}


def kill(run, whole_group, number):
    family = psutil.Process(run.pid).children(recursive=True)
    (os.killpg if whole_group else os.kill)(run.pid, number)
    run.wait(120)
    return family


@pytest.mark.long
def test_kills_of_each_kind_and_a_second_run(undisturbed, tmp_path):
    folder = prepared(tmp_path)
    ways = [
        (True, signal.SIGKILL),
        (True, signal.SIGINT),
        (True, signal.SIGHUP),
        (False, signal.SIGTERM),
        (False, signal.SIGKILL),
    ]
    for index, way in enumerate(ways):
        before = saved(folder)
        run = start(folder)
        wait_for(lambda before=before: saved(folder) - before)
        if index == 0:
            os.killpg(run.pid, signal.SIGSTOP)  # alive, but not getting ahead of this test
            second = u3mag(folder, *COMMAND, check=False)
            assert second.returncode != 0
            assert "another run" in second.stderr
        family = kill(run, *way)
        assert run.returncode != 0
        wait_for(lambda family=family: all(map(has_ended, family)))
    assert start(folder).wait(300) == 0
    output = (folder / "output.txt").read_text()
    assert "resuming from the checkpoint" in output
    assert "stopped and saved" in output
    assert_same_results(undisturbed, folder)
    assert not saved(folder)


@pytest.mark.slow
def test_a_killed_sweep_resumes_to_the_same_bits(tmp_path):
    whole, folder = prepared(tmp_path / "whole"), prepared(tmp_path / "killed")
    for each in (whole, folder):
        (each / "study.yaml").write_text(SWEEP)
    u3mag(whole, *COMMAND)
    for _ in range(2):
        before = saved(folder)
        run = start(folder)
        wait_for(lambda before=before: saved(folder) - before)
        family = kill(run, True, signal.SIGKILL)
        wait_for(lambda family=family: all(map(has_ended, family)))
    assert start(folder).wait(300) == 0
    assert "thermodynamics.nc" in os.listdir(folder / "results/studies/study")
    assert_same_results(whole, folder)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_many_kills_at_random_moments(undisturbed, tmp_path):
    rng, kills = random.Random(0), 0
    while kills < 24:
        folder = prepared(tmp_path / f"after-{kills}")
        while True:
            run = start(folder)
            try:
                assert run.wait(rng.uniform(1, 11)) == 0, (folder / "output.txt").read_text()
                break
            except subprocess.TimeoutExpired:
                number = rng.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
                kill(run, rng.random() < 0.75, number)
                kills += 1
        assert_same_results(undisturbed, folder)
    print(f"{kills} kills resumed to identical results")


def test_a_snakemake_that_will_not_stop_is_left_behind():
    stubborn = """
import os, signal, time
from u3mag.running import signals
signals.SECONDS_TO_STOP = 0.2
signals.Stopper(None).install()
try:
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(60)
except KeyboardInterrupt:
    os.kill(os.getpid(), signal.SIGINT)  # a second signal must not cut the clean-up short
    time.sleep(60)
"""
    result = subprocess.run([sys.executable, "-c", stubborn], capture_output=True, check=False)
    assert (result.returncode, result.stderr) == (128 + signal.SIGTERM, b"")
