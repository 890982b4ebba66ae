"""Have Snakemake rerun what is outdated, and nothing else.

Its own triggers rest on `.snakemake` and on file dates, and a copied folder keeps neither. So each
file's stamp decides (`pipeline.provenance`): an outdated job gains an input that is newer than any
file, and a current job is told to overlook its inputs' dates.
"""

import atexit
import json
import os
import shutil
import uuid
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from u3mag.pipeline.bundle import STATE
from u3mag.pipeline.plan import Job, Plan, Wildcards
from u3mag.pipeline.provenance.audit import Provenance, State

OUTDATED = "outdated"  # the role of that extra input


class Task(NamedTuple):
    name: str
    job: Job
    output: str  # the first, if there are several


class Reuse:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.provenance = plan, Provenance(plan)
        self.single: Job | None = None  # the job of a rule with no wildcards: the scorecard
        self.wanted: dict[str, Task] = {}  # all that the targets lead to, by name

    def task(self, wildcards: Wildcards) -> Task:
        plan, figures = self.plan, self.plan.directory("figures")
        if name := wildcards.get("figure"):
            return Task(f"plots/{name}", plan.figures[name], f"{figures}/{name}.pdf")
        if name := wildcards.get("extra"):
            return Task(name, plan.extras[name], f"{figures}/{name}")
        if name := wildcards.get("job"):
            return Task(name, plan.jobs[name], plan.output(name))
        assert self.single
        rule = self.single.rule
        return Task(rule, self.single, f"{plan.directory('results')}/{rule}.csv")

    def state(self, task: Task) -> State:
        return self.provenance.state(task.job, task.output)

    def parameters(
        self, rule: str, script: Path, *others: Path
    ) -> dict[str, Callable[[Wildcards], str]]:
        """What a rule passes to `job.running`. Its script is its code only if it has no `work`."""
        has_work = any(job.work for job in self.plan.jobs.values() if job.rule == rule)
        self.provenance.sources[rule] = [*others] if has_work else [script, *others]

        def warnings(job: Job) -> str:
            return json.dumps(job.warnings).replace("<", r"\u003c")  # as for a spec

        return {
            "spec": lambda wildcards: self.task(wildcards).job.spec,
            "code": lambda wildcards: self.provenance.code(self.task(wildcards).job),
            "stamp": lambda wildcards: self.provenance.expected(self.task(wildcards).job).to_json(),
            "warnings": lambda wildcards: warnings(self.task(wildcards).job),
        }

    def inputs(
        self, wildcards: Wildcards, ancient: Callable[[str], str] | None
    ) -> dict[str, list[str]]:
        """`ancient` is Snakemake's; or None on a cluster's node, where the job is already due."""
        task = self.task(wildcards)
        files = {role: [*map(self.plan.output, names)] for role, names in task.job.inputs.items()}
        if ancient is None:
            return files
        self.wanted[task.name] = task
        state, made = self.state(task), _date(task.output)
        # A figure's other file may be there still.
        if state.is_outdated or (state is State.MISSING and not task.output.endswith(".nc")):
            marker = self._marker(state)
            if made >= _date(marker):  # by another machine's clock
                os.utime(task.output, (_date(marker) - 60,) * 2)
            return files | {OUTDATED: [marker]}
        return {
            role: [ancient(path) if _date(path) > made else path for path in paths]
            for role, paths in files.items()
        }

    def _marker(self, state: State) -> str:
        """Snakemake gives its name as the reason for the job."""
        path = self._markers / state.value.replace(" ", "-")
        if not path.exists():
            path.touch()
            atexit.register(path.unlink, missing_ok=True)
        return os.path.relpath(path)

    @cached_property
    def _markers(self) -> Path:
        """New in each run, because Snakemake overlooks an input whose checksum it has seen."""
        folder = (STATE / f"{OUTDATED}-{uuid.uuid4().hex[:8]}").absolute()
        folder.mkdir(parents=True)
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return folder


def _date(path: str) -> float:
    try:
        return os.stat(path).st_mtime
    except OSError:
        return 0.0
