"""Save a loop's arrays as it goes, so that the same command carries on after any kill."""

import os
import shutil
import signal
import time
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from u3mag.errors import Interrupted, coded
from u3mag.progress import log, progress
from u3mag.storage.atomic import replacing
from u3mag.storage.version import FORMAT_VERSION, check_version

Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Checkpoint:
    folder: Path
    parameters: str  # everything but the arrays that the result depends on
    prefix: str = ""

    def part(self, name: str) -> "Checkpoint":
        """For one of several loops in a job. A part is kept when its loop ends."""
        return replace(self, prefix=f"{self.prefix}{name}-")

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def part_of(checkpoint: Checkpoint | None, name: str) -> Checkpoint | None:
    return checkpoint and checkpoint.part(name)


def resumable(
    label: str, total: int, arrays: Arrays, checkpoint: Checkpoint | None, *inputs: np.ndarray
) -> Iterator[int]:
    """range(total), less the turns that a checkpoint already holds.

    `arrays` must be the loop's whole changing state; they are restored in place. `inputs` are
    what else it reads. The loop then gives the same bits however often it is stopped.
    """
    if checkpoint is None:
        yield from progress(label, 0, total)
        return
    path = checkpoint.folder / f"{checkpoint.prefix}state.npz"
    checksums = [zlib.crc32(a.ravel().view(np.uint8).data) for a in (*arrays.values(), *inputs)]
    identity = f"{checkpoint.parameters}\nstarting from {checksums}"
    start = _restore(path, identity, arrays)
    if 0 < start < total:
        log.info(f"{label}: resuming from the checkpoint, {start / total:.0%} done")
    interval = float(os.environ.get("U3MAG_CHECKPOINT_SECONDS", 60))
    saved = time.monotonic()
    with _deferred_signals() as signals:
        for turn in progress(label, start, total):
            yield turn
            finished_part = turn + 1 == total and bool(checkpoint.prefix)
            stopping = bool(signals)
            if stopping or finished_part or time.monotonic() - saved > interval:
                _save(path, identity, turn + 1, arrays)
                saved = time.monotonic()
            if stopping:
                raise Interrupted(
                    f"{label}: stopped and saved at {(turn + 1) / total:.0%}; "
                    "run the same command to carry on"
                )
    if signals:  # it came during the last save
        signal.raise_signal(signals[0])


def _save(path: Path, identity: str, done: int, arrays: Arrays) -> None:
    header = {"format_version": FORMAT_VERSION, "parameters": identity, "done": done}
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez(file, **header, **arrays)  # type: ignore[arg-type]


def _restore(path: Path, identity: str, arrays: Arrays) -> int:
    if not path.exists():
        return 0
    try:
        with path.open("rb") as file, np.load(file) as archive:
            check_version(int(archive["format_version"]), path)
            if str(archive["parameters"]) != identity:
                return _set_aside(path, "belongs to other parameters or other code")
            done, stored = int(archive["done"]), {name: archive[name] for name in arrays}
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
        return _set_aside(path, "is truncated or damaged")
    for name, array in arrays.items():
        array[...] = stored[name]
    return done


def _set_aside(path: Path, reason: str) -> int:
    aside = path.parent.with_name(f"{path.parent.name}.{path.stem}.{time.time_ns()}.set-aside")
    path.replace(aside)
    log.warning(
        coded(
            "discarded-checkpoint",
            f"the checkpoint {path} {reason}; moved it to {aside} and starting afresh",
        )
    )
    return 0


@contextmanager
def _deferred_signals() -> Iterator[list[int]]:
    """Note SIGTERM and Ctrl-C, for the loop to act on once its state is whole."""
    received: list[int] = []
    previous = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in (signal.SIGTERM, signal.SIGINT)
    }
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
