"""One point of a sweep: a plain study, whose jobs lie in a folder of their own."""

from dataclasses import replace

from u3mag.pipeline.plan import Job, Plan
from u3mag.study.sweep.grid import Point, label


def job_name(point: Point, name: str) -> str:
    """Such as points/B=0.5/D=2/ground_state, whatever the order of the sweep's keys."""
    return f"points/{label(dict(sorted(point.items())), '/') or 'all'}/{name}"


def moved(point: Point, job: Job) -> Job:
    """A job of a point's own plan, reading the point's files."""
    roles = job.inputs.items()
    return replace(job, inputs={role: [job_name(point, n) for n in names] for role, names in roles})


def jobs_at(point: Point, own: Plan) -> dict[str, Job]:
    return {job_name(point, name): moved(point, job) for name, job in own.jobs.items()}
