"""Plan the method `series`."""

from dataclasses import replace

import numpy as np

from u3mag.errors import InputError
from u3mag.many_body.problem import QuantumProblem
from u3mag.many_body.series.expansion import LEAST_SITES
from u3mag.many_body.series.solve import expansion_of
from u3mag.pipeline.plan import Cost, Stage
from u3mag.study.planning.planner import Planner
from u3mag.study.sections.quantum.solver import NAME, Solver

SERIES = Stage(rule="linked_clusters", work="u3mag.many_body.series.solve:solve")
_SECONDS, _MOST_SECONDS = 5, 2 * 3600  # unless `steps` asks for more, and if it does


def _obstacle(problem: QuantumProblem) -> str:
    if problem.wavevectors:
        return "gives no structure factors; remove the wave vectors, or give a `size`"
    if expansion_of(problem).affordable(0) < LEAST_SITES:
        return "has too many clusters to list, with so many bonds; leave out the weakest"
    return ""


def _add_jobs(planner: Planner, problem: QuantumProblem) -> None:
    expansion = expansion_of(problem)
    # `auto` may have been given the steps of another method.
    if not (order := None if problem.reason else problem.steps):
        order = expansion.affordable(_SECONDS)
    elif order < LEAST_SITES or expansion.seconds(order) > _MOST_SECONDS:
        with planner.about(NAME, "steps"):
            raise InputError(
                f"is the most sites of a cluster in `series`; for this magnet give {LEAST_SITES} "
                f"to {expansion.affordable(_MOST_SECONDS)}, or remove it"
            )
    seconds = np.sum([expansion.seconds(size) for size in range(1, order + 1)])
    cost = Cost(float(seconds), expansion.memory_mb(order))
    planner.plan.add(NAME, SERIES, replace(problem, steps=order), cost)


SOLVER = Solver(_obstacle, _add_jobs, "takes any Hamiltonian, on the infinite lattice")
