"""Where each job runs, how soon, and for how long at most."""

import os
import re
from collections import defaultdict

from u3mag.errors import InputError
from u3mag.pipeline.plan import Cost, Job, Plan
from u3mag.pipeline.provenance.audit import is_simulation

MAX_TIME = "U3MAG_MAX_TIME"  # `--max-time` sets it
# What a login node can be asked for: by one job, and by all of a rule's together.
_LIGHT_SECONDS, _LIGHT_MEMORY_MB, _LIGHT_TOTAL_SECONDS = 60, 1500, 600


def minutes_in(text: str) -> int:
    """90, 90m, 4h or 2d; or Slurm's 4:00:00 and 2-00:00:00."""
    text, minutes = text.strip().lower(), 0.0
    if found := re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?(|m|min|h|d)", text):
        minutes = float(found[1]) * {"h": 60, "d": 1440}.get(found[2], 1)
    elif found := re.fullmatch(r"(?:(\d{1,4})-)?(\d{1,5}):(\d\d):\d\d", text):
        minutes = 1440 * int(found[1] or 0) + 60 * int(found[2]) + int(found[3])
    if minutes < 1:
        raise InputError(
            f"cannot take {text!r} as the longest time for a job; give a minute or more, "
            "such as 90m, 4h, 2d or 4:00:00"
        )
    return int(minutes)


class Schedule:
    def __init__(self, plan: Plan) -> None:
        self._most_minutes = minutes_in(cap) if (cap := os.environ.get(MAX_TIME)) else None
        self._by_rule: dict[str, list[Job]] = defaultdict(list)
        for task in plan.tasks():
            self._by_rule[task.job.rule].append(task.job)
        self._chains = chain_seconds(plan.jobs)

    def is_light(self, rule: str) -> bool:
        """Whether a rule's jobs may run on a cluster's login node."""
        jobs = self._by_rule[rule]
        return sum(job.cost.seconds for job in jobs) <= _LIGHT_TOTAL_SECONDS and all(
            not is_simulation(job)
            and job.cost.seconds <= _LIGHT_SECONDS
            and job.cost.total_memory_mb <= _LIGHT_MEMORY_MB
            for job in jobs
        )

    def priority(self, name: str) -> int:
        """The longest first, counting the jobs that must wait for it."""
        return round(self._chains.get(name, 0))

    def minutes(self, cost: Cost, attempt: int) -> int:
        wanted = cost.time_request_minutes(attempt)
        return min(wanted, self._most_minutes or wanted)


def chain_seconds(jobs: dict[str, Job]) -> dict[str, float]:
    """For each job, the time from its start to the end of the last that needs it."""
    after: dict[str, float] = defaultdict(float)
    chains = {}
    for name, job in reversed(jobs.items()):  # a plan lists a job after its inputs
        chains[name] = job.cost.total_seconds + after[name]
        for source in job.sources:
            after[source] = max(after[source], chains[name])
    return chains
