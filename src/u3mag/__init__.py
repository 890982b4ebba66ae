"""Semi-classical simulation of spin-1 magnets. `__all__` is the Python API."""

import sys

# `python -m u3mag` puts the working folder first, where a `random.py` would hide Python's own.
if sys.argv[:1] == ["-m"] and "u3mag" in sys.orig_argv and not sys.flags.safe_path:
    del sys.path[0]

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from u3mag import aliases
from u3mag.errors import InputError

aliases.install()

__version__ = "0.2.0"
_SECTIONS = [module.name for module in iter_modules([f"{__path__[0]}/study/sections"])]
_HOMES = {"describe": "study.describe", "draw": "drawing", "load_study": "api"}
_HOMES |= dict.fromkeys(_SECTIONS, "api")
__all__ = ["InputError"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `u3mag --help` need not wait for numba.
    if name in _HOMES:
        return getattr(import_module(f"u3mag.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'u3mag' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
