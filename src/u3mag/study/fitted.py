"""Sections that wait for the fit's values. Their jobs depend on the magnetic order, and so can be
planned only then: one job plans and runs them all."""

from dataclasses import dataclass, replace

import xarray as xr

from u3mag.pipeline.executor import Inputs, in_turn, needed, run_job
from u3mag.pipeline.plan import Cost, Stage
from u3mag.pipeline.provenance.audit import is_simulation
from u3mag.storage.checkpoint import Checkpoint, part_of
from u3mag.study.planning.planner import Planner
from u3mag.study.recipe import Recipe, recipe
from u3mag.study.section import planned, sections
from u3mag.study.study import Study

USE_FIT = Stage(rule="use_fit", work="u3mag.study.fitted:with_fitted_values", plans=True)


@dataclass(frozen=True)
class Deferred:
    recipe: Recipe
    sections: list[str]
    target: str  # a job of the last section


def plan_after_fit(study: Study, names: list[str]) -> Planner:
    """The sections are also planned at the starting values, for their errors, costs and figures."""
    planner, others = planned(study, ["fit"]), [name for name in names if name != "fit"]
    plan, trial = planner.plan, planned(study, others).plan
    plan.figures |= trial.figures
    plan.extras |= trial.extras
    drawn = [name for job in (trial.figures | trial.extras).values() for name in job.sources]
    for target in dict.fromkeys([*others, *drawn]):
        section = next(name for name in others if name in target.split("/"))
        read = [
            *(name for name in sections()[section].after if name in others and target != section),
            section,
        ]
        spec = Deferred(recipe(study, *read, "flavour_waves"), read, target)
        jobs = [trial.jobs[name] for name in needed(trial, target)]
        cost = Cost(
            seconds=sum(job.cost.seconds for job in jobs),
            memory_mb=max(job.cost.memory_mb for job in jobs)
            + sum(job.cost.disk_mb for job in jobs),
            disk_mb=trial.jobs[target].cost.disk_mb,
        )
        stage = replace(USE_FIT, simulates=any(map(is_simulation, jobs)))
        plan.add(target, stage, spec, cost, fit="fit")
    return planner


def with_fitted_values(
    spec: Deferred, fit: xr.Dataset, checkpoint: Checkpoint | None = None
) -> xr.Dataset:
    values = dict(zip(map(str, fit["parameter"].values), map(float, fit["value"].values)))
    plan = planned(spec.recipe.study(values), spec.sections).plan

    def run(name: str, inputs: Inputs) -> xr.Dataset:
        return run_job(plan.jobs[name], inputs, part_of(checkpoint, name.replace("/", "-")))

    data = in_turn(plan, spec.target, run)
    return data.assign_attrs(fitted=", ".join(f"{k} = {value!r}" for k, value in values.items()))
