"""Every place where u3mag reaches into Snakemake past its documented interface.

Reruns depend on the first group, so a Snakemake without those hooks is refused. The others only
improve a run, and leave it as Snakemake would make it. Each notes itself in `applied` when it
takes effect, and a test holds that all of them do.
"""

import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from logging import LogRecord
from pathlib import Path
from types import ModuleType
from typing import Any
from zlib import crc32

from u3mag.errors import U3magError
from u3mag.pipeline.bundle import STATE

LOGGER = "u3mag"
applied: set[str] = set()
_CHANGED = (AttributeError, ImportError, KeyError, TypeError)
_ELSEWHERE = ("conda_env", "container_img", "env_modules", "shadow_dir", "bench_record")


def _wrap(owner: Any, name: str, wrapper: Callable[..., Any]) -> None:
    """`wrapper` takes the method that it replaces, and then that method's arguments."""
    if not hasattr(owner, name):
        raise U3magError(
            f"this Snakemake has no `{name}`, without which u3mag cannot tell what to rerun; "
            "install the version that u3mag's requirements.txt names"
        )
    method = getattr(owner, name)

    def patched(*arguments: object, **options: object) -> Any:
        applied.add(name)
        return wrapper(method, *arguments, **options)

    setattr(owner, name, patched)


def judge_by_stamps(
    workflow: Any,
    is_ours: Callable[[Any], bool],
    outdated: Callable[[Any], str],
    built: Callable[[list[Any]], None],
) -> None:
    """Force each of our jobs for which `outdated` gives a reason, and shield the others from
    Snakemake's triggers. A user's own rules keep those. `built` gets our jobs in the graph."""
    from snakemake.jobs import Reason

    class StampReason(Reason):
        why = ""
        updated_input = property(lambda _: set())
        code_changed = input_changed = params_changed = software_stack_changed = no_metadata = (
            outdated_metadata
        ) = property(lambda _: False, lambda *_: None)

        def __str__(self) -> str:
            return f"Its result is {self.why}" if self.why else super().__str__()

    async def update_needrun(update: Callable[..., Any], **options: object) -> None:
        dag = workflow.dag
        for job in filter(is_ours, dag.jobs):
            if not isinstance(dag.reason(job), StampReason):
                dag._reason[job] = reason = StampReason()
                reason.why = outdated(job)
                dag.forcefiles.update(job.output if reason.why else ())
        await update(**options)

    async def incomplete(find: Callable[..., Any], job: Any) -> list[str]:
        return [] if is_ours(job) else await find(job)  # ours are renamed into place

    async def check_dates(check: Callable[..., Any], job: Any, outputs: object) -> None:
        if not is_ours(job):  # an input that was copied here may be dated in the future
            await check(job, outputs)

    def build_dag(build: Callable[[], None]) -> None:
        _wrap(workflow.dag, "update_needrun", update_needrun)
        _wrap(workflow.dag, "check_output_mtime", check_dates)
        _wrap(workflow.persistence, "incomplete", incomplete)
        build()
        built(list(filter(is_ours, workflow.dag.jobs)))

    _wrap(workflow, "_build_dag", build_dag)


def around(
    workflow: Any, command: str, context: Callable[[], AbstractContextManager[None]]
) -> None:
    """`command` is `execute` or `create_report`. Snakemake's `onsuccess` would not serve, as it
    is skipped when there is nothing to do."""

    def within(run: Callable[..., Any], *arguments: object, **options: object) -> Any:
        with context():
            return run(*arguments, **options)

    _wrap(workflow, command, within)


def before_first_job(workflow: Any, begin: Callable[[list[Any]], None]) -> None:
    """As `onstart`, beside any of the user's own. `begin` gets the jobs that are due."""

    def onstart(theirs: Callable[[str], None], log: str) -> None:
        begin(list(workflow.dag.needrun_jobs()))
        theirs(log)

    _wrap(workflow, "_onstart", onstart)


# Those that only improve a run.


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


def stop_polling(workflow: Any) -> None:
    """Snakemake's limit on the rate of submissions adds a once-a-second timer for each finished
    job, and these take a tenth of a core. Local jobs need no limit, but no option lifts it."""
    with suppress(*_CHANGED):
        if workflow.local_exec and workflow.scheduler.job_rate_limiter is not None:
            workflow.scheduler.job_rate_limiter = None
            applied.add("job_rate_limiter")


def strengthen_slurm() -> None:
    """Have `--executor slurm` use our subclass of that plugin's executor."""
    with suppress(*_CHANGED):
        from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

        from u3mag.running.slurm.executor import PatientExecutor

        plugin = ExecutorPluginRegistry().plugins["slurm"]
        if issubclass(PatientExecutor, plugin.executor):
            plugin.executor = PatientExecutor
            applied.add("slurm")


@contextmanager
def scripts_run_by(run: Callable[[str], None]) -> Iterator[None]:
    """Within, `run` is given the path of each Python script that needs no other environment."""

    def execute(
        cold: Callable[..., None], script: object, name: str, *others: object, **options: object
    ) -> None:
        if any(getattr(script, key, None) for key in _ELSEWHERE):
            return cold(script, name, *others, **options)
        run(name)

    undo: Callable[[], None] = lambda: None  # noqa: E731
    with suppress(*_CHANGED):
        from snakemake.script import PythonScript

        undo = partial(setattr, PythonScript, "execute_script", PythonScript.execute_script)
        _wrap(PythonScript, "execute_script", execute)
    try:
        yield
    finally:
        undo()


def listen(receive: Callable[[LogRecord], None], replaces_stream: bool) -> bool:
    """Whether Snakemake now takes LOGGER as a plugin. Without `replaces_stream`, it prints too."""
    with suppress(*_CHANGED):
        from snakemake_interface_logger_plugins.base import LogHandlerBase
        from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

        class LogHandler(LogHandlerBase):
            writes_to_stream = replaces_stream
            has_filter = has_formatter = True
            writes_to_file = needs_rulegraph = False

            def emit(self, record: LogRecord) -> None:
                applied.add("logger")
                try:
                    receive(record)
                except Exception:  # a fault in the display must not end the run
                    self.handleError(record)

        plugin = ModuleType(LOGGER)
        vars(plugin)["LogHandler"] = LogHandler
        registry = LoggerPluginRegistry()
        registry.plugins.pop(LOGGER, None)
        registry.register_plugin(LOGGER, plugin)
        return True
    return False
