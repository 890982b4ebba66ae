"""Check the section `ground_state`, and add its jobs and figures."""

import numpy as np

from u3mag.order.report import GroundState
from u3mag.pipeline.plan import Cost, Stage
from u3mag.study.planning.order import typed_cell, typed_start
from u3mag.study.planning.planner import Planner
from u3mag.study.sections.ground_state.keys import GroundStateSection

NAME = "ground_state"


def cost(spec: GroundState) -> Cost:
    lattice = spec.model.lattice
    effort = np.sqrt(lattice.basis) * (1 + len(spec.model.bonds) / (10 * lattice.basis))
    seconds = 0.5 if spec.thorough else 0.02
    return Cost(seconds=float(seconds * effort), memory_mb=100, disk_mb=0.02)


STAGE = Stage(rule=NAME, work="u3mag.order.report:report", cost=cost)


def plan(planner: Planner, section: GroundStateSection) -> None:
    study, cell = planner.study, typed_cell(planner, NAME, section) or "auto"
    spec = GroundState(
        model=study.model,
        cell=cell,
        start=typed_start(planner, NAME, section, cell),
        thorough=cell == "auto" or not study.given,  # a sweep has too many points
        units=study.units,
        neutrons=study.neutrons if study.units.is_physical else None,
    )
    planner.plot(NAME, data=planner.plan.add(NAME, STAGE, spec))
