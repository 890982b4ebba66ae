"""`u3mag run` and `u3mag study`: check everything, then hand a finished plan to Snakemake."""

import argparse
import hashlib
import os
import re
import signal
import subprocess
import sys
from pathlib import Path
from typing import TextIO

from u3mag.inputs.text import Document, read_assignments, read_file
from u3mag.pipeline import costs, memory
from u3mag.pipeline.plan import Plan
from u3mag.running import lock
from u3mag.running.bundle import ROOT
from u3mag.specs import to_json
from u3mag.storage.atomic import replacing

_STATE = Path(".snakemake/u3mag")
_SECONDS_TO_STOP = 30


def overrides(files: list[Path] | list[str], assignments: list[str]) -> Document:
    document = Document({})
    for file in files:
        document = document.updated(read_file(file))
    return document.updated(read_assignments(assignments))


def launch(study_file: str | None, arguments: list[str]) -> int:
    options, passed = _split(arguments)
    changes = overrides(options.configfile, options.config)
    local = not options.profile and options.executor in (None, "local")
    if study_file is None:
        from u3mag.paper.plan import paper_plan

        plan = paper_plan(ROOT / "config", changes, local)
    else:
        from u3mag.study.plan import study_plan
        from u3mag.study.reading import load_study

        plan = study_plan(load_study(study_file, changes), local=local)
    for warning in plan.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    print(costs.summary(plan), flush=True)
    if options.directory:
        Path(options.directory).mkdir(parents=True, exist_ok=True)
        os.chdir(options.directory)
    held = None if options.dry_run else lock.acquire()
    _shield_name(plan)
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile")]
    command += [
        "--config",
        f"plan={_store(plan)}",
        *_execution(options, local),
        "--nolock",
        *passed,
    ]
    status = _supervise(command, held)
    if status == 0 and not options.dry_run:
        print(f"Results are in results/{plan.folder}, figures in figures/{plan.folder}.")
    return status


def _split(arguments: list[str]) -> tuple[argparse.Namespace, list[str]]:
    """The Snakemake options that matter here, and the rest."""
    parser = argparse.ArgumentParser("u3mag", add_help=False, allow_abbrev=False)
    parser.add_argument("--config", "-C", nargs="*", action="extend", default=[])
    parser.add_argument("--configfile", "--configfiles", nargs="+", action="extend", default=[])
    parser.add_argument("--dry-run", "--dryrun", "-n", action="store_true")
    parser.add_argument("--directory", "-d")
    parser.add_argument("--profile", type=_profile)
    parser.add_argument("--executor", "-e")
    parser.add_argument("--cores", "-c")
    return parser.parse_known_args(arguments)


def _profile(name: str) -> str:
    """The user's folder if there is one, else the profile of that name that comes with u3mag."""
    for folder in (Path(name), ROOT / name, ROOT / "profiles" / name):
        if folder.is_dir():
            return str(folder.resolve())
    return name


def _execution(options: argparse.Namespace, local: bool) -> list[str]:
    flags = {
        "--profile": options.profile,
        "--executor": options.executor,
        "--cores": options.cores or ("all" if local else None),
    }
    words = [word for flag, value in flags.items() if value for word in (flag, value)]
    if local:  # so that jobs which fit the memory one at a time do not start together
        words += ["--resources", f"mem_mb={memory.machine_memory_mb():.0f}"]
    return [*words, *(["--dry-run"] if options.dry_run else [])]


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def _store(plan: Plan) -> Path:
    """Cluster jobs read this file, so editing a study cannot change a run under way."""
    text = to_json(plan)
    path = _STATE / f"plan-{_digest(text)}.json"
    if not path.exists():
        with replacing(path) as draft:
            draft.write_text(text, encoding="utf-8")
    return path


def _shield_name(plan: Plan) -> None:
    """Snakemake reads braces as wildcards and puts paths in shell commands. It therefore sees a
    study with an unusual name only through links with plain names."""
    if re.fullmatch(r"[A-Za-z0-9_./-]+", plan.folder):
        return
    links = _STATE / f"links-{_digest(plan.folder)}"
    links.mkdir(parents=True, exist_ok=True)
    for kind in ("results", "figures", "logs"):
        target = Path(kind, plan.folder)
        target.mkdir(parents=True, exist_ok=True)
        if not (links / kind).is_symlink():
            (links / kind).symlink_to(os.path.relpath(target, links))
    plan.links = str(links)


def _supervise(command: list[str], held: TextIO | None) -> int:
    environment = os.environ | {lock.LAUNCHER: lock.identity()}
    # Snakemake shares the lock, so that it outlasts us if we alone are killed.
    process = subprocess.Popen(command, env=environment, pass_fds=[held.fileno()] if held else [])

    def stop(number: int, _: object) -> None:
        if held:
            held.truncate(0)  # the jobs' signal to save and stop
        process.send_signal(signal.SIGINT)
        # Snakemake can hang, lock in hand, if the same signal killed the reader of its output.
        signal.alarm(_SECONDS_TO_STOP)

    signal.signal(signal.SIGALRM, lambda *_: process.kill())
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, stop)
    status = process.wait()
    signal.alarm(0)
    return status if status >= 0 else 128 - status
