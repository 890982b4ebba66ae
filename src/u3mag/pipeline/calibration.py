"""Plan the short bursts that calibrate a spectrum's weights."""

from dataclasses import replace
from math import ceil, floor, pi

import numpy as np

from u3mag.pipeline import costs
from u3mag.pipeline.plan import Cost, Stage
from u3mag.specs import BLOCKS, Calibration, Evolution, Spectrum, Thermalisation, TimeGrid

_TRAJECTORIES_PER_CONTROL, _LEAST_TRAJECTORIES = 4, 8
_MOST_LAGS, _MOST_LAGS_OF_A_PLANE = 8, 3
_PHASE = 1.3  # that the highest band gains in a step; rk5 is then off by 3e-5
_SPACING = 2  # Monte Carlo steps
_BURSTS = 16, 64  # for each trajectory: least and most
_SHARE = 1.0  # of the trajectories' time


def calibration(
    start: Thermalisation, evolution: Evolution, spectrum: Spectrum, band_top: float
) -> Calibration | None:
    """None where it cannot help, as it cannot against the spread between realisations."""
    ensemble, grid, count = evolution.ensemble, evolution.grid, evolution.trajectories
    points = spectrum.points or evolution.wavevectors
    if points.powder or count < _LEAST_TRAJECTORIES or ensemble.specimen.realisations > 1:
        return None
    stride = max(floor(pi / (1.25 * band_top * grid.interval)), 1)
    # As many lags as bands tell the bands' weights apart.
    cells = round(abs(np.linalg.det(start.cell))) if start.cell else _MOST_LAGS
    controls = count // _TRAJECTORIES_PER_CONTROL
    lags = min(
        2 * cells * ensemble.model.lattice.basis,
        _MOST_LAGS_OF_A_PLANE if points.plane else _MOST_LAGS,
        controls if ensemble.has_inversion else (controls + 1) // 2,
        1 if spectrum.pool else 1 + grid.samples // (8 * stride),
    )
    steps = ceil(band_top * stride * grid.interval / _PHASE)
    bursts = replace(evolution, grid=TimeGrid(stride * grid.interval / steps, steps, lags))
    spec = Calibration(bursts=bursts, spectrum=spectrum, rounds=1, spacing=_SPACING)
    affordable = _SHARE * costs.evolution(evolution).seconds / _cost(spec).seconds
    least, most = (each * count / ensemble.replicas for each in _BURSTS)
    return replace(spec, rounds=ceil(max(min(affordable, most), least, BLOCKS / ensemble.replicas)))


def _cost(spec: Calibration) -> Cost:
    ensemble, lags = spec.bursts.ensemble, spec.bursts.grid.samples
    chains = costs.vectors(ensemble) * costs.lanes(ensemble.precision)
    once = costs.evolution(replace(spec.bursts, start=0, stop=chains))
    seconds = once.seconds + costs.monte_carlo_seconds(ensemble, spec.spacing)
    values = 8 * lags * len((spec.spectrum.points or spec.bursts.wavevectors).q) / 1e6
    stored = 8 * BLOCKS * len(ensemble.temperatures) * values
    memory = costs.thermalisation(Thermalisation(ensemble, 0, cell=[[1]])).memory_mb
    memory += once.memory_mb + 2 * stored + 100 * chains * values
    return Cost(spec.rounds * (seconds + 0.05 * chains * values), memory, stored)


CALIBRATE = Stage(rule="calibrate", work="u3mag.simulate.calibrate:calibrate", cost=_cost)
