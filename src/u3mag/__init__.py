"""Semi-classical simulation of spin-1 magnets. The names below are the Python API."""

from importlib import import_module
from typing import Any

from u3mag import aliases
from u3mag.errors import InputError

aliases.install()

__version__ = "0.1.0"
__all__ = ["InputError", "dynamics", "flavour_waves", "load_study", "thermodynamics"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `u3mag --help` need not wait for numba.
    if name in __all__:
        return getattr(import_module("u3mag.api"), name)
    raise AttributeError(f"module 'u3mag' has no attribute {name!r}")
