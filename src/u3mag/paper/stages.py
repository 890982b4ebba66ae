"""The stages that only the paper has, with their costs."""

from u3mag.paper.specs import PhaseScan, QuantumSampling
from u3mag.pipeline.costs import monte_carlo_seconds, thermalisation
from u3mag.pipeline.plan import Cost, Stage


def phase_scan(spec: PhaseScan) -> Cost:
    template = spec.template
    settling = template.steps + template.annealing
    peaks = 1.2 * 16 / len(template.ensemble.temperatures)
    steps = settling + spec.survey_steps + peaks * (settling + spec.peak_steps)
    repeats = 2 if spec.most_steps else 1
    seconds = monte_carlo_seconds(template.ensemble, round(repeats * steps)) + 2
    return Cost(len(spec.angles) * seconds, thermalisation(template).memory_mb + 50)


def quantum(spec: QuantumSampling) -> Cost:
    slots = [4.3 * spec.size**2 / temperature + 100 for temperature in spec.temperatures]
    return Cost(2.5e-8 * sum(s * n for s, n in zip(slots, spec.sweeps)), 17 * max(slots) / 1e6)


SCAN = Stage(rule="scan", work="u3mag.paper.runs.phase_scan:phase_scan", cost=phase_scan)
QUANTUM = Stage(rule="quantum", work="u3mag.paper.runs.quantum:sample_quantum", cost=quantum)
CONSERVE = Stage(rule="conserve", work="u3mag.paper.runs.conservation:conservation")
