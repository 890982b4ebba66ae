"""What the Snakefile needs besides its rules: the plan, and each job's share of it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from u3mag.inputs.text import Document
from u3mag.pipeline.plan import Plan, Task, Wildcards
from u3mag.running import environment, patches, upgrade
from u3mag.running.plans import make_plan, overrides, shield_name
from u3mag.running.reuse import Reuse
from u3mag.running.scheduling import Schedule
from u3mag.running.supervisor import Narrator, Supervisor, plain_errors
from u3mag.specs import from_json

launched: tuple[Reuse, Narrator] | None = None  # by `u3mag`, if Snakemake runs in its process


def load_plan(workflow: Any, config: dict[str, Any]) -> Plan:
    """The plan that `u3mag` made; or else that of `config["study"]`, or of the paper."""
    patches.shield_interpreter()
    if launched:
        return launched[0].plan
    environment.prepare()
    if "plan" in config:
        return from_json(Plan, Path(config["plan"]).read_text(encoding="utf-8"))
    # The settings as they were typed: Snakemake's own reading of them drops duplicate keys.
    given = workflow.config_settings
    with plain_errors():
        changes = overrides(list(given.configfiles), list(given.config_args))
        if "study" in config and "study" not in changes.data:  # from a Snakefile of the user's
            changes = changes.updated(Document({"study": str(config["study"])}))
        return shield_name(make_plan(None, changes, local=False, workflow=Path(workflow.basedir)))


class PlannedJobs:
    """Answers a rule's questions about a job, and has that job's stamp decide its reruns."""

    def __init__(self, workflow: Any, plan: Plan) -> None:
        self._workflow = workflow
        with plain_errors():
            self._reuse, narrator = launched or (upgrade.as_chosen(plan), None)
            self._schedule = Schedule(plan)
            if workflow.is_main_process:
                Supervisor(workflow, self._reuse, narrator, self.stamp)
        self.is_light = self._schedule.is_light

    def spec(self, wildcards: Wildcards, output: list[str]) -> str:
        return self._task(output[0]).job.spec

    def stamp(self, wildcards: Wildcards, output: list[str]) -> str:
        return self._reuse.orders(self._task(output[0]))

    def inputs(self, rule: str, role: str = "") -> Callable[[Wildcards], object]:
        """An input function: the files in one role of a rule's job, or in each of its roles."""

        def files(wildcards: Wildcards) -> object:
            roles = self._task_of(rule, wildcards).job.inputs
            paths = {key: [*map(self._reuse.plan.output, names)] for key, names in roles.items()}
            return paths.get(role, []) if role else paths

        return files

    def priority(self, wildcards: Wildcards, rulename: str) -> int:
        return self._schedule.priority(self._task_of(rulename, wildcards).name)

    def memory_mb(self, wildcards: Wildcards, attempt: int, rulename: str) -> int:
        return self._task_of(rulename, wildcards).job.cost.memory_request_mb(attempt)

    def minutes(self, wildcards: Wildcards, attempt: int, rulename: str) -> int:
        return self._schedule.minutes(self._task_of(rulename, wildcards).job.cost, attempt)

    def _task_of(self, rule: str, wildcards: Wildcards) -> Task:
        pattern = self._workflow.get_rule(rule).output[0]
        return self._task(pattern.apply_wildcards(dict(wildcards.items())))

    def _task(self, output: str) -> Task:
        with plain_errors():
            return self._reuse.task(str(output))
