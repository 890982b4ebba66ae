"""The stages that only the paper has, with their costs."""

from dataclasses import replace
from math import ceil

from u3mag.paper.draw import DRAWINGS
from u3mag.paper.specs import PhaseScan, QuantumSampling
from u3mag.pipeline.costs import monte_carlo_seconds, thermalisation
from u3mag.pipeline.plan import Cost, Stage

_QUANTUM_JOB, _MOST_CHAINS = 120, 8


def phase_scan(spec: PhaseScan) -> Cost:
    template = spec.template
    settling = template.steps + template.annealing
    share = 16 / len(template.ensemble.temperatures)  # of the survey's lanes, in one close look
    survey = (spec.survey_steps / 2 if template.cell else settling) + spec.survey_steps
    looks = 3 if spec.most_steps else 2.4  # from both sides, at one peak or two
    steps = survey + share * looks * (settling + spec.peak_steps)
    seconds = monte_carlo_seconds(template.ensemble, round(steps)) + 1
    return Cost(len(spec.angles) * seconds, thermalisation(template).memory_mb + 50)


def quantum(spec: QuantumSampling) -> Cost:
    offers = [3 * spec.size**2 / temperature + 30 for temperature in spec.temperatures]
    return Cost(3e-8 * sum(k * n for k, n in zip(offers, spec.sweeps)), 80 * max(offers) / 1e6)


def by_temperature(spec: QuantumSampling) -> list[QuantumSampling]:
    """Parts of about `_QUANTUM_JOB` seconds. A temperature that takes longer has several chains."""
    if quantum(spec).seconds < _QUANTUM_JOB:
        return [spec]
    parts: list[QuantumSampling] = []
    for temperature, sweeps in zip(spec.temperatures, spec.sweeps):
        one = replace(spec, temperatures=[temperature], sweeps=[sweeps])
        seconds = quantum(one).seconds
        if parts and quantum(parts[-1]).seconds + seconds < _QUANTUM_JOB / 2:
            parts[-1].temperatures.append(temperature)
            parts[-1].sweeps.append(sweeps)
        else:
            chains = min(ceil(seconds / _QUANTUM_JOB), _MOST_CHAINS)
            for _ in range(chains):
                share, seed = [ceil(sweeps / chains)], [*spec.seed, len(parts)]
                parts.append(replace(one, temperatures=[temperature], sweeps=share, seed=seed))
    return parts


def plot(figure: str) -> Stage:
    return Stage(rule="plot", work="u3mag.drawing:draw", draws=(DRAWINGS[figure],))


PREDICT = Stage(rule="predict", work="u3mag.paper.theory.predict:predict")
COLLECT = Stage(rule="collect", work="u3mag.paper.collect:collect")
SCORECARD = Stage(
    rule="scorecard",
    work="u3mag.paper.measurements:measurements",
    draws=(
        "u3mag.paper.scorecard:read_claims",
        "u3mag.paper.scorecard:scorecard",
        "u3mag.paper.scorecard:write_scorecard",
    ),
)
SCAN = Stage(rule="scan", work="u3mag.paper.runs.phase_scan:phase_scan", cost=phase_scan)
QUANTUM = Stage(rule="quantum", work="u3mag.paper.runs.quantum:sample_quantum", cost=quantum)
CONSERVE = Stage(rule="conserve", work="u3mag.paper.runs.conservation:conservation")
