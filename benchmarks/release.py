"""Whole studies beside release 0.1.0, which git supplies. The two run at once, a core each, so
that a busy machine slows both alike."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import xarray as xr
from reference_code import Baseline, Row
from whole_runs import MODEL, TRAJECTORIES

RELEASE, ROOT = "cdf941c", Path(__file__).parent.parent
SPECTRUM = "dynamics: {temperatures: 0.02, resolution: 0.15, path: [G, K, M, G], size: 48}"
MODELS = {
    "ferroquadrupole": MODEL,
    "120° order": MODEL.replace("biquadratic: -1", "exchange: 1"),
    "antiferroquadrupole": MODEL.replace("biquadratic: -1", "exchange: 0.5, biquadratic: 1"),
}
ENERGY = "thermodynamics: {size: 96, temperatures: 0.43, steps: 1e4}"
COMPILING = "thermodynamics: {size: 6, temperatures: 0.5, steps: 64}\n" + (
    "dynamics: {size: 6, temperatures: 0.02, q: [0, 0.5], trajectories: 8, integrator: %s}"
)


def study(source: Path, parent: Path, text: str) -> tuple[float, Path]:
    """The CPU seconds of the whole command, and the folder of its results."""
    folder = Path(tempfile.mkdtemp(dir=parent))
    (folder / "bench.yaml").write_text(text)
    command = [sys.executable, "-m", "u3mag", "study", "bench.yaml", "--cores", "1"]
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": folder}
    process = subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(source)}, **options)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"the study in {folder} failed"
    return usage.ru_utime + usage.ru_stime, folder / "results/studies/bench"


def rows(baseline: Baseline) -> Iterator[Row]:
    parent = Path(tempfile.mkdtemp(dir=baseline.folder))
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(parent / "release", filter="data")

    def both(text: str, result: str) -> tuple[np.ndarray, list[xr.Dataset]]:
        with ThreadPoolExecutor(2) as pool:
            sources = (parent / "release/src", ROOT / "src")
            seconds, folders = zip(*pool.map(lambda source: study(source, parent, text), sources))
        return np.array(seconds), [xr.load_dataset(f / f"{result}.nc") for f in folders]

    def row(work: str, seconds: np.ndarray, quieter: float = 1) -> Row:
        measured = f"{seconds[1]:.0f} s against {seconds[0]:.0f}, variance 1/{quieter:.3g}"
        return work, measured, quieter * seconds[0] / seconds[1]

    for integrator in ("rk4", "rk5"):
        both(MODEL + COMPILING % integrator, "dynamics")
    for name, model in MODELS.items():
        seconds, (old, new) = both(model + SPECTRUM, "dynamics")
        bright = new["corrected"] > 0.2 * new["corrected"].max("omega")
        quieter = ((old["corrected_error"] / new["corrected_error"]) ** 2).where(bright).median()
        yield row(f"A cold spectrum to a given error: {name}", seconds, quieter.item())
    seconds, (old, new) = both(MODEL + ENERGY, "thermodynamics")
    quieter = (old["energy_error"] / new["energy_error"]).item() ** 2
    yield row("An independent E, L = 96, T = 0.43", seconds, quieter)
    yield row("16 of the paper's trajectories, L = 96", both(MODEL + TRAJECTORIES, "dynamics")[0])
