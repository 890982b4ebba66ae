"""Check the section `quench`, and add its jobs and figures."""

from itertools import cycle

import numpy as np

from u3mag.errors import InputError, coded
from u3mag.inputs import limits
from u3mag.model.defects import Kind, meaningful_defects
from u3mag.model.structure import Structure
from u3mag.order.best import best_states
from u3mag.pipeline.quench import add_movie, add_quench
from u3mag.simulate.quench.spec import Bath, Quench
from u3mag.simulate.quench.time_step import Rates
from u3mag.simulate.stored_states import made_in
from u3mag.specs import StoredStates
from u3mag.study.planning import ensembles
from u3mag.study.planning.order import order_for_size
from u3mag.study.planning.own_start import own_start
from u3mag.study.planning.planner import Planner
from u3mag.study.planning.specimen import band_top, in_whole_rounds, specimen_for
from u3mag.study.sections.quench.keys import QuenchSection

NAME = "quench"
_TOLERATED = 1.5  # a user's time step over the default one, with no warning


def plan(planner: Planner, section: QuenchSection) -> None:
    study = planner.study
    size = ensembles.lattice_size(planner, NAME, section.size)
    bath = Bath(damping=section.damping, thermal_energy=section.temperature * study.units.boltzmann)
    if section.temperature and not section.damping:
        problem = coded(
            "idle-temperature",
            "has no effect, since it is `damping` that couples the bath; give some damping",
        )
        planner.warn((NAME, "temperature"), problem)
    specimen = specimen_for(planner, study.model.site_count(size), section.runs)
    spec = Quench(
        model=study.model,
        size=size,
        bath=bath,
        times=section.times,
        start=_start(planner, section, size),
        time_step=_time_step(planner, section, bath),
        runs=in_whole_rounds(section.runs, specimen),
        defects=_defects(planner, section),
        seed=[study.settings.seed, 2],
        precision=study.settings.precision,
        units=study.units,
        specimen=specimen,
    )
    _check_realisations(planner, spec)
    data = add_quench(planner.plan, NAME, spec)
    planner.plot("quench", data=data)
    planner.plot("texture", data=data)
    add_movie(planner.plan, f"{NAME}.gif", study.name, spec, data)


def _start(
    planner: Planner, section: QuenchSection, size: list[int]
) -> Structure | StoredStates | None:
    if section.start == "ordered":
        return order_for_size(planner, NAME, size, section.temperature).structure
    return own_start(planner, NAME, section.start, size)


def _check_realisations(planner: Planner, spec: Quench) -> None:
    own = spec.specimen
    stored = made_in(spec.start) if isinstance(spec.start, StoredStates) and own.is_random else []
    runs = zip(range(spec.runs), cycle(stored))
    if any(made != (own.seed, run % own.realisations) for run, made in runs):
        problem = (
            "has states from other realisations than those of the runs that they start, where they "
            "are not in equilibrium; give the same `seed`, and a state for each of `realisations`"
        )
        planner.warn((NAME, "start"), coded("other-realisation", problem))


def _time_step(planner: Planner, section: QuenchSection, bath: Bath) -> float:
    rates = Rates(planner.model, band_top(planner), planner.study.specimen.strongest_bond)
    accurate, stable = rates.accurate_step(bath), rates.stable_step(bath)
    step = section.time_step or accurate
    with planner.about(NAME, "time_step"):
        if step > stable:
            raise InputError(
                f"{step:g} is unstable: this model and bath allow at most {stable:.2g}. Leave the "
                f"key out for {accurate:g}, which is accurate too"
            )
    with planner.about(NAME, "times"):
        if (steps := section.times[-1] / step) > limits.STEPS:
            raise InputError(
                f"needs {steps:.2g} steps of {step:g}, over the limit of {limits.STEPS:.0e}; "
                "give shorter times"
            )
    if min(step, np.diff([0, *section.times]).max()) > _TOLERATED * accurate:
        planner.warn(
            (NAME, "time_step"),
            coded(
                "long-step",
                f"{step:g} is too long to follow the fastest modes, and will bias the results; "
                f"leave the key out for {accurate:g}",
            ),
        )
    return step


def _defects(planner: Planner, section: QuenchSection) -> list[Kind]:
    if planner.model.lattice.dimension != 2:
        with planner.about(NAME, "defects"):
            if section.defects:
                raise InputError("needs a lattice with two vectors; remove the key")
        return []
    if section.defects is not None:
        return sorted(set(section.defects), reverse=True)
    order = best_states(planner.model)[0]
    return meaningful_defects(planner.model, order.cell, order.states)
