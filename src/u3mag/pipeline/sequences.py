"""The sequences of stages that the paper's runs and a user's study both use."""

from dataclasses import replace
from itertools import pairwise
from math import ceil

from u3mag.model.wavevectors import Wavevectors
from u3mag.order.cells import rotations
from u3mag.pipeline import costs
from u3mag.pipeline.calibration import CALIBRATE, calibration
from u3mag.pipeline.plan import Cost, Plan, Stage
from u3mag.specs import Analysis, Evolution, Sampling, Spectrum, Thermalisation, TimeGrid

THERMALISE = Stage(
    rule="thermalise", work="u3mag.simulate.thermalise:thermalise", cost=costs.thermalisation
)
SAMPLE = Stage(rule="sample", work="u3mag.simulate.sample:sample", cost=costs.sampling)
COOL = Stage(rule="cool", work="u3mag.simulate.cool:cool", cost=costs.cooling)
ANALYSE = Stage(rule="analyse", work="u3mag.analysis.thermodynamics:thermodynamics")
EVOLVE = Stage(rule="evolve", work="u3mag.simulate.evolve:evolve", cost=costs.evolution)
SPECTRUM = Stage(rule="spectrum", work="u3mag.analysis.spectrum:spectrum")
CORRECT = Stage(rule="correct", work="u3mag.analysis.correction:correct")

# How trajectories are shared out. None of this may depend on the cores at hand.
_SHORTEST_JOB, _LONGEST_JOB, _PREFERRED_JOBS, _LARGEST_SERIES_MB = 30, 2 * 3600, 16, 400
_LEAST_COOLING, _MOST_COOLING, _COOLED_TAG = 600, 10_000, 2


def replicas_to_fill_lanes(temperatures: int, precision: str) -> int:
    width = costs.lanes(precision)
    return width * ceil(temperatures / width) // temperatures


def add_thermalisation(plan: Plan, run: str, spec: Thermalisation) -> str:
    return plan.add(f"runs/{run}/thermalised", THERMALISE, replace(spec, one_of_many=None))


def add_sampling(plan: Plan, run: str, start: Thermalisation, spec: Sampling) -> str:
    states = add_thermalisation(plan, run, start)
    return plan.add(f"runs/{run}/samples", SAMPLE, spec, start=states)


def add_cooling(plan: Plan, run: str, start: Thermalisation) -> list[str]:
    """The job that checks an ordered `start` against cooled states. A random start is checked
    only where the ground state is degenerate, against an ordered one."""
    if not (start.cell or start.one_of_many or start.stored):
        return []
    ensemble = start.ensemble
    chains = replace(
        ensemble,
        replicas=replicas_to_fill_lanes(len(ensemble.temperatures), ensemble.precision),
        seed=[*ensemble.seed, _COOLED_TAG],
        exchange_interval=ensemble.exchange_interval if start.one_of_many else 0,
    )
    annealing = min(max(start.steps // 2, _LEAST_COOLING), _MOST_COOLING)
    spec = Thermalisation(ensemble=chains, steps=annealing // 8, annealing=annealing)
    if order := start.one_of_many:  # the check must have time to forget its own start
        spec = replace(spec, steps=min(5 * start.steps, _MOST_COOLING), one_of_many=order)
        if start.cell is None:
            spec = replace(spec, annealing=0, cell=order.cell, structure=order)
    return [plan.add(f"runs/{run}/cooled", COOL, spec)]


def add_analysis(
    plan: Plan,
    name: str,
    records: list[str],
    spec: Analysis | None = None,
    cooled: list[str] | None = None,
) -> str:
    size = sum(plan.jobs[record].cost.disk_mb for record in records)
    inputs = {"records": records} | ({"cooled": cooled} if cooled else {})
    kept = 1.5 if spec and spec.snapshots else 1 / 8
    return plan.add(name, ANALYSE, spec, Cost(1, (2 + kept) * size, kept * size), **inputs)


def add_dynamics(
    plan: Plan,
    run: str,
    name: str,
    start: Thermalisation,
    *,
    wavevectors: Wavevectors,
    grid: TimeGrid,
    trajectories: int,
    spacing: int,
    spectrum: Spectrum,
    cooled: list[str] | None = None,
    halved_above: float = _SHORTEST_JOB,
    band_top: float | None = None,
    at_rest: bool = False,
) -> str:
    """thermalise → sample → evolve, in parts → spectrum → correct, whose output is `name`.
    An evolution of over `halved_above` seconds has at least two parts. Given the highest
    frequency, `band_top`, the spectrum's weights are calibrated."""
    ensemble = start.ensemble
    snapshots = ceil(trajectories / ensemble.replicas)
    sampling = Sampling(ensemble=ensemble, steps=snapshots * spacing, snapshots=snapshots)
    sampling = replace(sampling, find_order=bool(start.one_of_many))  # for `start_warnings`
    record = add_sampling(plan, run, start, sampling)
    total = trajectories * len(ensemble.temperatures)
    whole = Evolution(
        ensemble=ensemble,
        wavevectors=wavevectors,
        grid=grid,
        trajectories=trajectories,
        start=0,
        stop=total,
        by_sublattice=spectrum.points is not None,
        at_rest=at_rest,
    )
    count = _part_count(costs.evolution(whole), total, halved_above)
    series = []
    for index, (first, last) in enumerate(pairwise(k * total // count for k in range(count + 1))):
        part = replace(whole, start=first, stop=last)
        job = f"runs/{run}/series-{index:03d}"
        series.append(plan.add(job, EVOLVE, part, record=record))
    cost = costs.spectrum(whole)
    if spectrum.pool:  # it transforms every q, and keeps one
        one = costs.spectrum(replace(whole, wavevectors=Wavevectors(wavevectors.q[:1])))
        memory = one.memory_mb + 3e-3 * grid.samples * len(wavevectors.q)
        cost = replace(one, seconds=cost.seconds * spectrum.windows / 2, memory_mb=memory)
    if points := spectrum.points:
        each = len(rotations(ensemble.model)) if spectrum.domains and not points.powder else 1
        cost = costs.unfolded_spectrum(whole, spectrum, domains=each)
    inputs = {"series": series, "record": [record]} | ({"cooled": cooled} if cooled else {})
    if band_top and (bursts := calibration(start, whole, spectrum, band_top)):
        states = add_thermalisation(plan, run, start)
        inputs["calibration"] = [
            plan.add(f"runs/{run}/calibration", CALIBRATE, bursts, start=states)
        ]
        cost = cost if spectrum.pool else costs.calibrated(cost, whole, bursts)
    raw = plan.add(f"runs/{run}/spectrum", SPECTRUM, spectrum, cost, **inputs)
    return plan.add(name, CORRECT, None, Cost(0, 4 * cost.disk_mb, 2 * cost.disk_mb), spectrum=raw)


def _part_count(cost: Cost, trajectories: int, halved_above: float) -> int:
    seconds = min(max(cost.seconds / _PREFERRED_JOBS, _SHORTEST_JOB), _LONGEST_JOB)
    count = max(ceil(cost.seconds / seconds), ceil(cost.disk_mb / _LARGEST_SERIES_MB))
    even = count + count % 2 if count > 1 or cost.seconds > halved_above else count
    return min(even, trajectories, 2000)
