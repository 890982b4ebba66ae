"""Semi-classical simulation of spin-1 magnets. `__all__` is the Python API."""

import sys

# `python -m u3mag` puts the working folder first, where a `random.py` would hide Python's own.
if sys.argv[:1] == ["-m"] and "u3mag" in sys.orig_argv and not sys.flags.safe_path:
    del sys.path[0]

from importlib import import_module
from typing import TYPE_CHECKING, Any

from u3mag import aliases
from u3mag._version import __version__ as __version__
from u3mag.errors import InputError, ResultWarning
from u3mag.pipeline.bundle import ROOT
from u3mag.study.names import SECTIONS as SECTIONS

if TYPE_CHECKING:
    from u3mag.api import (
        dynamics,
        fit,
        flavour_waves,
        ground_state,
        load_study,
        quantum,
        quench,
        thermodynamics,
    )
    from u3mag.drawing import draw
    from u3mag.study.symmetry_report import describe

aliases.install()

SNAKEFILE = str(ROOT / "Snakefile")  # for a workflow of your own to include
__all__ = [
    "InputError",
    "ResultWarning",
    "describe",
    "draw",
    "dynamics",
    "fit",
    "flavour_waves",
    "ground_state",
    "load_study",
    "quantum",
    "quench",
    "thermodynamics",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `u3mag --help` need not wait for numba.
    if name in __all__:
        home = {"draw": "drawing", "describe": "study.symmetry_report"}.get(name, "api")
        return getattr(import_module(f"u3mag.{home}"), name)
    raise AttributeError(f"module 'u3mag' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
