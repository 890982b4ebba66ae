"""Have Snakemake run local jobs' scripts through fork servers: one for each core in use."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from queue import Empty, SimpleQueue

_ELSEWHERE = ("conda_env", "container_img", "env_modules", "shadow_dir", "bench_record")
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
    """This replaces a private method. With a Snakemake that lacks it, jobs start as they would."""
    idle: SimpleQueue[_Server] = SimpleQueue()

    def execute(script: object, name: str, *others: object, **options: object) -> None:
        if any(getattr(script, key, None) for key in _ELSEWHERE):
            return cold(script, name, *others, **options)
        try:
            server = idle.get_nowait()
        except Empty:
            server = _Server()
        if (status := server.run(name)) is not None:
            idle.put(server)
        if status != 0:
            raise subprocess.CalledProcessError(status or 1, name)

    with ExitStack() as stack:
        # On macOS the system's libraries are not safe to use after a fork.
        if sys.platform == "linux":
            with suppress(ImportError, AttributeError):
                from snakemake.script import PythonScript

                cold, PythonScript.execute_script = PythonScript.execute_script, execute
                stack.callback(setattr, PythonScript, "execute_script", cold)
        try:
            yield
        finally:
            while not idle.empty():
                idle.get().close()
