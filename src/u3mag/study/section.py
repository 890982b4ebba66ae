"""The list of a study's sections, each of which has a folder under `sections`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

import xarray as xr

from u3mag.inputs.fields import Section
from u3mag.order.report import reconsider
from u3mag.study.planning.planner import Planner
from u3mag.study.planning.specimen import require_perfect
from u3mag.study.sections.dynamics.keys import DynamicsSection
from u3mag.study.sections.dynamics.planning import plan as plan_dynamics
from u3mag.study.sections.dynamics.summary import highlights as summarise_dynamics
from u3mag.study.sections.fit.keys import FitSection
from u3mag.study.sections.fit.planning import plan as plan_fit
from u3mag.study.sections.fit.summary import highlights as summarise_fit
from u3mag.study.sections.flavour_waves.keys import FlavourWaveSection
from u3mag.study.sections.flavour_waves.planning import plan as plan_waves
from u3mag.study.sections.flavour_waves.summary import highlights as summarise_waves
from u3mag.study.sections.ground_state.keys import GroundStateSection
from u3mag.study.sections.ground_state.planning import plan as plan_state
from u3mag.study.sections.ground_state.summary import highlights as summarise_state
from u3mag.study.sections.quantum.keys import QuantumSection
from u3mag.study.sections.quantum.planning import plan as plan_quantum
from u3mag.study.sections.quantum.summary import highlights as summarise_quantum
from u3mag.study.sections.quench.keys import QuenchSection
from u3mag.study.sections.quench.planning import plan as plan_quench
from u3mag.study.sections.quench.summary import highlights as summarise_quench
from u3mag.study.sections.thermodynamics.keys import ThermodynamicsSection
from u3mag.study.sections.thermodynamics.planning import plan as plan_thermal
from u3mag.study.sections.thermodynamics.summary import highlights as summarise_thermal
from u3mag.study.study import Study

Keys = TypeVar("Keys", bound=Section)


@dataclass(frozen=True)
class StudySection(Generic[Keys]):
    keys: type[Keys]
    # Checks the keys, and adds jobs and plots. The job with the section's name is its result.
    plan: Callable[[Planner, Keys], None]
    highlights: Callable[[xr.Dataset], list[str]] | None = None  # key numbers, for the terminal
    after: tuple[str, ...] = ()  # sections whose jobs this one uses, if the study has them
    # In a sweep: (spec, a point's result, its neighbours' results) → that result, or a better one.
    reconsider: Callable[..., xr.Dataset] | None = None
    holds_dipolar: bool = False


_SECTIONS: dict[str, StudySection] = {
    "flavour_waves": StudySection(
        FlavourWaveSection, plan_waves, summarise_waves, holds_dipolar=True
    ),
    "fit": StudySection(FitSection, plan_fit, summarise_fit, holds_dipolar=True),
    "ground_state": StudySection(
        GroundStateSection, plan_state, summarise_state, reconsider=reconsider, holds_dipolar=True
    ),
    "quench": StudySection(QuenchSection, plan_quench, summarise_quench),
    "thermodynamics": StudySection(ThermodynamicsSection, plan_thermal, summarise_thermal),
    "dynamics": StudySection(
        DynamicsSection, plan_dynamics, summarise_dynamics, after=("flavour_waves",)
    ),
    "quantum": StudySection(
        QuantumSection, plan_quantum, summarise_quantum, after=("flavour_waves", "thermodynamics")
    ),
}
# The sections that need a perfect lattice, and what to use in a sample with flaws.
_INSTEAD = {
    "flavour_waves": "use `dynamics` at a low temperature",
    "ground_state": "use `quench`, which relaxes the sample",
    "fit": "sweep `dynamics` or `thermodynamics` over the parameters",
}


def sections() -> dict[str, StudySection]:
    """In the order in which they are planned."""
    return _SECTIONS


def planned(study: Study, names: Iterable[str]) -> Planner:
    """Plan some sections of a study at one point. Each result carries the warnings about it."""
    planner = Planner(study)
    for location, problem in study.warnings:
        planner.warn(location, problem)
    for name in names:
        planner.warnings = planner.warnings[: len(study.warnings)]
        if not sections()[name].holds_dipolar:
            with planner.about(name):
                study.model.require_short_range("this section")
        if name in _INSTEAD:
            require_perfect(planner, name, _INSTEAD[name])
        sections()[name].plan(planner, getattr(study.settings, name))
        planner.plan.jobs[name].warnings.extend(planner.warnings)
    return planner
