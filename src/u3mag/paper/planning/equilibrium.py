"""The figures of Monte Carlo alone."""

from dataclasses import replace
from math import ceil

from u3mag.paper.model import triangular_bbq
from u3mag.paper.planning.planner import FERROQUADRUPOLE, Planner, usual_path, with_ensemble
from u3mag.paper.specs import PhaseScan, QuantumSampling
from u3mag.paper.stages import QUANTUM, SCAN, by_temperature
from u3mag.pipeline import sequences
from u3mag.specs import Sampling

SCHEMES = ("metropolis_5d", "metropolis_4d", "director")


def phase_diagram(planner: Planner) -> None:
    section, scans = planner.config.phase_diagram, []
    template = planner.start("scan", triangular_bbq(1, 0), section.size, section.temperatures)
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
        start = planner.start(run, model, size, section.temperatures)
        inputs["fast"].append(planner.analysed(run, planner.sampled(run, start, section.steps)))
        for update in SCHEMES:
            name, steps = f"{run}-{update}", section.scheme_steps
            start = planner.start(name, model, size, section.scheme_temperatures)
            start = with_ensemble(
                start, update=update, overrelaxation=section.scheme_overrelaxation
            )
            # These updates accept few moves at low T, so they need far longer to settle.
            start = replace(start, steps=max(start.steps, steps // 6))
            inputs[update].append(planner.analysed(name, planner.sampled(name, start, steps)))
    planner.figure(7, "two_peaks", {"slopes": planner.sharpened}, **inputs)


def heat_capacity(planner: Planner) -> None:
    section, results = planner.config.heat_capacity, []
    others = [t for t in section.temperatures if t not in section.peak_temperatures]
    for size in section.sizes:
        run = f"heat-capacity-L{size}"
        start = planner.start(f"{run}-peak", FERROQUADRUPOLE, size, section.peak_temperatures)
        start = with_ensemble(start, exchange_interval=planner.config.sampler.exchange_interval)
        longer = max(section.least_sites / size**2, 1)
        records = [planner.sampled(f"{run}-peak", start, round(longer * section.peak_steps))]
        if others:
            start = planner.start(run, FERROQUADRUPOLE, size, others)
            records.append(planner.sampled(run, start, round(longer * section.steps)))
        results.append(planner.analysed(run, *records))
    sizes = sorted({*section.theory_sizes, *section.sizes})
    slopes = planner.predicted("moment_slopes", "moment_slopes", sizes=sizes)
    planner.figure(13, "heat_capacity", {"slopes": planner.sharpened}, sizes=results)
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
    # At both ends the energy hardly changes with T, so it must be known better there.
    sweeps = [ceil(section.quantum_sweeps * max(1, t**-2, t / 5)) for t in temperatures]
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
    planner.figure(20, "comparison", {"slopes": planner.sharpened}, **classical, quantum=quantum)
