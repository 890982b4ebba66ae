"""Follow the trace and the energy along one trajectory of all nine matrix components."""

import numpy as np
import xarray as xr

from u3mag.kernels.tables import Layout
from u3mag.model.algebra import GENERATORS, normalised
from u3mag.paper.runs.matrix_dynamics import matrix_rk4
from u3mag.paper.specs import Conservation
from u3mag.specs import Thermalisation
from u3mag.storage.checkpoint import Checkpoint, resumable
from u3mag.storage.datasets import spec_of, stamped, variable


def conservation(
    spec: Conservation, start: xr.Dataset, checkpoint: Checkpoint | None = None
) -> xr.Dataset:
    ensemble, grid = spec_of(start, Thermalisation).ensemble, spec.grid
    neighbours = Layout(ensemble.model, ensemble.size, "float64").couplings.neighbours
    states = normalised(start["state"].values[0, 0].astype(float).view(complex))
    buffers, work = np.zeros((4, len(states), 3, 3), complex), np.zeros((2, 3, 3), complex)
    rho = buffers[0]
    outer = states[:, :, None] * states[:, None, :].conj()
    # Hermitian to the last bit: chaos amplifies any other part until the trajectory blows up.
    rho[:] = (outer + outer.conj().mT) / 2
    series = np.zeros((grid.samples + 1, 3))
    for time in resumable("conservation", len(series), {"rho": rho, "series": series}, checkpoint):
        steps = grid.steps_per_sample if time else 0
        matrix_rk4(buffers, work, neighbours, spec.j1, spec.j2, grid.time_step, steps)
        excess = np.trace(rho, axis1=1, axis2=2) - 1
        moments = (rho.reshape(-1, 9) @ GENERATORS.conj().reshape(8, 9).T).real
        energy = ensemble.model.energy_per_site(moments.reshape(*ensemble.size, 1, 8))
        series[time] = excess.real.mean(), np.abs(excess).max(), energy * len(states)
    data = xr.Dataset(
        {
            "trace_excess": variable("time", series[:, 0], "Tr A − 1, mean over sites"),
            "worst_trace_excess": variable("time", series[:, 1], "largest |Tr A − 1| of a site"),
            "energy": variable("time", series[:, 2], "total energy", "J"),
        },
        {"time": variable("time", grid.interval * np.arange(len(series)), "time", "hbar/J")},
        {"size": ensemble.size[0], "temperature": ensemble.temperatures[0]},
    )
    return stamped(data, "conservation of the trace and the energy", spec, ensemble.seed)
