"""Measure ⟨m†(q, 0) m(q, t)⟩ at a few short times, from many short bursts of dynamics.

These numbers fix the weights of a cold spectrum's lines, which is where most of its noise is.
"""

import numpy as np
import xarray as xr
from scipy import fft

from u3mag.analysis.controls import lag_transform
from u3mag.analysis.detectors import detector_for
from u3mag.kernels.dynamics import INTEGRATORS
from u3mag.kernels.tables import Couplings
from u3mag.model.algebra import Array
from u3mag.simulate.chains import Chains
from u3mag.simulate.projection import Projection
from u3mag.specs import BLOCKS, Calibration
from u3mag.storage.checkpoint import Checkpoint, resumable
from u3mag.storage.datasets import labels, stamped, temperature_axis, variable


def calibrate(
    spec: Calibration, start: xr.Dataset, checkpoint: Checkpoint | None = None
) -> xr.Dataset:
    ensemble = spec.bursts.ensemble
    chains = Chains(ensemble, stage=3)
    chains.set_states(start["state"].values)
    burst = _Burst(spec, chains)
    # A block holds whole replicas where it can, so its error knows of what stays frozen in them.
    total = ensemble.replicas * spec.rounds
    blocks = (np.arange(total) * BLOCKS // total).reshape(ensemble.replicas, -1)
    sums = np.zeros((BLOCKS, len(ensemble.temperatures), *burst.shape))
    for turn in resumable("calibrate", spec.rounds, chains.arrays | {"sums": sums}, checkpoint):
        chains.run(turn * spec.spacing, spec.spacing)
        found = chains.by_slot(np.array([*map(burst, chains.moments, chains.couplings)]))
        for replica, block in enumerate(blocks[:, turn]):
            sums[block] += found[:, replica]
    sums /= np.bincount(blocks.ravel())[:, None, None, None, None] * ensemble.filling
    meaning = "block means of Re ⟨m†(q, 0) m(q, t)⟩ at each lag; then of Im, without inversion"
    data = xr.Dataset(
        {"correlation": variable("block temperature channel q control", sums, meaning)},
        {
            "temperature": temperature_axis(ensemble.temperatures, ensemble.units),
            "channel": labels("channel", spec.spectrum.channels),
        },
    )
    return stamped(data, "correlations at short times", spec, ensemble.seed)


class _Burst:
    """A vector of chains' moments → their correlations [channel, point, control, lane]."""

    def __init__(self, spec: Calibration, chains: Chains) -> None:
        evolution, self._layout = spec.bursts, chains.layout
        self._grid = grid = evolution.grid
        self._probe = Projection(
            chains.layout, evolution.wavevectors.array, evolution.by_sublattice
        )
        self._detector = detector_for(spec.spectrum, evolution)
        self._buffers = [chains.layout.allocate(8) for _ in range(3)]
        self._kernel, coefficients = INTEGRATORS[grid.integrator]
        self._coefficients = coefficients(grid.time_step).astype(evolution.ensemble.precision)
        self._length = 2 * grid.samples - 1
        lags = np.arange(grid.samples)
        symmetric = evolution.ensemble.has_inversion
        self._to_lags = lag_transform(np.ones(grid.samples), self._length, lags, symmetric)
        self._to_lags /= self._length * grid.samples
        points = spec.spectrum.points or evolution.wavevectors
        self.shape = (len(spec.spectrum.channels), len(points.q), self._to_lags.shape[1])

    def __call__(self, moments: Array, couplings: Couplings) -> Array:
        self._buffers[0][:] = moments
        tables, series = (couplings, self._layout.ghosts, self._coefficients), []
        for time in range(self._grid.samples):
            self._kernel(*self._buffers, *tables, self._grid.steps_per_sample if time else 0)
            series.append(self._probe(self._buffers[0]))
        lanes, points = series[0].shape[:2]
        m = np.moveaxis(np.stack(series, axis=-1), 0, -2).reshape(points, -1, 8, lanes, len(series))
        amplitudes = fft.fft(self._detector.completed(m), self._length)
        power = self._detector(amplitudes.reshape(*amplitudes.shape[:3], -1))
        return (power.reshape(*self.shape[:2], lanes, -1) @ self._to_lags).swapaxes(-1, -2)
