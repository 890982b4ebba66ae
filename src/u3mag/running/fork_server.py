"""A process that imports what job scripts import, once, and forks for each script.

Starting Python afresh takes longer than most jobs do. Run as a module, this reads scripts' paths
from its input, and writes each one's exit status to the descriptor that its argument names.
"""

import ast
import gc
import json
import logging
import os
import runpy
import signal
import sys
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from u3mag.code_hash import code_hash, source_of

_STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
# What a package imports only when it is first used.
_LATER = {
    "xarray": ["netCDF4"],
    "matplotlib": [
        "matplotlib.backends.backend_agg",
        "matplotlib.backends.backend_pdf",
        "fontTools.subset",
    ],
    "u3mag.drawing": ["u3mag.plots.style", "u3mag.paper.plots.maps", "u3mag.paper.plots.thermal"],
}


def serve(replies: int) -> None:
    # A stop is for the job, which saves its work first. The server ends when its input does.
    handlers = {number: signal.signal(number, signal.SIG_IGN) for number in _STOPS}
    for line in sys.stdin:
        script = json.loads(line)
        with suppress(Exception):  # the job then meets the same error, and reports it
            _preload(script)
        if not (job := os.fork()):
            os.close(replies)
            for number, handler in handlers.items():
                signal.signal(number, handler)
            _run(script)
        status = os.waitstatus_to_exitcode(os.waitpid(job, 0)[1])
        with suppress(BrokenPipeError):
            os.write(replies, b"%d\n" % status)


def _preload(script: str) -> None:
    gc.disable()  # imports make no garbage, and a collection would copy every page in each fork
    for statement in ast.parse(Path(script).read_bytes()).body:
        if isinstance(statement, ast.ImportFrom) and statement.module:
            import_module(statement.module)
    for package, later in _LATER.items():
        for name in later if package in sys.modules else ():
            import_module(name)
    if "matplotlib" in sys.modules:  # its grammar of formulas is built at the first one
        import_module("matplotlib.mathtext").MathTextParser("path").parse("$x$")
    if "numba" in sys.modules:
        import_module("numba.core.registry").cpu_target.target_context.refresh()
        for name in [name for name in sys.modules if name.startswith("u3mag.kernels.")]:
            code_hash(source_of(name))  # by which each job finds its compiled kernels
    gc.freeze()


def _run(script: str) -> NoReturn:
    status = 1
    try:
        gc.enable()
        sys.argv = [script]
        runpy.run_path(script, run_name="__main__")
        status = 0
    except SystemExit as ending:
        status = int(bool(ending.code))
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            logging.shutdown()
            sys.stdout.flush()
        os._exit(status)


if __name__ == "__main__":
    serve(int(sys.argv[1]))
