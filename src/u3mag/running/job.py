"""What every workflow script shares: its log, its checkpoint, and errors without tracebacks."""

import json
import logging
import os
import resource
import signal
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from u3mag.errors import Interrupted, StorageError, U3magError
from u3mag.pipeline.call import Work, call
from u3mag.pipeline.provenance.audit import UNRECORDED, Stamp, read_stamp, stamp_beside
from u3mag.progress import log
from u3mag.running.lock import stop_with_launcher
from u3mag.specs import Spec, from_json
from u3mag.storage import datasets
from u3mag.storage.checkpoint import Checkpoint

_READ_AT_ONCE_BYTES = 50e6


class RunningJob:
    def __init__(self, snakemake: Any) -> None:
        self._snakemake = snakemake
        self.outputs = [Path(name) for name in snakemake.output]
        # A rule from another workflow may have no stamp.
        self._orders = json.loads(getattr(snakemake.params, "stamp", "{}"))
        code = self._orders.get("code") or getattr(snakemake.params, "code", "")
        # Not a declared output, because Snakemake deletes those before a retry.
        folder = self.outputs[0].with_suffix(".checkpoint")
        self.checkpoint = Checkpoint(folder, f"{snakemake.params.spec} {code}")

    def spec(self, kind: type[Spec]) -> Spec:
        return from_json(kind, self._snakemake.params.spec)

    @property
    def arguments(self) -> dict[str, Any]:
        return json.loads(self._snakemake.params.spec)

    def paths(self, role: str) -> list[str]:
        files = self._snakemake.input[role]
        return [files] if isinstance(files, str) else list(files)

    def input(self, role: str) -> xr.Dataset:
        return datasets.open_lazily(self.paths(role)[0])

    def inputs(self, role: str) -> list[xr.Dataset]:
        return [datasets.open_lazily(path) for path in self.paths(role)]

    def all_inputs(self) -> dict[str, list[xr.Dataset]]:
        return {role: [datasets.read(path) for path in self.paths(role)] for role in self._roles}

    def run(self, work: Work) -> None:
        """Call a stage's function with this job's spec, inputs and checkpoint; keep the result."""
        paths = {role: self.paths(role) for role in self._roles}
        size = sum(os.path.getsize(path) for path in self._snakemake.input)
        load = datasets.read if size < _READ_AT_ONCE_BYTES else datasets.open_lazily
        inputs = {role: [*map(load, files)] for role, files in paths.items()}
        self.write(call(work, self._snakemake.params.spec, inputs, self.checkpoint))

    def write(self, data: xr.Dataset) -> None:
        if stamp := self.stamp():
            stamp.put_on(data, self._orders.get("warnings", ()))
        datasets.write(data, self.outputs[0])

    def stamp(self) -> Stamp | None:
        if not self._orders:
            return None
        return Stamp.from_json(self._snakemake.params.stamp).after(self._orders.get("sources", ()))

    def check_inputs(self) -> None:
        for path, lineage in self._orders.get("sources", {}).items():
            if not (found := read_stamp(path)) or found.lineage not in (lineage, UNRECORDED):
                raise StorageError(f"{path} was changed during the run; run the command again")

    def vouch_for_files(self) -> None:
        points = self._orders.get("points", [])
        if (points or self.outputs[0].suffix != ".nc") and (stamp := self.stamp()):
            stamp.put_beside(self.outputs[0], points or self.outputs)

    @property
    def _roles(self) -> list[str]:
        return list(self._snakemake.input.keys())


@contextmanager
def running(snakemake: Any) -> Iterator[RunningJob]:
    began = time.monotonic()
    _log_to(Path(snakemake.log[0]), "/".join(Path(snakemake.output[0]).with_suffix("").parts[-2:]))
    stop_with_launcher()
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # a dropped login: save, as for SIGTERM
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))
    job = RunningJob(snakemake)
    log.debug(f"{snakemake.rule} started")
    try:
        stamp_beside(job.outputs[0]).unlink(missing_ok=True)
        job.check_inputs()
        yield job
        job.vouch_for_files()
    except (U3magError, KeyboardInterrupt) as error:
        level = logging.ERROR if isinstance(error, U3magError) else logging.INFO
        log.log(logging.INFO if isinstance(error, Interrupted) else level, str(error) or "stopped")
        sys.exit(1)
    except MemoryError:
        log.error("it ran out of memory; use a smaller size, or fewer cores at once")
        sys.exit(1)
    except Exception:
        log.exception("this is a bug in u3mag")
        sys.exit(1)
    job.checkpoint.remove()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    log.debug(f"finished in {time.monotonic() - began:.1f} s, peak memory {peak:.0f} MB")


def _log_to(path: Path, name: str) -> None:
    os.makedirs(path.parent, exist_ok=True)
    file, terminal = logging.FileHandler(path, encoding="utf-8"), logging.StreamHandler()
    file.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    terminal.setFormatter(logging.Formatter(f"[{name}] %(levelname)s: %(message)s"))
    terminal.setLevel(logging.INFO)
    logging.raiseExceptions = False  # a full disk must not bury its own error message
    log.handlers, log.propagate = [file, terminal], False
    log.setLevel(logging.DEBUG)
    warnings.showwarning = lambda message, kind, *_: log.warning(f"{kind.__name__}: {message}")
