"""What happens around Snakemake's run of a plan, whether `u3mag` or the user started it."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol, TextIO

from u3mag.errors import InputError, U3magError
from u3mag.pipeline import costs, memory
from u3mag.pipeline.plan import Task
from u3mag.running import leftovers, lock, patches, upgrade
from u3mag.running.display import summary
from u3mag.running.reuse import Reuse
from u3mag.running.signals import Stopper
from u3mag.running.slurm import squeue
from u3mag.running.warm_starts import warm_starts
from u3mag.storage.atomic import replacing
from u3mag.wording import counted, some_of

_held: list[TextIO] = []


class Narrator(Protocol):
    def note(self, line: str) -> None: ...
    def announce(self, line: str) -> None: ...
    def begin(self, due: list[Task]) -> None: ...
    def conclude(self, notes: list[str]) -> None: ...


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except U3magError as error:
        sys.exit(f"error: {error}")


def hold_folder() -> None:
    """Keep `u3mag` out while Snakemake, started directly, works here; and the other way round."""
    if lock.LAUNCHER not in os.environ:
        with plain_errors():
            _held.append(lock.acquire())
        os.environ[lock.LAUNCHER] = lock.identity()


class Supervisor:
    def __init__(
        self, workflow: Any, reuse: Reuse, narrator: Narrator | None, stamp: object
    ) -> None:
        """Our rules are those with `stamp` among their parameters."""
        self._workflow, self._reuse, self._stamp = workflow, reuse, stamp
        self._narrator = narrator or _InSnakemakesLog(workflow, reuse)
        self._command = ""
        patches.strengthen_slurm()
        patches.judge_by_stamps(workflow, self._is_ours, self._outdated, self._built)
        patches.around(workflow, "execute", self._executing)
        patches.around(workflow, "create_report", self._reporting)

    def _is_ours(self, job: Any) -> bool:
        return job.rule.params.get("stamp") == self._stamp

    def _outdated(self, job: Any) -> str:
        with plain_errors():
            task = self._reuse.task(job.output[0])
            if unread := {*map(self._reuse.plan.output, task.job.sources)} - {*job.input}:
                raise InputError(f"rule {job.rule.name} lacks the input {min(unread)}; add it")
            return self._reuse.reason(task) if self._reuse.is_outdated(task, job.output) else ""

    def _built(self, jobs: list[Any]) -> None:
        reuse, outputs = self._reuse, {job.output[0] for job in jobs}
        reuse.wanted = [task for task in reuse.tasks.values() if task.output in outputs]
        old = [task for task in reuse.wanted if reuse.state(task).is_outdated]
        changed = some_of(reuse.changed_settings(), 5) if old else ""
        if self._command == "report" and old:
            names = some_of([Path(task.output).name for task in reversed(old)], 4)
            sys.exit(
                f"error: the report would show results that are out of date: {names} "
                f"({f'changed: {changed}' if changed else reuse.reason(old[0])}); "
                "run the same command without --report first"
            )
        if self._command == "execute" and reuse.wanted:
            self._narrator.announce(costs.estimate([task.job.cost for task in reuse.wanted]))
            if changed:
                self._narrator.announce(f"Changed since the last run: {changed}.")

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        self._command = "report"
        yield

    @contextmanager
    def _executing(self) -> Iterator[None]:
        self._command, reuse = "execute", self._reuse
        if self._workflow.dryrun:
            yield
            self._narrator.conclude([])
            return
        hold_folder()
        with plain_errors():
            if count := squeue.clear_leftovers():
                self._narrator.note(
                    f"Stopped {counted(count, 'Slurm job')} left by an earlier run."
                )
            leftovers.take_back(reuse)
            patches.before_first_job(self._workflow, self._begin)
        with warm_starts():
            yield
        with plain_errors():
            upgrade.remember_choice(reuse.provenance)
            if reuse.wanted:
                with replacing(reuse.settings_file) as draft:
                    draft.write_text(json.dumps(reuse.plan.settings))
            self._narrator.conclude(leftovers.tidy(reuse))

    def _begin(self, jobs: list[Any]) -> None:
        """The last checks, once Snakemake knows which jobs are due and before it starts any."""
        order = {output: index for index, output in enumerate(self._reuse.tasks)}
        due = [self._reuse.any_task(job.output[0], job.rule.name) for job in jobs if job.output]
        due.sort(key=lambda task: order.get(task.output, len(order)))
        patches.stop_polling(self._workflow)
        with plain_errors():
            upgrade.ask_consent(self._reuse, due, self._narrator.note)
            self._narrator.begin(due)
            upgrade.remember_choice(self._reuse.provenance)


class _InSnakemakesLog:
    """The narrator when Snakemake was started directly."""

    def __init__(self, workflow: Any, reuse: Reuse) -> None:
        from snakemake.logging import logger

        self._workflow, self._reuse = workflow, reuse
        self.note, self.announce = logger.warning, logger.info

    def begin(self, due: list[Task]) -> None:
        if self._workflow.local_exec:
            memory.require_memory(self._reuse.plan)
        for warning in self._reuse.plan.warnings:
            self.note(f"warning: {warning}")
        Stopper(_held[0] if _held else None).install()

    def conclude(self, notes: list[str]) -> None:
        tasks = [] if self._workflow.dryrun else summary.finished(self._reuse)
        for line in summary.key_numbers(self._reuse, tasks):
            self.announce(line)
        planned = [("", warning) for warning in self._reuse.plan.warnings]
        warnings = summary.each_once([*planned, *summary.stored_warnings(tasks)])
        for line in (*notes, *(f"warning: {warning}" for warning in warnings)):
            self.note(line)
