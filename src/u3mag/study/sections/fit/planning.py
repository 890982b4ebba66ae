"""Check the section `fit`, and add its jobs and figures."""

from functools import lru_cache
from math import inf

import numpy as np

from u3mag.errors import InputError
from u3mag.fitting.data import NeutronData
from u3mag.fitting.intensities import Instrument
from u3mag.fitting.objective import Problem, Varied
from u3mag.fitting.tables import read_measurements
from u3mag.fitting.tracking import Ordering
from u3mag.inputs import limits
from u3mag.inputs.fields import suggestion
from u3mag.inputs.text import file_text
from u3mag.model.scattering import scale_problem
from u3mag.order import cells
from u3mag.order.best import best_states
from u3mag.pipeline.plan import Cost, Stage
from u3mag.study.keys.wave_keys import WithWaves
from u3mag.study.parameters import influences
from u3mag.study.planning.order import typed_cell, typed_start
from u3mag.study.planning.planner import Planner
from u3mag.study.recipe import recipe
from u3mag.study.sections.fit.job import Fit
from u3mag.study.sections.fit.keys import FitSection
from u3mag.waves.poles import compiled_seconds
from u3mag.waves.spiral import spiral_axis

NAME = "fit"
FIT = Stage(rule=NAME, work="u3mag.study.sections.fit.job:fit_study")
_read = lru_cache(1)(read_measurements)  # a sweep plans each of its points


def plan(planner: Planner, section: FitSection) -> None:
    varied, data = _varied(planner, section), _measurements(planner, section)
    instrument = _instrument(planner, section, data)
    unknowns = len(varied) + (len(instrument.free) if instrument else 0)
    if len(data.energy) < (needed := unknowns + (data.error is None)):
        with planner.about(NAME, "data"):
            raise InputError(
                f"has {len(data.energy)} rows, but fixing {unknowns} numbers"
                f"{'' if data.error else ' and their errors'} takes {needed}; vary fewer"
            )
    problem = Problem(
        data=data,
        varied=varied,
        ordering=_ordering(planner, section),
        instrument=instrument,
        least_weight=section.least_weight,
        starts=section.starts,
        seed=planner.study.settings.seed,
    )
    spec = Fit(recipe=recipe(planner.study), problem=problem)
    planner.plot(NAME, data=planner.plan.add(NAME, FIT, spec, _cost(planner, problem)))


def _varied(planner: Planner, section: FitSection) -> list[Varied]:
    study, found = planner.study, []
    with planner.about(NAME, "vary"):
        if not study.parameters:
            raise InputError("names parameters, but there are none; add `parameters: {J: 1}`")
        for name in section.vary:
            if name not in study.parameters:
                raise InputError(f"{name} is not a parameter; {suggestion(name, study.parameters)}")
            if section.vary.count(name) > 1:
                raise InputError(f"has {name} twice; keep one")
            if name in study.document.data.get("sweep", ()):
                raise InputError(f"{name} is also swept; take it out of `vary` or of `sweep`")
            if name not in influences(study.document, "hamiltonian", "g_factor"):
                raise InputError(f"{name} is not used under `hamiltonian`; use it, or take it out")
    for name in section.bounds.keys() - set(section.vary):
        with planner.about(NAME, "bounds", name):
            raise InputError(f"is not varied; {suggestion(name, section.vary)}")
    for name in section.vary:
        value, (lower, upper) = study.parameters[name], section.bounds.get(name, (None, None))
        if not (-inf if lower is None else lower) <= value <= (inf if upper is None else upper):
            with planner.about(NAME, "bounds", name):
                raise InputError(f"does not hold the starting value, {value:g}; change either")
        found.append(Varied(name=name, start=value, lower=lower, upper=upper))
    return found


def _measurements(planner: Planner, section: FitSection) -> NeutronData:
    study, lattice = planner.study, planner.model.lattice
    with planner.about(NAME, "data"):
        text, source = section.data, "the table"
        if "\n" not in text:
            text, source = file_text(study.folder / text, limits.TABLE_BYTES), text
        reading = _read(text, source, lattice.dimension, study.units)
        data = reading.measurements
        if (count := len(set(data.momentum or ()))) > limits.FIT_MOMENTA:
            raise InputError(
                f"has {count:,} values of |Q|, over the limit of {limits.FIT_MOMENTA:,}; bin them"
            )
        if max(data.energy) <= 0:
            raise InputError("has no energy above zero; give the energy that the neutron loses")
    problems = [*reading.warnings, data.momentum and scale_problem(lattice, "a powder")]
    for problem in filter(None, problems):
        planner.warn((NAME, "data"), str(problem))
    return data


def _keys(planner: Planner, section: FitSection, *keys: str) -> tuple[str, WithWaves]:
    """The section that has the say on some keys: the fit, if it gives any of them."""
    waves = getattr(planner.study.settings, "flavour_waves", None)
    is_own = not waves or section.model_fields_set & set(keys)
    return (NAME, section) if is_own or not waves else ("flavour_waves", waves)


def _ordering(planner: Planner, section: FitSection) -> Ordering:
    averaged = _keys(planner, section, "domains")[1].domains == "all"
    (name, keys), (start_name, start_keys) = (_keys(planner, section, k) for k in ("cell", "start"))
    if section.cell and not section.start:  # another section's structure is for another cell
        start_name, start_keys = NAME, section
    if keys.cell == "spiral":
        if start_keys.start:
            with planner.about(start_name, "start"):
                raise InputError("does not go with `cell: spiral`, which finds its own; remove one")
        with planner.about(name, "cell"):
            spiral_axis(planner.model)
        return Ordering(cell="spiral", domains=averaged)
    cell = typed_cell(planner, name, keys)
    start = typed_start(planner, start_name, start_keys, cell)
    if cell is None:
        cell = "auto" if name == NAME and not start else cells.own(planner.model)
    if start and cell == "auto":
        cell = best_states(planner.model, True)[0].cell
    return Ordering(cell=cell, start=start, domains=averaged)


def _instrument(planner: Planner, section: FitSection, data: NeutronData) -> Instrument | None:
    others = ["least_weight"] if data.intensity else ["scale", "background"]
    for key in section.model_fields_set.intersection(others):
        with planner.about(NAME, key):
            kind = "intensities" if data.intensity else "the positions of peaks"
            raise InputError(f"does not apply, since the table holds {kind}; remove it")
    if section.least_weight >= 1:
        with planner.about(NAME, "least_weight"):
            raise InputError("is a fraction of the brightest band's weight; write 0.01 for 1%")
    if section.scale is not None and section.scale <= 0:
        with planner.about(NAME, "scale"):
            raise InputError("must be above zero, or `free`")
    if not data.intensity:
        return None
    if not (resolution := _keys(planner, section, "resolution")[1].resolution):
        with planner.about(NAME, "resolution"):
            raise InputError("is missing; intensities need the spectrometer's FWHM in energy")
    return Instrument(resolution=resolution, scale=section.scale, background=section.background)


def _cost(planner: Planner, problem: Problem) -> Cost:
    cell, data = problem.ordering.cell, problem.data
    volume = 4 if isinstance(cell, str) else round(abs(np.linalg.det(cell)))
    sites, places = volume * planner.model.lattice.basis, data.q or data.momentum or []
    count = len(np.unique(places, axis=0))
    searched, exact = (4000, 8000 * count) if data.momentum else (min(count, 300), count)
    one = compiled_seconds(sites) * (6 if problem.ordering.domains else 1)
    stages = 4 if data.intensity else 2
    rough = problem.starts * stages * 8 * (0.01 + (searched + 300) * one)
    seconds = (len(problem.varied) + 1) * (rough + 20 * exact * one)
    return Cost(5 + seconds, 200 + 0.01 * sites**2 + 1e-4 * sites * len(places), 1e-4 * len(places))
