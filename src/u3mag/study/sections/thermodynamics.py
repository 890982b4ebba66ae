"""Energy, heat capacity, order, susceptibilities and structure factors, with errors."""

from dataclasses import replace
from math import ceil
from typing import Annotated

from u3mag.inputs import limits
from u3mag.inputs.fields import (
    Steps,
    StepsOrNone,
    whole,
)
from u3mag.pipeline import costs, sequences
from u3mag.specs import Sampling
from u3mag.study import simulated
from u3mag.study.planner import Planner
from u3mag.study.section import StudySection
from u3mag.study.simulated import Simulated
from u3mag.study.wavevectors import chosen_points

NAME = "thermodynamics"


class ThermodynamicsSection(Simulated):
    steps: Steps = 10_000
    replicas: Annotated[int, whole(1, limits.REPLICAS)] | None = None
    exchange_interval: StepsOrNone = 0


def plan(planner: Planner, section: ThermodynamicsSection) -> None:
    precision = planner.study.settings.precision
    size = simulated.lattice_size(planner, NAME, section.size)
    points = chosen_points(planner, NAME, section, size) if section.wavevector_key else None
    # Without replica exchange, each vector of lanes is a job of its own.
    vectors = ceil(len(section.temperatures) / costs.lanes(precision))
    parts, records = 1 if section.exchange_interval else vectors, []
    for part in range(parts):
        temperatures = section.temperatures[part::parts]
        replicas = section.replicas or sequences.replicas_to_fill_lanes(
            len(temperatures), precision
        )
        ensemble = simulated.ensemble(
            planner, section, size=size, temperatures=temperatures, replicas=replicas, tag=[0, part]
        )
        ensemble = replace(ensemble, exchange_interval=section.exchange_interval)
        start = simulated.start(planner, NAME, section, ensemble, max(500, section.steps // 10))
        sampling = Sampling(
            ensemble=ensemble, steps=section.steps, wavevectors=points or "zone", find_order=True
        )
        records.append(sequences.add_sampling(planner.plan, f"{NAME}-{part}", start, sampling))
    data = sequences.add_analysis(planner.plan, NAME, records)
    planner.plot("thermodynamics", data=data)
    planner.plot("structure_factor", data=data)


SECTION = StudySection(keys=ThermodynamicsSection, plan=plan)
