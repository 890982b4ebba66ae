"""A simulation's start, where the user gives a state or a file."""

import os
from pathlib import Path

import numpy as np

from u3mag.errors import InputError
from u3mag.model.structure import Structure
from u3mag.simulate.stored_states import stored_states
from u3mag.specs import StoredStates
from u3mag.study.keys.order_keys import SiteState
from u3mag.study.keys.start_keys import STARTS, Start, StateFile
from u3mag.study.planning.planner import Planner


def own_start(
    planner: Planner, name: str, start: Start, size: list[int]
) -> Structure | StoredStates | None:
    """None for a word."""
    lattice = planner.model.lattice
    if isinstance(start, SiteState):
        cell = np.eye(lattice.dimension, dtype=int)
        return Structure.of(cell, np.tile(start.state, (lattice.basis, 1)))
    if isinstance(start, StateFile):
        with planner.about(name, "start"):
            return stored_states(
                _path(planner, name, start.file), start.temperature, size, lattice.basis
            )
    return None


def _path(planner: Planner, section: str, name: str) -> Path:
    """From the folder in which jobs run."""
    path = planner.study.folder / os.path.expanduser(name)
    if not os.path.isfile(path):
        raise InputError(f"there is no file {str(path)!r}; give {STARTS}")
    result = Path(planner.plan.output(section)).resolve()
    is_own_run = path.resolve().parent.name.startswith(f"{section}-")
    if path.resolve() == result or (
        is_own_run and path.resolve().is_relative_to(result.parent / "runs")
    ):
        raise InputError("is this section's own result, which it would replace; start from a copy")
    return Path(os.path.relpath(path.resolve()))
