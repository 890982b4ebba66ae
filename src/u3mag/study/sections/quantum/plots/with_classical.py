"""The quantum answer (filled symbols) beside the classical one (open), at the same temperatures."""

import xarray as xr
from matplotlib.figure import Figure

from u3mag.storage.swept import swept_axes
from u3mag.study.plots.swept.thermal import across_sweep, beside
from u3mag.study.plots.thermal import against_temperature, measured
from u3mag.study.sections.quantum.plots.curves import with_box


def draw(data: xr.Dataset, classical: xr.Dataset) -> Figure:
    if swept_axes(data):
        return with_box(across_sweep(data, classical), data)
    # The two entropies have different zeros.
    quantum = measured(data).drop_vars(["entropy", "entropy_error"], errors="ignore")
    other = measured(beside(data, classical))
    return with_box(against_temperature({"quantum": quantum, "classical": other}), data)
