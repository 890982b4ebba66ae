"""A job that computes several points of a sweep in turn, and keeps a file for each."""

from dataclasses import dataclass, replace
from pathlib import Path

import xarray as xr

from u3mag.errors import Interrupted, StorageError, U3magError
from u3mag.pipeline.executor import Inputs, in_turn, run_job
from u3mag.pipeline.plan import Plan
from u3mag.pipeline.provenance.audit import Provenance
from u3mag.progress import progress, reporting_to, warnings_unlogged
from u3mag.storage import datasets
from u3mag.storage.checkpoint import Checkpoint
from u3mag.study.recipe import Recipe
from u3mag.study.section import planned
from u3mag.study.sweep.grid import Point, label
from u3mag.study.sweep.point import job_name, jobs_at

_WORTH_KEEPING_SECONDS = 10  # the stages of a cheaper point leave only its result


@dataclass(frozen=True)
class Pack:
    recipe: Recipe
    section: str
    points: list[Point]
    folder: str  # this and `links` are the plan's, and say where the points' files go
    links: str = ""


def compute_points(spec: Pack, checkpoint: Checkpoint | None = None) -> xr.Dataset:
    """The result says which points have no answer, and why."""
    outcomes = []
    for index in progress(f"{spec.section} points", 0, len(spec.points)):
        with warnings_unlogged(), reporting_to(lambda _: None):  # the join gathers them
            outcomes.append(_compute(spec, spec.points[index], checkpoint))
    lineages, problems = zip(*outcomes)
    names = [job_name(point, spec.section) for point in spec.points]
    data = xr.Dataset(
        {
            "lineage": datasets.labels("point", lineages, "what a point's stamp must say"),
            "problem": datasets.labels("point", problems, "why a point has no answer"),
        },
        {"point": datasets.labels("point", names, "a point's result")},
    )
    return datasets.stamped(data, "points of a sweep", spec)


def _compute(spec: Pack, point: Point, checkpoint: Checkpoint | None) -> tuple[str, str]:
    """Its lineage, or else its problem."""
    plan, target = Plan(folder=spec.folder, links=spec.links), job_name(point, spec.section)
    try:
        own = planned(spec.recipe.study(point), [spec.section]).plan
        plan.jobs = jobs_at(point, own)
        return _store(plan, target, checkpoint), ""
    except (StorageError, Interrupted):
        raise
    except U3magError as error:
        Path(plan.output(target)).unlink(missing_ok=True)  # it would be of an earlier model
        return "", " ".join(str(error).split())
    except Exception as error:
        error.add_note(f"at {label(point)}")
        raise


def _store(plan: Plan, target: str, checkpoint: Checkpoint | None) -> str:
    """Make the same files as the workflow would for these jobs, and reuse the same.
    The pack's checkpoint is lent to one stage at a time."""
    provenance = Provenance(plan)
    is_costly = sum(job.cost.seconds for job in plan.jobs.values()) > _WORTH_KEEPING_SECONDS

    def is_stored(name: str) -> bool:
        return provenance.state_of(name).is_usable

    def run(name: str, inputs: Inputs) -> xr.Dataset:
        job, path = plan.jobs[name], Path(plan.output(name))
        if is_stored(name):
            return datasets.read(path)
        stamp = provenance.expected(job).after(map(plan.output, job.sources))
        lent = replace(checkpoint, parameters=stamp.to_json()) if checkpoint and is_costly else None
        data = stamp.put_on(run_job(job, inputs, lent))
        if lent or name == target or path.exists():  # never leave an earlier model's stage
            datasets.write(data, path)
            _mark_progress(checkpoint)
        return data

    if not is_stored(target):
        in_turn(plan, target, run, is_stored)
    return provenance.expected(plan.jobs[target]).lineage


def _mark_progress(checkpoint: Checkpoint | None) -> None:
    """A cluster's job that runs out of time is submitted again if its checkpoint has changed."""
    if checkpoint:
        checkpoint.remove()
        checkpoint.folder.mkdir(parents=True, exist_ok=True)
        (checkpoint.folder / "progress").touch()
