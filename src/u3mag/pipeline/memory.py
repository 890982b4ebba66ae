"""Whether a plan fits this machine's memory."""

import psutil

from u3mag.errors import InputError
from u3mag.pipeline.plan import Plan


def machine_memory_mb() -> float:
    """The machine's memory, or its container's if that is less."""
    total = psutil.virtual_memory().total
    try:
        with open("/sys/fs/cgroup/memory.max") as limit:
            total = min(total, int(limit.read()))
    except (OSError, ValueError):
        pass
    return total / 1e6


def require_memory(plan: Plan) -> None:
    available = machine_memory_mb()
    for name, job in plan.jobs.items():
        if job.cost.total_memory_mb > available:
            raise InputError(
                f"the job {name} needs about {job.cost.total_memory_mb / 1e3:,.1f} GB of memory, "
                f"but this machine has {available / 1e3:.1f} GB; lower `size`, or the number of "
                "temperatures, trajectories, samples or q, or run on a cluster (--profile slurm)"
            )
