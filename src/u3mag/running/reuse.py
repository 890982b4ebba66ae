"""A plan's jobs, set against the files on disk.

Snakemake's own triggers rest on `.snakemake` and on file dates, and a copied folder keeps neither.
So each file's stamp decides (`pipeline.provenance`), and Snakemake is told which jobs to force.
"""

import json
import os
from dataclasses import asdict
from pathlib import Path

from u3mag.errors import InputError
from u3mag.pipeline.plan import Cost, Job, Plan, Task
from u3mag.pipeline.provenance.audit import Provenance, State
from u3mag.wording import some_of


class Reuse:
    def __init__(self, plan: Plan, provenance: Provenance | None = None) -> None:
        self.plan, self.provenance = plan, provenance or Provenance(plan)
        self.tasks = {task.output: task for task in plan.tasks()}
        self.wanted: list[Task] = []  # all that the targets lead to

    def task(self, output: str) -> Task:
        if output not in self.tasks:
            raise InputError(f"there is no target {output} with these settings; --help lists them")
        return self.tasks[output]

    def any_task(self, output: str, rule: str) -> Task:
        """The job may be of a user's own rule, and so in no plan."""
        return self.tasks.get(output) or Task(str(output), Job(rule, "", {}, Cost()), str(output))

    def state(self, task: Task) -> State:
        return self.provenance.state(task.job, task.output)

    def reason(self, task: Task) -> str:
        keys = self.provenance.changed_keys(task.job, task.output)
        is_named = keys and self.state(task) is State.OTHER_PARAMETERS
        return f"made with other {some_of(keys, 3)}" if is_named else self.state(task).value

    def is_outdated(self, task: Task, outputs: list[str]) -> bool:
        """A missing file is left to Snakemake, unless others of the same job are still there."""
        if self.state(task).is_usable:
            return False
        return any(map(os.path.exists, [*outputs, *map(self.plan.output, task.job.points)]))

    def orders(self, task: Task) -> str:
        """A job's stamp as JSON, with all else that `job.running` needs besides its spec."""
        plan, expected = self.plan, self.provenance.expected
        orders = asdict(expected(task.job)) | {
            "warnings": task.job.warnings,
            "points": [*map(plan.output, task.job.points)],
            "sources": {plan.output(k): expected(plan.jobs[k]).lineage for k in task.job.sources},
        }
        return json.dumps(orders).replace("<", r"\u003c")  # as for a spec

    @property
    def settings_file(self) -> Path:
        return self.provenance.kept_file.with_name("settings.json")

    def changed_settings(self) -> list[str]:
        """The user's keys that differ from those of the last run that succeeded."""
        try:
            before, now = json.loads(self.settings_file.read_text()), self.plan.settings
        except (OSError, ValueError):
            return []
        return [
            f"{key} ({before.get(key, 'unset')} → {now.get(key, 'unset')})"
            if len(before.get(key, "") + now.get(key, "")) < 40
            else key
            for key in before | now
            if before.get(key) != now.get(key)
        ]
