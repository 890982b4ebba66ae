"""Whether a plan fits this machine's memory."""

import os
from collections.abc import Iterator
from pathlib import Path

import psutil

from u3mag.errors import InputError
from u3mag.pipeline.plan import Plan


def machine_memory_mb() -> float:
    """The machine's memory; or less, in a container or a cluster's allocation."""
    limits = [psutil.virtual_memory().total, *control_group_limits()]
    if (allocated := os.environ.get("SLURM_MEM_PER_NODE", "")).isdigit() and int(allocated):
        limits.append(int(allocated) * 2**20)
    return min(limits) / 1e6


def control_group_limits(root: Path = Path("/")) -> Iterator[int]:
    """In bytes: those of this process's groups, and of the groups above them. Linux has these."""
    mount = root / "sys/fs/cgroup"
    for line in [*_text(root / "proc/self/cgroup").splitlines(), "0::/", "0:memory:/"]:
        _, controllers, group = line.split(":", 2)
        if not controllers:  # version 2
            top, name = mount, "memory.max"
        elif "memory" in controllers.split(","):
            top, name = mount / "memory", "memory.limit_in_bytes"
        else:
            continue
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            if (limit := _text(top / folder / name).strip()).isdigit():
                yield int(limit)


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def require_memory(plan: Plan) -> None:
    available = machine_memory_mb()
    for name, job in plan.jobs.items():
        if job.cost.total_memory_mb > available:
            raise InputError(
                f"the job {name} needs about {job.cost.total_memory_mb / 1e3:,.1f} GB of memory, "
                f"but this machine has {available / 1e3:.1f} GB; lower `size`, or the number of "
                "temperatures, trajectories, samples or q, or run on a cluster (--profile slurm)"
            )
