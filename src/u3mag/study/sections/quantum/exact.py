"""Plan the method `exact`: its limits, its cost and its figure."""

from dataclasses import replace

import numpy as np

from u3mag.many_body.exact.box import Box
from u3mag.many_body.exact.solve import is_solved_in_full
from u3mag.many_body.exact.spectrum import MOST_LINES, resolution_of
from u3mag.many_body.exact.traces import small_fields, vector_counts
from u3mag.many_body.problem import QuantumProblem
from u3mag.pipeline.plan import Cost, Stage
from u3mag.study.planning.planner import Planner
from u3mag.study.sections.quantum.solver import NAME, Solver

_MOST_SITES, _MOST_IF_CONSERVED = 14, 16
_MOST_WITH_VACANCIES = 256  # places


def _obstacle(problem: QuantumProblem) -> str:
    sites = round(abs(np.linalg.det(problem.box or []))) * problem.model.lattice.basis
    if sites <= _MOST_WITH_VACANCIES:
        box = Box(problem.system())
        if (sites := box.sites) <= (_MOST_IF_CONSERVED if box.conserved else _MOST_SITES):
            return ""
    return (
        f"takes up to {_MOST_SITES} sites, or {_MOST_IF_CONSERVED} if a spin component is "
        f"conserved, and this box has {sites:,}; give a smaller `size`, or another method"
    )


def cost(problem: QuantumProblem) -> Cost:
    box, count = Box(problem.system()), problem.wavevectors.count if problem.wavevectors else 0
    matrices = [matrix for _, matrix in box.terms()]
    words = 2 if any(np.abs(m.imag).max() > 1e-12 * box.scale for m in matrices) else 1
    entries = sum(np.sum(np.abs(m) > 1e-12 * box.scale) / len(m) for m in matrices)
    step = 0.35e-9 * words**1.5 * (entries + 8)  # seconds for each state
    states, largest, warm = box.sizes.sum(), box.sizes.max(), np.count_nonzero(problem.temperatures)
    correlations = 4e-9 * words * box.sites**2 * states * (count > 0)
    if is_solved_in_full(problem, box):
        seconds = 2e-10 * words**3 * np.sum(box.sizes**3) + states * (1e-4 + correlations)
        numbers = words * (np.sum(box.sizes**2) + 5 * largest**2)
    else:
        seconds = step * (400 * largest + 30 * states * (not box.isotropic)) + correlations
        numbers = 20 * largest + 2 * words * states * (count > 0)
        steps = (40 if box.isotropic else 150) * problem.model.energy_scale / resolution_of(problem)
        seconds += (problem.temperatures[0] == 0) * count * steps * step * largest
        if warm:
            cooled, random = vector_counts(problem, box.sites)
            runs = 2 * len(small_fields(problem, box)[0]) + 1 - 2 * box.conserved + 2 * (count > 0)
            each = runs * (80 * step * states + 0.03) + warm * correlations
            seconds += 100 * step * states * cooled + (cooled + random) * each
            numbers += words * states * (2 * cooled + 6 + warm * (count > 0))
            numbers += 8 * (cooled + random) * warm * count
    stored = 8e-6 * count * (5 * MOST_LINES * (problem.temperatures[0] == 0) + 8 * warm)
    return Cost(
        seconds=seconds + 0.1, memory_mb=8e-6 * numbers + 2 * stored, disk_mb=0.1 + stored / 4
    )


DIAGONALISE = Stage(
    rule="diagonalise", work="u3mag.many_body.exact.solve:diagonalise", cost=cost, simulates=True
)
REALISATION = replace(DIAGONALISE, rule="diagonalise_realisation")
AVERAGE = Stage(rule="average_realisations", work="u3mag.many_body.exact.realisations:average")


def _add_jobs(planner: Planner, problem: QuantumProblem) -> None:
    plan = planner.plan
    if problem.specimen.realisations == 1:
        plan.add(NAME, DIAGONALISE, problem)
        return
    parts = [
        plan.add(f"runs/{NAME}/realisation-{k:03d}", REALISATION, own)
        for k, own in enumerate(problem.realisations())
    ]
    stored = sum(plan.jobs[part].cost.disk_mb for part in parts)
    plan.add(NAME, AVERAGE, problem, Cost(0.05 * len(parts), 4 * stored, stored), parts=parts)


SOLVER = Solver(_obstacle, _add_jobs, merit="can solve a box this small")
