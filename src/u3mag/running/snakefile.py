"""What the Snakefile needs besides its rules.

Snakemake documents little of its `workflow` object. Where we reach into it only to improve a run,
a version that has changed leaves the run as Snakemake would make it.
"""

import os
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO
from zlib import crc32

from u3mag.errors import U3magError
from u3mag.pipeline.bundle import STATE
from u3mag.pipeline.plan import Plan
from u3mag.running import environment, lock, upgrade
from u3mag.running.plans import overrides
from u3mag.running.reuse import Reuse, Task
from u3mag.running.signals import Stopper
from u3mag.running.slurm import squeue
from u3mag.specs import from_json

_CHANGED = (AttributeError, ImportError, KeyError, TypeError)
_held: list[TextIO] = []


@dataclass(frozen=True)
class Launcher:
    """`u3mag`, when Snakemake runs in its process."""

    reuse: Reuse
    begin: Callable[[list[Task]], None]  # given the jobs that are due


launcher: Launcher | None = None


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except U3magError as error:
        sys.exit(f"error: {error}")


def load_plan(workflow: Any, config: dict[str, Any]) -> Plan:
    """The plan that `u3mag` stored, or the paper's when Snakemake was started directly."""
    if launcher:
        return launcher.reuse.plan
    environment.prepare()
    if "plan" in config:
        return from_json(Plan, Path(config["plan"]).read_text(encoding="utf-8"))
    from u3mag.paper.plan import paper_plan

    # The settings as they were typed: Snakemake's own reading of them drops duplicate keys.
    given = workflow.config_settings
    with plain_errors():
        changes = overrides(list(given.configfiles), list(given.config_args))
        return paper_plan(Path(workflow.basedir) / "config", changes, local=False)


def load_reuse(plan: Plan) -> Reuse:
    return launcher.reuse if launcher else Reuse(plan)


def settle(reuse: Reuse) -> None:
    """Call this once every rule has named its code."""
    with plain_errors():
        upgrade.apply_choice(reuse.provenance)
    _strengthen_slurm()


def is_on_a_node(workflow: Any) -> bool:
    return bool(getattr(workflow, "remote_exec", False))


def begin(workflow: Any, reuse: Reuse) -> None:
    """The last checks, once Snakemake knows which jobs are due and before it starts any."""
    from snakemake.logging import logger

    try:
        due = [job for job in workflow.dag.needrun_jobs() if job.output]
        tasks = [reuse.task(job.wildcards_dict) for job in due]
    except _CHANGED:
        tasks = probably_due(reuse)
    stop_polling(workflow)
    with plain_errors():
        if launcher:
            launcher.begin(tasks)
            return
        if getattr(workflow, "local_exec", False):
            from u3mag.pipeline.memory import require_memory

            require_memory(reuse.plan)
        hold_folder()
        losses = upgrade.Losses(reuse, tasks)
        for line in (*reuse.plan.warnings, *losses.lines()):
            logger.warning(line)
        losses.require_consent()
        upgrade.remember_choice(reuse.provenance)
        squeue.clear_leftovers()
    Stopper(_held[0] if _held else None).install()


def probably_due(reuse: Reuse) -> list[Task]:
    return [task for task in reuse.wanted.values() if not reuse.state(task).is_usable]


def shield_interpreter() -> None:
    """Snakemake puts Python's path in shell commands without quotes. If it needs them, as with
    a `.venv` under a folder with a space, reach the same environment through a plain link."""
    if shlex.quote(sys.executable) == sys.executable:
        return
    python = Path(sys.executable)
    installed = python.parents[1].resolve()
    link = STATE / f"environment-{crc32(bytes(installed)):08x}"
    link.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(installed)
    sys.executable = str(link.joinpath(*python.parts[-2:]))


def hold_folder() -> None:
    """Keep `u3mag` out while Snakemake, started directly, works here; and the other way round."""
    if lock.LAUNCHER not in os.environ:
        with plain_errors():
            _held.append(lock.acquire())
        os.environ[lock.LAUNCHER] = lock.identity()


def stop_polling(workflow: Any) -> None:
    """Snakemake's limit on the rate of submissions adds a once-a-second timer for each finished
    job, and these take a tenth of a core. Local jobs need no limit, but no option lifts it."""
    with suppress(*_CHANGED):
        if workflow.local_exec:
            workflow.scheduler.job_rate_limiter = None


def _strengthen_slurm() -> None:
    """Have `--executor slurm` use our subclass of that plugin's executor."""
    with suppress(*_CHANGED):
        from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

        from u3mag.running.slurm.executor import PatientExecutor

        ExecutorPluginRegistry().plugins["slurm"].executor = PatientExecutor
