"""A job that computes several points of a sweep in turn, and keeps a file for each."""

from dataclasses import dataclass, replace
from pathlib import Path

import xarray as xr

from u3mag.errors import Interrupted, StorageError, U3magError
from u3mag.pipeline.call import call
from u3mag.pipeline.plan import Plan
from u3mag.pipeline.provenance.audit import Provenance, State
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
    problems = []
    for index in progress(f"{spec.section} points", 0, len(spec.points)):
        with warnings_unlogged(), reporting_to(lambda _: None):  # the join gathers them
            problems.append(_compute(spec, spec.points[index], checkpoint))
    names = [job_name(point, spec.section) for point in spec.points]
    data = xr.Dataset(
        {"problem": datasets.labels("point", problems, "why a point has no answer")},
        {"point": datasets.labels("point", names, "a point's result")},
    )
    return datasets.stamped(data, "points of a sweep", spec)


def _compute(spec: Pack, point: Point, checkpoint: Checkpoint | None) -> str:
    plan, target = Plan(folder=spec.folder, links=spec.links), job_name(point, spec.section)
    try:
        own = planned(spec.recipe.study(point), [spec.section]).plan
        plan.jobs = jobs_at(point, own)
        _Point(plan, target, checkpoint).finish()
    except (StorageError, Interrupted):
        raise
    except U3magError as error:
        Path(plan.output(target)).unlink(missing_ok=True)  # it would be of an earlier model
        return " ".join(str(error).split())
    except Exception as error:
        error.add_note(f"at {label(point)}")
        raise
    return ""


class _Point:
    """Makes the same files as the workflow would for these jobs, and reuses the same."""

    def __init__(self, plan: Plan, target: str, checkpoint: Checkpoint | None) -> None:
        self.plan, self.target, self.provenance = plan, target, Provenance(plan)
        seconds = sum(job.cost.seconds for job in plan.jobs.values())
        self.checkpoint = checkpoint  # the pack's, lent to one stage at a time
        self.keeps_stages = checkpoint and seconds > _WORTH_KEEPING_SECONDS
        self.results: dict[str, xr.Dataset] = {}

    def finish(self) -> None:
        if not self._is_stored(self.target):
            self._result(self.target)

    def _is_stored(self, name: str) -> bool:
        return self.provenance.state_of(name) in (State.CURRENT, State.KEPT)

    def _result(self, name: str) -> xr.Dataset:
        if name not in self.results:
            path = Path(self.plan.output(name))
            stored = self._is_stored(name)
            self.results[name] = datasets.read(path) if stored else self._made(name, path)
        return self.results[name]

    def _made(self, name: str, path: Path) -> xr.Dataset:
        job = self.plan.jobs[name]
        inputs = {role: [*map(self._result, names)] for role, names in job.inputs.items()}
        reused = [self.plan.output(source) for source in job.sources if self._is_stored(source)]
        stamp = self.provenance.expected(job).after(reused)
        checkpoint = self.checkpoint and replace(self.checkpoint, parameters=stamp.to_json())
        data = call(job.work, job.spec, inputs, checkpoint if self.keeps_stages else None)
        stamp.put_on(data, job.warnings)
        if self.keeps_stages or name == self.target:
            datasets.write(data, path)
            _mark_progress(checkpoint)
        return data


def _mark_progress(checkpoint: Checkpoint | None) -> None:
    """A cluster's job that runs out of time is submitted again if its checkpoint has changed."""
    if checkpoint:
        checkpoint.remove()
        checkpoint.folder.mkdir(parents=True, exist_ok=True)
        (checkpoint.folder / "progress").touch()
