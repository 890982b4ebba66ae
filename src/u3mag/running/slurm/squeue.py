"""A run's jobs in Slurm's queue. They all bear the run's name."""

import os
import subprocess
import time
from collections.abc import Collection

from u3mag.errors import U3magError
from u3mag.pipeline.bundle import STATE
from u3mag.storage.atomic import replacing

_RECORD = STATE / "slurm-run"
_SECONDS_TO_LEAVE = 120


def record(run: str, clusters: Collection[str] = ()) -> None:
    """With the folder's path, since a copy of the folder has no claim on these jobs."""
    text = "\n".join([run, str(STATE.resolve()), *sorted(clusters)])
    if not _RECORD.exists() or _RECORD.read_text() != text:
        with replacing(_RECORD) as draft:
            draft.write_text(text)


def queued(run: str, clusters: Collection[str] = ()) -> dict[str, str] | None:
    """The jobs that have yet to end, by id, with why each waits. None if Slurm does not answer."""
    return _queue(f"--name={run}", clusters)


def has_other_jobs(clusters: Collection[str] = ()) -> bool:
    return _queue("--me", clusters) != {}


def cancel(run: str, clusters: Collection[str] = ()) -> None:
    for where in [[f"--clusters={name}"] for name in clusters] or [[]]:  # it takes only one
        _ask("scancel", f"--name={run}", *where)


def clear_leftovers() -> int:
    """Stop the jobs of a launcher that was killed outright, and wait while they save their work.
    Call this with the folder locked."""
    run, folder, *clusters = _RECORD.read_text().split("\n") if _RECORD.exists() else ("", "")
    left = queued(run, clusters) if run and folder == str(STATE.resolve()) else {}
    if left:
        cancel(run, clusters)
        deadline = time.monotonic() + _SECONDS_TO_LEAVE
        while queued(run, clusters) != {}:
            if time.monotonic() > deadline:
                raise U3magError(
                    "the jobs of an earlier run in this folder will not leave Slurm's queue; "
                    f"try again once `squeue --all --name={run}` is empty"
                )
            time.sleep(1)
    if left is not None:
        _RECORD.unlink(missing_ok=True)
    return len(left or ())


def _queue(whose: str, clusters: Collection[str]) -> dict[str, str] | None:
    """Without --all, squeue leaves out the jobs in hidden partitions."""
    where = [f"--clusters={','.join(sorted(clusters))}"] if clusters else []
    answer = _ask("squeue", "--all", "--noheader", "--array", "--format=%i|%r", whose, *where)
    if answer is None:
        return None
    return dict(line.strip().partition("|")[::2] for line in answer.splitlines() if "|" in line)


def _ask(*command: str) -> str | None:
    # A user's defaults, such as SQUEUE_PARTITION, would hide some of our jobs.
    plain = {
        k: value for k, value in os.environ.items() if not k.startswith(("SQUEUE_", "SCANCEL_"))
    }
    try:
        # In a session of its own, out of reach of a second Ctrl-C.
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=60, env=plain, start_new_session=True
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    return done.stdout if done.returncode == 0 else None
