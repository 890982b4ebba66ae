"""Follow a run through Snakemake's events, and tell the user what matters of it."""

import logging
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from rich.live import Live

from u3mag.pipeline.bundle import STATE
from u3mag.pipeline.plan import Task
from u3mag.pipeline.provenance.audit import State, is_simulation
from u3mag.running import patches
from u3mag.running.display import job_log, live, summary
from u3mag.running.display.failures import Failure
from u3mag.running.display.streams import errors_into
from u3mag.running.display.tally import Started, Tally
from u3mag.running.display.terminal import Terminal
from u3mag.running.reuse import Reuse
from u3mag.running.signals import Stopper
from u3mag.running.upgrade import Losses
from u3mag.storage.atomic import replacing
from u3mag.wording import counted, duration, some_of

if TYPE_CHECKING:
    from u3mag.running.options import Options

_OTHER_OUTPUT = STATE / "stderr.log"
_PROGRESS_LINES, _MOST_NOTES, _MOST_CAUSES, _MOST_KEY_NUMBERS = 10, 6, 3, 36
_WARN_FIRST_SECONDS = 600  # a run this long gives its plan's warnings at the start too
_CHATTER = ("Building DAG", "Assuming unrestricted")
_AFTERMATH = ("Exiting because a job", "At least one job did not", "CalledProcessError")


class Watcher:
    def __init__(self, reuse: Reuse, options: "Options", stopper: Stopper) -> None:
        self.terminal, self.has_run = Terminal(), False
        self._reuse, self._options, self._stopper = reuse, options, stopper
        self._is_dry, self._streams = bool(options.snakemake.dryrun), options.wants_stream
        self._is_quiet = options.snakemake.quiet is not None
        self._stack = ExitStack()
        self._tally: Tally | None = None
        self._started: dict[int, Started] = {}
        self._failures: dict[str, Failure] = {}
        self._errors: list[str] = []
        self._last_crash = ""
        self._notes: set[str] = set()
        self._lines_of_progress = 0
        self._last_notes: list[str] = []

    @contextmanager
    def watching(self) -> Iterator[None]:
        given = self._options.snakemake
        if patches.listen(self._receive, replaces_stream=not self._streams):
            given.logger = [*given.logger, patches.LOGGER]
        else:  # another Snakemake: let it speak
            self._streams = True
        with self._stack:
            if not self._streams:
                given.quiet = None  # which would hold events back from us too
                if not self._is_dry:
                    self._stack.enter_context(errors_into(_OTHER_OUTPUT))
            yield

    def note(self, line: str) -> None:
        self.terminal.note(line)

    def announce(self, line: str) -> None:
        if not self._is_quiet:
            self.terminal.say(line)

    def conclude(self, notes: list[str]) -> None:
        self.has_run, self._last_notes = True, notes

    def begin(self, due: list[Task]) -> None:
        given, terminal, self.has_run = self._options.snakemake, self.terminal, True
        self._stopper.install()  # again, because Snakemake has just taken SIGTERM
        tally = Tally(due, given.cores if self._options.is_local else given.jobs or 1)
        is_shown = terminal.is_live and not (self._streams or self._is_quiet)
        if tally.seconds_left > _WARN_FIRST_SECONDS and not is_shown:
            for warning in self._reuse.plan.warnings[:_MOST_NOTES]:
                terminal.warn(warning)
        self._tally = tally
        if is_shown:
            display = Live(
                console=terminal.console,
                get_renderable=lambda: live.picture(tally, self._reuse.plan.warnings),
                refresh_per_second=2,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._stack.enter_context(display)

    def end(self, succeeded: bool, stopped: bool) -> None:
        if stopped:
            self._report_stop()
        elif not succeeded:
            self._report_failure()
        elif self.has_run and self._is_dry:
            self._report_dry_run()
        elif self.has_run:
            self._report_success()

    # Events. They come in a thread of Snakemake's.

    def _receive(self, record: logging.LogRecord) -> None:
        event, details, text = getattr(record, "event", None), vars(record), record.getMessage()
        if event == "workflow_started":
            self.has_run = True
        elif event == "job_info" and details["output"]:
            task = self._reuse.any_task(details["output"][0], details["rule_name"])
            self._start(details["jobid"], task, next(iter(details["log"]), ""))
        elif event == "job_finished" and details["job_id"] in self._started:
            self._finish(self._started[details["job_id"]])
        elif event == "job_error" and details["jobid"] in self._started:
            name = self._started[details["jobid"]].task.name
            message = details["rule_msg"] or self._last_crash
            self._failures[name] = Failure(name, details["log"], message)
            if self._tally:
                self._tally.running.pop(name, None)
        elif record.levelno >= logging.ERROR:
            self._last_crash = text
            if not any(words in text for words in _AFTERMATH):
                self._errors.append(text.strip())
        elif details.get("for_user"):
            self._note(text)
        elif not (self.has_run or self._streams) and not text.startswith(_CHATTER):
            self.terminal.note(text)  # from a command that runs no jobs, such as --report

    def _start(self, number: int, task: Task, log: str) -> None:
        self._started[number] = started = Started(task, log)
        if self._tally:
            self._tally.running[task.name] = started

    def _finish(self, started: Started) -> None:
        self._failures.pop(started.task.name, None)
        if not (tally := self._tally):
            return
        tally.finish(started)
        self._relay(started, "resuming from")
        if self.terminal.is_live or self._streams or self._is_quiet:
            return
        if tally.left and tally.fraction * _PROGRESS_LINES >= self._lines_of_progress + 1:
            self._lines_of_progress = int(tally.fraction * _PROGRESS_LINES)
            self.terminal.note(f"[{duration(tally.seconds)}] {live.status(tally)}")

    def _relay(self, started: Started, words: str) -> None:
        found = [entry for entry in job_log.entries(started.log, "INFO") if words in entry]
        if found:
            self._note(f"{started.task.name}: {found[-1]}")

    def _note(self, text: str) -> None:
        if not self._streams and text not in self._notes and len(self._notes) < _MOST_NOTES:
            self._notes.add(text)
            self.terminal.note(text)

    # Endings.

    def _report_success(self) -> None:
        plan, tally, terminal = self._reuse.plan, self._tally, self.terminal
        tasks = summary.finished(self._reuse)
        if tally and tally.finished:
            terminal.say(f"Ran {counted(len(tally.finished), 'job')} in {duration(tally.seconds)}.")
        elif not self._streams:
            terminal.say("Nothing to be done: all the results are up to date.")
        self._report_kept()
        for line in self._last_notes:
            terminal.note(line)
        lines = summary.key_numbers(self._reuse, tasks)
        for line in lines[:_MOST_KEY_NUMBERS]:
            terminal.say(line)
        if len(lines) > _MOST_KEY_NUMBERS:
            terminal.say(f"  and {len(lines) - _MOST_KEY_NUMBERS} more, in the results")
        self._report_warnings(tasks)
        figures = [task for task in tasks if task.output.startswith(plan.directory("figures"))]
        if tasks:
            drawn = f", figures in figures/{plan.folder}" if figures else ""
            terminal.say(f"Results are in results/{plan.folder}{drawn}.")

    def _report_kept(self) -> None:
        reuse = self._reuse
        ran = {started.task.name for started in self._started.values()}
        tasks = [task for task in reuse.wanted if task.name not in ran]
        if count := sum(is_simulation(t.job) and reuse.state(t) is State.KEPT for t in tasks):
            self.terminal.say(
                f"Kept {counted(count, 'simulation')} from other code; --recompute replaces them."
            )

    def _report_dry_run(self) -> None:
        due = [started.task for started in self._started.values()]
        if not self._streams:
            for line in summary.work_due(self._reuse, due):
                self.terminal.say(line)
        for line in Losses(self._reuse, due).lines():
            self.terminal.note(line)
        self._report_kept()
        self._report_warnings([])

    def _report_stop(self) -> None:
        self._notes.clear()
        for started in self._started.values():
            if self._tally and started.task.name in self._tally.left:
                self._relay(started, "stopped and saved")
        done = f"{len(self._tally.finished)} of {self._tally.total}" if self._tally else "no"
        self.terminal.note(f"Stopped with {done} jobs done. Run the same command to carry on.")

    def _report_failure(self) -> None:
        by_cause: dict[str, list[Failure]] = defaultdict(list)
        for failure in self._failures.values():
            by_cause[failure.cause(_OTHER_OUTPUT)].append(failure)
        if self.has_run:
            self._report_warnings(summary.finished(self._reuse), spare=10 * _MOST_CAUSES)
        for cause, failures in list(by_cause.items())[:_MOST_CAUSES]:
            names = some_of([failure.name for failure in failures], 3)
            self.terminal.error(f"{names} failed: {cause}")
            for log in failures[0].existing_logs(_OTHER_OUTPUT):
                self.terminal.note(f"  log: {self._as_the_user_knows(log)}")
        if len(by_cause) > _MOST_CAUSES:
            others = [group[0].name for group in list(by_cause.values())[_MOST_CAUSES:]]
            self.terminal.error(f"{some_of(others, 3)} failed too, for other reasons")
        if not by_cause and not self._streams:
            self.terminal.error(
                summary.plainly(self._errors[0] if self._errors else self._last_crash)
            )
        if self._tally:
            done = f"{len(self._tally.finished)} of {self._tally.total} jobs are done"
            self.terminal.note(f"{done}, and the same command will carry on from them.")

    def _report_warnings(self, tasks: list[Task], spare: int = 1) -> None:
        plan = self._reuse.plan
        logged = [
            (started.task.name, " ".join(entry.split()))
            for started in (self._tally.finished if self._tally else ())
            for entry in job_log.entries(started.log, "WARNING")
        ]
        planned = [("", warning) for warning in plan.warnings]
        warnings = summary.each_once([*planned, *summary.stored_warnings(tasks), *logged])
        room = max(self.terminal.room - spare, 2)
        shown = warnings if len(warnings) <= room else warnings[: room - 1]
        for warning in shown:
            self.terminal.warn(warning)
        if rest := len(warnings) - len(shown):
            path = Path("logs", plan.folder, "warnings.txt")
            with replacing(path) as draft:
                draft.write_text("".join(f"{line}\n" for line in warnings), encoding="utf-8")
            self.terminal.warn(f"and {rest} more; all are in {path}")

    def _as_the_user_knows(self, path: str) -> str:
        plan = self._reuse.plan
        if path.startswith(plan.directory("logs")):
            return path.replace(plan.directory("logs"), f"logs/{plan.folder}", 1)
        return os.path.relpath(path)
