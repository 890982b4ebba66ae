"""The ground state's energy, and its bands with their weights."""

from u3mag.pipeline.flavour_waves import FLAVOUR_WAVES, cost
from u3mag.study.order import chosen_state
from u3mag.study.order_keys import WithOrder
from u3mag.study.planner import Planner
from u3mag.study.section import StudySection
from u3mag.study.wavevectors import WithWavevectors, chosen_points
from u3mag.theory.flavour_waves import FlavourWaves

NAME = "flavour_waves"


class FlavourWaveSection(WithWavevectors, WithOrder):
    pass


def plan(planner: Planner, section: FlavourWaveSection) -> None:
    study, points = planner.study, chosen_points(planner, NAME, section, None)
    state = chosen_state(planner, NAME, section)
    spec = FlavourWaves(
        model=study.model,
        cell=state.structure.cell,
        wavevectors=points,
        neutrons=study.neutrons,
        units=study.units,
        structure=state.given,
    )
    planner.plot(
        NAME, data=planner.plan.add(NAME, FLAVOUR_WAVES, spec, cost(spec, state.cell.sites))
    )


SECTION = StudySection(keys=FlavourWaveSection, plan=plan)
