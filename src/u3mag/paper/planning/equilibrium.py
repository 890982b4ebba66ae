"""The figures of Monte Carlo alone."""

from dataclasses import replace
from math import ceil, sqrt

import numpy as np

from u3mag.paper.model import triangular_bbq
from u3mag.paper.planning.planner import FERROQUADRUPOLE, Planner, usual_path, with_ensemble
from u3mag.paper.specs import PhaseScan, QuantumSampling
from u3mag.paper.stages import QUANTUM, SCAN, by_temperature
from u3mag.pipeline import sequences
from u3mag.specs import Sampling, Update

_RUNGS = 16  # of a ladder around one size's peak
_VELOCITY_SIZE = 24
SCHEMES: tuple[Update, ...] = ("metropolis_5d", "metropolis_4d", "director")


def phase_diagram(planner: Planner) -> None:
    section, scans = planner.config.phase_diagram, []
    template = planner.start("scan", triangular_bbq(1, 0), section.size, section.temperatures)
    if section.overrelaxation is not None:
        template = with_ensemble(template, overrelaxation=section.overrelaxation)
    count = ceil(len(section.angles) / section.angles_per_job)
    exchange = planner.config.sampler.exchange_interval
    for k in range(count):
        angles = section.angles[k::count]
        spec = PhaseScan(
            angles=angles,
            template=template,
            survey_steps=section.steps,
            peak_steps=section.peak_steps,
            peak_exchange_interval=exchange,
            most_steps=section.most_steps,
        )
        scans.append(planner.plan.add(f"runs/scan/part-{k:02d}", SCAN, spec))
    planner.figure(3, "phase_diagram", scans=scans, phases="theory/mean_field")
    planner.figure(8, "phase_diagram", scans=scans)


def two_peaks(planner: Planner) -> None:
    section = planner.config.two_peaks
    model = triangular_bbq(section.j1, section.j2)
    inputs: dict[str, list[str]] = {name: [] for name in ("fast", *SCHEMES)}
    for size in section.sizes:
        run = f"two-peaks-L{size}"
        longer = max(section.least_sites / size**2, 1)
        start = planner.start(run, model, size, section.temperatures)
        record = planner.sampled(run, start, round(longer * section.steps))
        inputs["fast"].append(planner.analysed(run, record))
        for update in SCHEMES:
            name, steps = f"{run}-{update}", round(longer * section.scheme_steps)
            start = planner.start(name, model, size, section.scheme_temperatures)
            chains = replace(
                start.ensemble,
                update=update,
                overrelaxation=section.scheme_overrelaxation,
                multi_hit=section.scheme_multi_hit,
            )
            if not chains.multi_hit:  # few moves are accepted at low T, so it settles slowly
                start = replace(start, ensemble=chains, steps=max(start.steps, steps // 6))
            record = sequences.add_sampling(planner.plan, name, start, Sampling(chains, steps))
            inputs[update].append(planner.analysed(name, record))
    planner.figure(7, "two_peaks", {"slopes": planner.sharpened}, **inputs)


def heat_capacity(planner: Planner) -> None:
    section, results, ladders = planner.config.heat_capacity, [], []
    for size in section.sizes:
        run, ladder = f"heat-capacity-L{size}", section.peak_temperatures
        others = [t for t in section.temperatures if t not in ladder]
        if size in section.peak_ranges:
            low, high = section.peak_ranges[size]
            ladder = np.linspace(low, high, _RUNGS).round(9).tolist()
            gap = (high - low) / 6  # ΔE/ΔT across a narrower one would be mostly noise
            others = [t for t in section.temperatures if not low - gap < t < high + gap]
        ladders.append(ladder)
        start = planner.start(f"{run}-peak", FERROQUADRUPOLE, size, ladder)
        start = with_ensemble(start, exchange_interval=planner.config.sampler.exchange_interval)
        longer = max(section.least_sites / size**2, 1)
        records = [planner.sampled(f"{run}-peak", start, round(longer * section.peak_steps))]
        if others:
            start = planner.start(run, FERROQUADRUPOLE, size, others)
            records.append(planner.sampled(run, start, round(longer * section.steps)))
        results.append(planner.analysed(run, *records))
    sizes = sorted({*section.theory_sizes, *section.sizes})
    slopes = planner.predicted("moment_slopes", "moment_slopes", sizes=sizes)
    planner.figure(
        13, "heat_capacity", {"slopes": planner.sharpened, "ladders": ladders}, sizes=results
    )
    planner.figure(14, "heat_capacity", sizes=results, theory=slopes)


def structure_factor(planner: Planner) -> None:
    section, run = planner.config.structure_factor, "structure-factor"
    start = planner.start(run, FERROQUADRUPOLE, section.size, [section.temperature])
    sampling = Sampling(
        ensemble=start.ensemble,
        steps=section.steps,
        wavevectors=usual_path(section.size),
        snapshots=1,
    )
    record = sequences.add_sampling(planner.plan, run, start, sampling)
    result = planner.analysed(run, record)
    planner.figure(15, "structure_factor", simulation=result, theory=planner.waves)


def comparison(planner: Planner) -> None:
    section = planner.config.comparison
    classical = {}
    for kind in ("u3", "o3"):
        run, steps = f"comparison-{kind}", section.steps
        start = planner.start(run, FERROQUADRUPOLE, section.size, section.temperatures)
        if kind == "o3":
            start = with_ensemble(start, update="vector", overrelaxation=0)
            steps = section.o3_steps or steps
        classical[kind] = planner.analysed(run, planner.sampled(run, start, steps))
    temperatures = section.quantum_temperatures
    # At both ends the energy hardly changes with T, so it must be known better there. A sweep
    # costs 1/T, and equal times give the cold energies equal errors.
    efforts = (
        section.quantum_cold_effort * t if t <= section.power_law_up_to else max(1, t / 3)
        for t in temperatures
    )
    sweeps = [ceil(section.quantum_sweeps * effort) for effort in efforts]
    spec = QuantumSampling(
        size=section.quantum_size,
        temperatures=temperatures,
        sweeps=sweeps,
        seed=[planner.config.seed, 20],
    )
    parts = by_temperature(spec)
    names = [f"-{k:02d}" for k in range(len(parts))] if len(parts) > 1 else [""]
    quantum = [
        planner.plan.add(f"runs/comparison-quantum/samples{name}", QUANTUM, part)
        for name, part in zip(names, parts)
    ]
    # A box about as long in imaginary time as in space, by the flavour waves' velocity √18.
    size = min(section.quantum_size, _VELOCITY_SIZE)
    temperature = sqrt(18 / (sqrt(3) / 2)) / size
    spec = QuantumSampling(size, [temperature], [2 * section.quantum_sweeps], [*spec.seed, 0, 0, 1])
    windings = planner.plan.add("runs/comparison-quantum/windings", QUANTUM, spec)
    estimator = {"slopes": planner.sharpened}
    planner.figure(20, "comparison", estimator, **classical, quantum=quantum, windings=windings)
