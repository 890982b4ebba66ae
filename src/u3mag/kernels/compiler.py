"""Compile kernels once per machine, safely when many jobs start at the same moment.

numba's own cache misses edits in other files, and keeps an index that concurrent writers can
corrupt. Here a kernel is one file, renamed into place, and named by a hash of the kernels' code,
its signature, the CPU and the versions of numba and Python.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from u3mag.code_hash import code_hash
from u3mag.errors import StorageError
from u3mag.storage.atomic import replacing

# Kernels allocate nothing, so they can do without numba's reference counting.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def cache_folder() -> Path:
    if "U3MAG_CACHE" in os.environ:
        return Path(os.environ["U3MAG_CACHE"])
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "u3mag"


class _OneFilePerKernel(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = function.__name__
        self._source = Path(function.__code__.co_filename)

    def _path(self, signature: Any, codegen: Any) -> Path:
        versions = (numba.__version__, sys.version_info[:2])
        key = repr((code_hash(self._source), str(signature), codegen.magic_tuple(), versions))
        return cache_folder() / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        try:
            payload = pickle.loads(self._path(sig, target_context.codegen()).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        return CompileResult._rebuild(target_context, *payload)

    def save_overload(self, sig: Any, cres: Any) -> None:
        # A cache that cannot be written costs time, not results.
        with suppress(StorageError), replacing(self._path(sig, cres.codegen)) as draft:
            draft.write_bytes(dumps(cres._reduce()))


def kernel(function: Callable[..., Any]) -> Any:
    """A compiled function that Python calls."""
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = _OneFilePerKernel(function)
    return dispatcher


def inlined(function: Callable[..., Any]) -> Any:
    """A compiled function that only kernels call."""
    options: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)
