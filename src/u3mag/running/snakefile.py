"""What the Snakefile needs besides its rules."""

import os
import shlex
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any
from zlib import crc32

from u3mag.errors import U3magError
from u3mag.pipeline.plan import Plan
from u3mag.running import lock
from u3mag.specs import from_json

_held: list[object] = []


def load_plan(workflow: Any, config: dict[str, Any]) -> Plan:
    """The plan that `u3mag` stored, or the paper's when Snakemake was started directly."""
    # Jobs need only read NetCDF files that are finished, and cluster file systems lack locks.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    if "plan" in config:
        return from_json(Plan, Path(config["plan"]).read_text(encoding="utf-8"))
    from u3mag.paper.plan import paper_plan
    from u3mag.running.launch import overrides

    # The settings as they were typed: Snakemake's own reading of them drops duplicate keys.
    given = workflow.config_settings
    try:
        changes = overrides(list(given.configfiles), list(given.config_args))
        local = "--profile" not in " ".join(sys.argv) and not workflow.remote_exec
        return paper_plan(Path(workflow.basedir) / "config", changes, local)
    except U3magError as error:
        sys.exit(f"error: {error}")


def shield_interpreter() -> None:
    """Snakemake puts Python's path in shell commands without quotes. If it needs them, as with
    a `.venv` under a folder with a space, reach the same environment through a plain link."""
    if shlex.quote(sys.executable) == sys.executable:
        return
    python = Path(sys.executable)
    environment = python.parents[1].resolve()
    link = Path(f".snakemake/u3mag/environment-{crc32(bytes(environment)):08x}")
    link.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(environment)
    sys.executable = str(link.joinpath(*python.parts[-2:]))


def hold_folder() -> None:
    """Keep `u3mag` out while Snakemake, started directly, works here; and the other way round."""
    if lock.LAUNCHER not in os.environ:
        try:
            _held.append(lock.acquire())
        except U3magError as error:
            sys.exit(f"error: {error}")


def stop_polling(workflow: Any) -> None:
    """Snakemake's limit on the rate of submissions adds a once-a-second timer for each finished
    job, and these take a tenth of a core. Local jobs need no limit, but no option lifts it."""
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None
