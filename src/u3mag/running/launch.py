"""`u3mag run` and `u3mag study`: check everything, then run a finished plan with Snakemake."""

import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from u3mag.code_hash import digest
from u3mag.errors import InputError, U3magError
from u3mag.pipeline import memory
from u3mag.pipeline.bundle import STATE
from u3mag.pipeline.plan import Plan
from u3mag.running import environment, lock, snakefile, upgrade
from u3mag.running.display.watcher import Watcher
from u3mag.running.plans import make_plan, overrides, shield_name
from u3mag.running.signals import Stopper
from u3mag.specs import to_json
from u3mag.storage.atomic import replacing

if TYPE_CHECKING:
    from u3mag.running.options import Options


def launch(study_file: str | None, arguments: list[str]) -> int:
    from u3mag.running.options import read_options

    environment.prepare()
    options = read_options(arguments)
    changes = overrides(options.configfiles, options.config)
    folder = Path(options.snakemake.directory or "")
    plan = make_plan(study_file, changes, options.is_local, folder)
    folder.mkdir(parents=True, exist_ok=True)
    os.chdir(folder)
    environment.find_caches()
    if options.snakemake.dryrun:
        return _run(plan, options, Stopper(None))
    with lock.acquire() as held:
        os.environ[lock.LAUNCHER] = lock.identity()
        try:
            return _run(plan, options, Stopper(held))
        finally:
            lock.withdraw(held)
            del os.environ[lock.LAUNCHER]


def _run(plan: Plan, options: "Options", stopper: Stopper) -> int:
    from snakemake.cli import args_to_api

    reuse = upgrade.as_chosen(shield_name(plan))
    _complete(options, plan)
    watcher = Watcher(reuse, options, stopper)
    snakefile.launched = reuse, watcher
    stopper.install()
    succeeded = False
    try:
        with watcher.watching():
            succeeded = args_to_api(options.snakemake, options.parser)
    except KeyboardInterrupt:
        stopper.received = stopper.received or signal.SIGINT
    except SystemExit as refusal:  # from the Snakefile, by way of Snakemake
        raise U3magError(str(refusal.code).removeprefix("error: ")) from None
    finally:
        snakefile.launched = None
    watcher.end(succeeded, stopped=bool(stopper.received))
    return 128 + stopper.received if stopper.received else int(not succeeded)


def _complete(options: "Options", plan: Plan) -> None:
    from snakemake.cli import parse_cores

    given = options.snakemake
    given.config, given.configfile, given.directory = [f"plan={_store(plan)}"], [], None
    if options.is_local:
        # A job takes one core, so --jobs and --cores say the same.
        limits = [count for count in (given.cores, given.jobs) if count not in (None, sys.maxsize)]
        given.cores, given.jobs = min(limits, default=parse_cores("all")), None
        if given.cores < 1:
            raise InputError(f"cannot run on {given.cores} cores; give --cores 1 or more, or all")
        # So that jobs which fit the memory one at a time do not start together.
        if not any(name.startswith("mem") for name in given.resources):
            given.resources["mem_mb"] = int(memory.machine_memory_mb())


def _store(plan: Plan) -> Path:
    """Cluster jobs read this file, so editing a study cannot change a run under way."""
    text = to_json(plan)
    path = STATE / f"plan-{digest(text)}.json"
    if not path.exists():
        with replacing(path) as draft:
            draft.write_text(text, encoding="utf-8")
    return path
