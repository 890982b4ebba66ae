"""Estimates of a job's time, memory and disk. Times are for one Zen 4 core; see `make bench`."""

from math import ceil, prod

from u3mag.pipeline.plan import Cost, Plan
from u3mag.specs import (
    BLOCKS,
    COOLED_STEPS,
    POWDER_DIRECTIONS,
    Calibration,
    Ensemble,
    Evolution,
    Sampling,
    Spectrum,
    Thermalisation,
)

# Nanoseconds for one site of one float32 lane, with six isotropic neighbours.
_SWEEP = {"heat_bath": 7, "metropolis_5d": 7, "metropolis_4d": 7, "director": 11, "vector": 4}
_OVERRELAXATION, _MEASUREMENT, _TRANSFORM = 4.2, 2.2, 40
_TIME_STEP = {"rk4": 9, "rk5": 22}


def lanes(precision: str) -> int:
    return 16 if precision == "float32" else 8


def _word(ensemble: Ensemble) -> int:
    return 64 // lanes(ensemble.precision)


def _slowdown(ensemble: Ensemble) -> float:
    bonds_per_site = len(ensemble.model.bonds) / ensemble.model.lattice.basis
    return _word(ensemble) / 4 * max(1.0, 0.5 + bonds_per_site / 6)


def vectors(ensemble: Ensemble) -> int:
    """How many vectors of lanes its chains take."""
    return ceil(len(ensemble.temperatures) * ensemble.replicas / lanes(ensemble.precision))


def _lane_sites(ensemble: Ensemble) -> int:
    return ensemble.lattice_sites * lanes(ensemble.precision) * vectors(ensemble)


def _tables_mb(ensemble: Ensemble) -> float:
    specimen = ensemble.specimen
    factors = 280 * min(vectors(ensemble), specimen.realisations) + 8 * specimen.realisations
    per_bond = 40 + factors * bool(specimen)
    bonds = len(ensemble.model.bonds) / ensemble.model.lattice.basis
    return ensemble.lattice_sites * (100 + per_bond * bonds) / 1e6


def monte_carlo_seconds(ensemble: Ensemble, steps: int) -> float:
    step = _SWEEP[ensemble.update] + ensemble.overrelaxation * _OVERRELAXATION + _MEASUREMENT
    return steps * (1e-9 * step * _slowdown(ensemble) * _lane_sites(ensemble) + 2e-5)


def thermalisation(spec: Thermalisation) -> Cost:
    ensemble = spec.ensemble
    site_mb = _lane_sites(ensemble) / 1e6
    working = 26 * _word(ensemble) + (0 if spec.cell else 130)  # random states are drawn in float64
    seconds = monte_carlo_seconds(ensemble, spec.steps + spec.annealing)
    return Cost(seconds, working * site_mb + _tables_mb(ensemble), 6 * _word(ensemble) * site_mb)


def cooling(spec: Thermalisation) -> Cost:
    cost = thermalisation(spec)
    return Cost(cost.seconds + monte_carlo_seconds(spec.ensemble, COOLED_STEPS), cost.memory_mb)


def sampling(spec: Sampling) -> Cost:
    ensemble, count = spec.ensemble, len(spec.ensemble.temperatures)
    site_mb, word = _lane_sites(ensemble) / 1e6, _word(ensemble)
    points = spec.wavevectors
    q = prod(ensemble.size) if points == "zone" else len(points.q) if points else 0
    transforms = (q > 12) + 2 * spec.find_order  # the order, and the stiffness
    per_bin, per_q = (384, 32) if spec.find_order else (112, 24)
    stored = count * (per_bin * ensemble.replicas * spec.bins + per_q * BLOCKS * q) / 1e6
    stored += 6 * word * site_mb * spec.snapshots
    zone = spec.find_order * count * prod(ensemble.size) * 40 * BLOCKS / 1e6
    picked_mb = site_mb * q / prod(ensemble.size)  # a plane may hold the zone many times over
    memory = (20 + 32 * bool(transforms)) * word * site_mb + 2.5 * stored + zone
    memory += 32 * word * max(picked_mb - site_mb, 0)
    seconds = monte_carlo_seconds(ensemble, spec.steps)
    seconds += 1e-3 * _TRANSFORM * spec.transforms * max(transforms * site_mb, picked_mb)
    return Cost(seconds, memory + _tables_mb(ensemble), stored)


def _parts(spec: Evolution) -> int:
    return spec.ensemble.model.lattice.basis if spec.by_sublattice else 1


def evolution(spec: Evolution) -> Cost:
    ensemble, grid, count = spec.ensemble, spec.grid, spec.stop - spec.start
    q, word = len(spec.wavevectors.q), _word(ensemble)
    sample = grid.steps_per_sample * _TIME_STEP[grid.integrator] * _slowdown(ensemble)
    sample += _TRANSFORM if q > 12 or spec.by_sublattice else 8
    stored = count * grid.samples * q * _parts(spec) * 16 * word / 1e6
    # A lattice that cannot be halved takes one trajectory a lane.
    halvings = prod(side & -side for side in ensemble.size)
    copies = max(lanes(ensemble.precision) // halvings, 1)
    memory = (
        2 * stored + ensemble.lattice_sites * (12 * word * count + (300 + 50 * word) * copies) / 1e6
    )
    seconds = max(count, copies) * grid.samples * (1e-9 * sample * ensemble.lattice_sites + 1e-5)
    return Cost(seconds, memory + _tables_mb(ensemble), stored)


def spectrum(spec: Evolution) -> Cost:
    """For all trajectories at all temperatures."""
    points = 2 * spec.grid.samples * len(spec.wavevectors.q) / 1e6
    count, blocks = len(spec.ensemble.temperatures), min(spec.trajectories, 16)
    memory = points * (600 + count * (60 * blocks + 300))
    return Cost(
        0.5 * points * count * spec.trajectories, memory, points * count * (12 * blocks + 64)
    )


def unfolded_spectrum(spec: Evolution, seen: Spectrum, domains: int) -> Cost:
    """The same for an evolution by sublattice."""
    assert seen.points
    count, powder, parts = len(spec.ensemble.temperatures), seen.points.powder, _parts(spec)
    q = len(powder.momentum if powder else seen.points.q)
    each = ceil(POWDER_DIRECTIONS / spec.trajectories) if powder else 1
    recorded, points = (2 * spec.grid.samples * n / 1e6 for n in (len(spec.wavevectors.q), q))
    seconds = 0.5 * recorded * parts + points * (0.1 + each * (2 + domains) * (3 + parts) / 500)
    blocks = 1 if seen.points.plane else min(spec.trajectories, 16)
    memory = 500 * recorded * parts + points * (150 + count * (60 * blocks + 200))
    memory += q * each * domains * parts * min(parts, 9) * 2e-4
    disk = points * count * (32 if seen.points.plane else 12 * blocks + 64)
    return Cost(seconds * count * spec.trajectories, memory, disk)


def calibrated(plain: Cost, spec: Evolution, bursts: Calibration) -> Cost:
    """A spectrum's cost with the regression on its controls."""
    ensemble = spec.ensemble
    controls = bursts.bursts.grid.samples * (1 if ensemble.has_inversion else 2)
    q = len((bursts.spectrum.points or spec.wavevectors).q)
    each_mb = 64 * spec.grid.samples * q * len(ensemble.temperatures) / 1e6
    blocks = 1 if (bursts.spectrum.points or spec.wavevectors).plane else min(spec.trajectories, 16)
    memory = plain.memory_mb + each_mb * (5 * controls + 2 * blocks)
    return Cost(1.2 * plain.seconds * bursts.spectrum.windows, memory, plain.disk_mb)


def summary(plan: Plan) -> str:
    return estimate([task.job.cost for task in plan.tasks()])


def estimate(costs: list[Cost]) -> str:
    return (
        f"Estimate for all {len(costs)} jobs from scratch: "
        f"{sum(cost.total_seconds for cost in costs) / 3600:.3g} core-hours "
        f"(longest job {max(cost.total_seconds for cost in costs) / 3600:.2g} h), "
        f"peak memory {max(cost.total_memory_mb for cost in costs) / 1e3:.2f} GB a job, "
        f"disk {sum(cost.disk_mb for cost in costs) / 1e3:.2g} GB."
    )
