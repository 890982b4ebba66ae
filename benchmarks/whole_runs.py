"""Whole `u3mag` processes, start-up and plots included."""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import xarray as xr
from reference_code import Baseline, Row

MODEL = "lattice: triangular\nhamiltonian: {bonds: [{shell: 1, biquadratic: -1}]}\n"
TRAJECTORIES = """
dynamics: {size: 96, temperatures: 0.05, path: [G, K, M, G], trajectories: 16,
           time_step: 0.02, steps_per_sample: 20, samples: 1600}
"""


def timed(folder: Path, *arguments: str) -> float:
    began = time.perf_counter()
    command = [sys.executable, "-m", "u3mag", *arguments]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


def study(baseline: Baseline, section: str) -> tuple[float, Path]:
    folder = Path(tempfile.mkdtemp(dir=baseline.folder))
    (folder / "bench.yaml").write_text(MODEL + section)
    return timed(folder, "study", "bench.yaml", "--cores", "1"), folder


def sampling_job(baseline: Baseline, size: int, steps: int) -> tuple[float, ...]:
    """Its seconds and megabytes, from its log."""
    options = f"size: {size}, temperatures: 0.3, steps: {steps}, thermalisation: 50"
    _, folder = study(baseline, f"thermodynamics: {{{options}}}")
    log = next(folder.rglob("samples.log")).read_text()
    return tuple(map(float, re.findall(r"finished in ([\d.]+) s, peak memory (\d+)", log)[0]))


def rows(baseline: Baseline) -> Iterator[Row]:
    ours, _ = study(baseline, TRAJECTORIES)
    theirs = 1e-9 * baseline.rk4_step(96) * 96**2 * 20 * 1600 * 16
    yield (
        "Study: 16 of the paper's trajectories, L = 96",
        f"{ours:.0f} s against {theirs:.0f}",
        theirs / ours,
    )

    ours, folder = study(baseline, "thermodynamics: {size: 24, temperatures: 0.43, steps: 2e4}")
    data = xr.load_dataset(folder / "results/studies/bench/thermodynamics.nc")
    theirs = 1e-9 * baseline.independent_sample(0.43)[0] * 24**2 * data["energy_samples"].item()
    work = f"Study: E/N to {data['energy_error'].item():.1g}, L = 24, T = 0.43"
    yield work, f"{ours:.0f} s against {theirs:.0f}", theirs / ours

    usual = sampling_job(baseline, 48, 10_240)
    for name, size, steps in (("sites", 152, 10_240), ("steps", 48, 102_400)):
        seconds, memory = sampling_job(baseline, size, steps)
        measured = f"{seconds:.0f} s and {memory:.0f} MB against {usual[0]:.1f} and {usual[1]:.0f}"
        yield f"Sampling time with ten times the {name}", measured, seconds / usual[0]

    # Two cores go first, so that any compiling counts against the ratio.
    two, one = (
        timed(Path(tempfile.mkdtemp(dir=baseline.folder)), "run", "--cores", cores)
        for cores in "21"
    )
    yield "The quick preset on 2 cores over 1", f"{two:.0f} s against {one:.0f}", one / two
