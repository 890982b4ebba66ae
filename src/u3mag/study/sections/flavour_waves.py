"""The ground state's energy, and its bands with their weights."""

from u3mag.inputs.fields import (
    Cell,
)
from u3mag.pipeline.flavour_waves import FLAVOUR_WAVES, cost
from u3mag.study.order import best_order, named_cell
from u3mag.study.planner import Planner
from u3mag.study.section import StudySection
from u3mag.study.wavevectors import WithWavevectors, chosen_points
from u3mag.theory.flavour_waves import FlavourWaves
from u3mag.theory.ground_state import ground_state
from u3mag.theory.stability import require_stable

NAME = "flavour_waves"


class FlavourWaveSection(WithWavevectors):
    cell: Cell | None = None


def plan(planner: Planner, section: FlavourWaveSection) -> None:
    study, cell = planner.study, named_cell(planner)
    assert cell is not None
    points = chosen_points(planner, NAME, section, None)
    state = ground_state(study.model, cell)
    with planner.about(NAME, "cell"):
        require_stable(state)
    if (order := best_order(planner)).cell != cell:
        planner.warn(
            (NAME, "cell"),
            f"this cell's state, at E/N = {state.energy:.6g}, is only metastable; "
            f"cell: {order.cell} reaches {order.energy:.6g}",
        )
    spec = FlavourWaves(
        model=study.model, cell=cell, wavevectors=points, neutrons=study.neutrons, units=study.units
    )
    planner.plot(
        NAME, data=planner.plan.add(NAME, FLAVOUR_WAVES, spec, cost(spec, state.cell.sites))
    )


SECTION = StudySection(keys=FlavourWaveSection, plan=plan)
