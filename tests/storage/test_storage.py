"""Checkpoints, atomic writes and the stored format."""

import os
import resource
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from u3mag.errors import Interrupted, StorageError
from u3mag.model.wavevectors import Wavevectors
from u3mag.paper.model import triangular_bbq
from u3mag.paper.runs.conservation import conservation
from u3mag.paper.runs.phase_scan import phase_scan
from u3mag.paper.runs.quantum import sample_quantum
from u3mag.paper.specs import Conservation, PhaseScan, QuantumSampling
from u3mag.simulate.evolve import evolve
from u3mag.simulate.sample import sample
from u3mag.simulate.thermalise import thermalise
from u3mag.specs import Ensemble, Evolution, Sampling, Thermalisation, TimeGrid
from u3mag.storage import checkpoint as checkpoints
from u3mag.storage import datasets
from u3mag.storage.checkpoint import Checkpoint, resumable

FORMAT_1 = Path(__file__).parents[1] / "format_1"
K = Wavevectors([[2 / 3, 1 / 3]])
ENSEMBLE = Ensemble(triangular_bbq(0, -1), [6, 6], [0.4, 0.44], 3, [7], "metropolis_5d", 1, 3)
START = Thermalisation(ENSEMBLE, 10, annealing=20)
SAMPLING = Sampling(ENSEMBLE, 64, K, find_order=True, snapshots=4)
STAGES = {
    "thermalise": lambda c: thermalise(START, c),
    "sample": lambda c: sample(SAMPLING, thermalise(START), c),
    "evolve": lambda c: evolve(
        Evolution(ENSEMBLE, K, TimeGrid(0.1, 2, 12), 12, 2, 22),
        sample(SAMPLING, thermalise(START)),
        c,
    ),
    "conserve": lambda c: conservation(
        Conservation(0, -1, TimeGrid(0.02, 2, 20)), thermalise(START), c
    ),
    "quantum": lambda c: sample_quantum(QuantumSampling(3, [1, 2], [256, 256], [1]), c),
    "scan": lambda c: phase_scan(PhaseScan([-0.5, 0.4], START, 32, 32, 3), c),
}


def stop_after(monkeypatch, turns, number):
    """Send ourselves a signal during every `turns`-th turn of a loop that has a checkpoint."""

    def progress(label, start, total):
        for turn in range(start, total):
            if turn == start + turns and callable(signal.getsignal(signal.SIGTERM)):
                os.kill(os.getpid(), number)
            yield turn

    monkeypatch.setattr(checkpoints, "progress", progress)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=["SIGTERM", "Ctrl-C"])
@pytest.mark.parametrize("stage", STAGES.values(), ids=STAGES)
@pytest.mark.long
def test_a_stage_stopped_again_and_again_gives_the_same_bits(stage, number, tmp_path, monkeypatch):
    expected, stops = stage(None), 0
    stop_after(monkeypatch, 9, number)
    while True:
        try:
            result = stage(Checkpoint(tmp_path / "job.checkpoint", "parameters"))
            break
        except Interrupted:
            stops += 1
    assert stops >= 2
    xr.testing.assert_identical(result, expected)


def count(checkpoint, stop=10):
    """The turns that run; like a kill, `stop` leaves only what was saved at intervals."""
    total, turns = np.zeros(1), []
    for turn in resumable("count", 10, {"total": total}, checkpoint):
        if turn == stop:
            break
        total += turn
        turns.append(turn)
    return turns, total[0]


@pytest.fixture
def half_done(tmp_path, monkeypatch):
    monkeypatch.setenv("U3MAG_CHECKPOINT_SECONDS", "0")
    checkpoint = Checkpoint(tmp_path / "job.checkpoint", "parameters")
    count(checkpoint, stop=6)
    return checkpoint


def test_resumes_from_the_last_interval(half_done):
    assert count(half_done) == ([6, 7, 8, 9], 45)


@pytest.mark.parametrize("harm", ["other parameters", "truncated"])
def test_an_unusable_checkpoint_is_set_aside(harm, half_done, caplog):
    file = half_done.folder / "state.npz"
    if harm == "truncated":
        file.write_bytes(file.read_bytes()[:-40])
    checkpoint = half_done if harm == "truncated" else Checkpoint(half_done.folder, "others")
    assert count(checkpoint) == (list(range(10)), 45)
    assert harm in caplog.text
    assert len(list(half_done.folder.parent.glob("*.set-aside"))) == 1


def test_newer_formats_are_refused_by_name(half_done, tmp_path):
    np.savez(half_done.folder / "state.npz", format_version=2)
    xr.Dataset(attrs={"format_version": 2}).to_netcdf(tmp_path / "new.nc")
    with pytest.raises(StorageError, match=r"state.npz has format version 2.*upgrade"):
        count(half_done)
    with pytest.raises(StorageError, match=r"new.nc has format version 2.*upgrade"):
        datasets.read(tmp_path / "new.nc")


def test_a_write_that_runs_out_of_room_harms_nothing(tmp_path):
    file, old = tmp_path / "result.nc", thermalise(START)
    datasets.write(old, file)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, limits[1]))
    try:
        with pytest.raises(StorageError, match=r"could not write .*result.nc.*free some space"):
            datasets.write(old.assign(large=("index", np.ones(1_000_000))), file)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(tmp_path.iterdir()) == [file]
    xr.testing.assert_equal(datasets.read(file), old)


def test_a_version_1_checkpoint_still_resumes(tmp_path):
    shutil.copytree(FORMAT_1 / "count.checkpoint", tmp_path / "count.checkpoint")
    assert count(Checkpoint(tmp_path / "count.checkpoint", "parameters")) == ([6, 7, 8, 9], 45)
