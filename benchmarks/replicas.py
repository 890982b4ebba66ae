"""One temperature with many replicas, on two cores and on one."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import xarray as xr
from reference_code import Baseline, Row
from whole_runs import MODEL, timed

SECTION = "thermodynamics: {size: 48, temperatures: 0.3, replicas: 32, steps: 6e4}"


def rows(baseline: Baseline) -> Iterator[Row]:
    seconds, results = {}, []
    # Two cores go first, so that any compiling counts against the ratio.
    for cores in "21":
        folder = Path(tempfile.mkdtemp(dir=baseline.folder))
        (folder / "bench.yaml").write_text(MODEL + SECTION)
        seconds[cores] = timed(folder, "study", "bench.yaml", "--cores", cores)
        results.append(xr.load_dataset(folder / "results/studies/bench/thermodynamics.nc"))
    xr.testing.assert_equal(*results)
    measured = f"{seconds['2']:.0f} s against {seconds['1']:.0f}, with the same bits"
    yield "32 replicas at one temperature, on 2 cores over 1", measured, seconds["1"] / seconds["2"]
