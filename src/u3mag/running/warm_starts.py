"""Have Snakemake run local jobs' scripts through fork servers: one for each core in use."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from queue import Empty, SimpleQueue

from u3mag.running.patches import scripts_run_by

_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMEXPR")}


class _Server:
    def __init__(self) -> None:
        ours, theirs = os.pipe()
        command = [sys.executable, "-m", "u3mag.running.fork_server", str(theirs)]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, pass_fds=[theirs], env=os.environ | _ONE_THREAD
        )
        os.close(theirs)
        self._replies = os.fdopen(ours)

    def run(self, script: str) -> int | None:
        """Its exit status; None if the server has been killed."""
        assert self._process.stdin
        with suppress(BrokenPipeError):
            os.write(self._process.stdin.fileno(), f"{json.dumps(script)}\n".encode())
        reply = self._replies.readline()
        return int(reply) if reply else None

    def close(self) -> None:
        self._replies.close()
        self._process.kill()  # it is idle, and would only spend time on tidying up
        self._process.communicate()


@contextmanager
def warm_starts() -> Iterator[None]:
    idle: SimpleQueue[_Server] = SimpleQueue()

    def execute(name: str) -> None:
        try:
            server = idle.get_nowait()
        except Empty:
            server = _Server()
        if (status := server.run(name)) is not None:
            idle.put(server)
        if status != 0:
            raise subprocess.CalledProcessError(status or 1, name)

    # On macOS the system's libraries are not safe to use after a fork.
    with scripts_run_by(execute) if sys.platform == "linux" else nullcontext():
        try:
            yield
        finally:
            while not idle.empty():
                idle.get().close()
