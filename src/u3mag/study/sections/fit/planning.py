"""Check the section `fit`, and add its jobs and figures."""

from math import inf

import numpy as np

from u3mag.errors import InputError
from u3mag.fitting.across import check_indices
from u3mag.fitting.joint import Joint, Scatterer
from u3mag.fitting.objective import AnyTable, Problem, Varied
from u3mag.fitting.tracking import Ordering
from u3mag.inputs.fields import suggestion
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
from u3mag.study.sections.fit.tables import NAME, read_tables
from u3mag.waves.spiral import spiral_axis

FIT = Stage(rule=NAME, work="u3mag.study.sections.fit.job:fit_study")


def plan(planner: Planner, section: FitSection) -> None:
    def build(values: dict[str, float]) -> Scatterer:
        study = planner.study.with_parameters(values)
        return study.model, study.neutrons

    problem = Problem(
        data=None,
        varied=_varied(planner, section),
        tables=read_tables(planner, section),
        ordering=_ordering(planner, section),
        starts=section.starts,
        seed=planner.study.settings.seed,
    )
    with planner.about(NAME, "data"):
        _check_rows(problem.tables, len(problem.varied))
        check_indices(problem, build)
    spec = Fit(recipe=recipe(planner.study), problem=problem)
    planner.plot(NAME, data=planner.plan.add(NAME, FIT, spec, _cost(planner, problem)))


def _check_rows(tables: list[AnyTable], varied: int) -> None:
    joint = Joint.of(tables)
    rows, unknowns = len(joint.observed), varied + sum(len(m.whole.free) for m in joint.members)
    if rows < (needed := unknowns + (not joint.weighted)):
        raise InputError(
            f"has {rows} rows, but fixing {unknowns} numbers"
            f"{'' if joint.weighted else ' and their errors'} takes {needed}; vary fewer"
        )
    for member in joint.members:
        if member.by_scatter and len(member.table) < varied + len(member.whole.free) + 3:
            raise InputError(
                f"{member.table.name} has no errors, and too few rows for their scatter to weigh "
                "them; add a column error"
            )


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


def _cost(planner: Planner, problem: Problem) -> Cost:
    cell, tables = problem.ordering.cell, problem.tables
    volume = 4 if isinstance(cell, str) else round(abs(np.linalg.det(cell)))
    sites, rows = volume * planner.model.lattice.basis, sum(map(len, tables))
    rough = sum(stage.seconds(sites) for table in tables for stage in table.stages())
    exact = sum(table.seconds(sites) for table in tables)
    seconds = (len(problem.varied) + 1) * (8 * problem.starts * rough + 40 * exact)
    seconds *= 3 if problem.ordering.domains else 1
    return Cost(5 + seconds, 200 + 0.01 * sites**2 + 1e-4 * sites * rows, 1e-4 * rows)
