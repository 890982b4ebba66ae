"""The Néel temperature of the cubic antiferromagnet, from one whole `u3mag` command."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import xarray as xr
from reference_code import Baseline, Row
from whole_runs import timed

from u3mag.wording import bracketed

STUDY = """
lattice: cubic
hamiltonian: {bonds: [{shell: 1, exchange: 1}]}
parameters: {L: 6}
sweep: {L: [6, 12]}
quantum: {method: monte_carlo, size: L, temperatures: [2.6, 2.7, 2.8], steps: 12000}
"""
ALLOWED_SECONDS = 180


def rows(baseline: Baseline) -> Iterator[Row]:
    folder = Path(tempfile.mkdtemp(dir=baseline.folder))
    (folder / "bench.yaml").write_text(STUDY)
    seconds = timed(folder, "study", "bench.yaml", "--cores", "2")
    found = xr.load_dataset(folder / "results/studies/bench/quantum.nc").sel(order="dipole")
    value = bracketed(*(found[f"critical_temperature{end}"].item() for end in ("", "_error")))
    work = "Quantum T_N of the cubic lattice, 2 cores, against 3 min"
    yield work, f"{value} J in {seconds:.0f} s", ALLOWED_SECONDS / seconds
