"""Run a plan's jobs without Snakemake."""

import xarray as xr

from u3mag.pipeline.call import call
from u3mag.pipeline.plan import Plan


def compute(plan: Plan, target: str) -> xr.Dataset:
    """The result of one job, from those of the jobs before it."""
    results: dict[str, xr.Dataset] = {}

    def result(name: str) -> xr.Dataset:
        if name not in results:
            job = plan.jobs[name]
            inputs = {role: [*map(result, names)] for role, names in job.inputs.items()}
            results[name] = call(job.work, job.spec, inputs)
        return results[name]

    return result(target)
