"""A study's sections as functions, for a notebook. They run the workflow's own jobs and give the
same numbers, but leave no files."""

import logging
import os
import warnings
from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import xarray as xr

from u3mag.errors import InputError, ResultWarning
from u3mag.pipeline.executor import compute
from u3mag.progress import log
from u3mag.storage.datasets import warnings_of
from u3mag.study.plan import study_plan
from u3mag.study.study import Study, load_study

__all__ = [
    "dynamics",
    "fit",
    "flavour_waves",
    "ground_state",
    "load_study",
    "quantum",
    "quench",
    "thermodynamics",
]
Source = Study | Path | str | Mapping[str, object]
Cores = int | Literal["all"]

log.addHandler(logging.NullHandler())  # a job's warnings come as Python's, and so only once


def ground_state(study: Source, cores: Cores = 1) -> xr.Dataset:
    """The classical ground state, with its energy, magnetisation, order and phase.

    Args:
        study: A path, a dict or a loaded study, which has the section `ground_state`.
        cores: How many processes share the work, or "all". The numbers do not depend on it.

    Example:
        >>> chain = {"lattice": "chain", "hamiltonian": {"bonds": {"shell": 1, "exchange": 1}}}
        >>> state = u3mag.ground_state(chain | {"ground_state": {}})
        >>> round(state.energy.item(), 3)  # per site
        -1.0
    """
    return _run("ground_state", study, cores)


def thermodynamics(study: Source, cores: Cores = 1) -> xr.Dataset:
    """Classical Monte Carlo: energy, heat capacity, order and susceptibilities, with errors.

    Args:
        study: A path, a dict or a loaded study, which has the section `thermodynamics`.
        cores: How many processes share the work, or "all". The numbers do not depend on it.

    Example:
        >>> chain = {"lattice": "chain", "hamiltonian": {"bonds": {"shell": 1, "exchange": -1}}}
        >>> keys = {"size": 16, "temperatures": 0.01, "steps": 2000}
        >>> heat = u3mag.thermodynamics(chain | {"thermodynamics": keys}).heat_capacity
        >>> round(heat.item())  # equipartition: two modes on each site
        2
    """
    return _run("thermodynamics", study, cores)


def dynamics(study: Source, cores: Cores = 1) -> xr.Dataset:
    """Spectra from molecular dynamics, raw and corrected by ω/T, and the neutron intensity.

    Args:
        study: A path, a dict or a loaded study, which has the section `dynamics`.
        cores: How many processes share the work, or "all". The numbers do not depend on it.

    Example:
        >>> chain = {"lattice": "chain", "hamiltonian": {"bonds": {"shell": 1, "exchange": -1}}}
        >>> keys = {"size": 8, "temperatures": 0.001, "q": 0.5, "resolution": 0.2}
        >>> line = u3mag.dynamics(chain | {"dynamics": keys}).neutron_corrected
        >>> round(line.idxmax("omega").item())  # the magnon at the zone boundary
        4
    """
    return _run("dynamics", study, cores)


def flavour_waves(study: Source, cores: Cores = 1) -> xr.Dataset:
    """Linear flavour waves of an ordered state: bands, weights and the neutron intensity.

    Args:
        study: A path, a dict or a loaded study, which has the section `flavour_waves`.
        cores: How many processes share the work, or "all". The numbers do not depend on it.

    Example:
        >>> chain = {"lattice": "chain", "hamiltonian": {"bonds": {"shell": 1, "exchange": -1}}}
        >>> waves = u3mag.flavour_waves(chain | {"flavour_waves": {"q": 0.25}})
        >>> waves.omega.values.round(3)  # a magnon, and a flat quadrupolar band
        array([[2., 4.]])
    """
    return _run("flavour_waves", study, cores)


def fit(study: Source, cores: Cores = 1) -> xr.Dataset:
    """The values of named parameters that best fit the measurements, with their errors.

    Args:
        study: A path, a dict or a loaded study, which has the section `fit`.
        cores: How many processes share the work, or "all". The numbers do not depend on it.

    Example:
        >>> chain = {"lattice": "chain", "hamiltonian": {"bonds": {"shell": 1, "exchange": "J"}}}
        >>> peaks = {"h": [0.1, 0.25, 0.4], "energy": [0.6, 3.0, 5.4], "error": [0.03] * 3}
        >>> keys = {"parameters": {"J": -1}, "fit": {"data": peaks, "vary": "J"}}
        >>> u3mag.fit(chain | keys).value.values.round(1)
        array([-1.5])
    """
    return _run("fit", study, cores)


def quench(study: Source, cores: Cores = 1) -> xr.Dataset:
    """Damped dynamics in a heat bath: energy, order, textures and defects against time.

    Args:
        study: A path, a dict or a loaded study, which has the section `quench`.
        cores: How many processes share the work, or "all". The numbers do not depend on it.

    Example:
        >>> chain = {"lattice": "chain", "hamiltonian": {"bonds": {"shell": 1, "exchange": -1}}}
        >>> keys = {"size": 4, "times": [0, 100], "damping": 0.5, "runs": 2}
        >>> cooled = u3mag.quench(chain | {"quench": keys})
        >>> round(cooled.energy[-1].item(), 2)  # random spins have become a ferromagnet
        -1.0
    """
    return _run("quench", study, cores)


def quantum(study: Source, cores: Cores = 1) -> xr.Dataset:
    """Quantum thermodynamics at true temperatures, and the gap and spectrum of a small box.

    Args:
        study: A path, a dict or a loaded study, which has the section `quantum`.
        cores: How many processes share the work, or "all". The numbers do not depend on it.

    Example:
        >>> chain = {"lattice": "chain", "hamiltonian": {"bonds": {"shell": 1, "exchange": 1}}}
        >>> ring = u3mag.quantum(chain | {"quantum": {"method": "exact", "size": 8}})
        >>> round(ring.gap.item(), 3)  # the Haldane gap of eight sites
        0.594
    """
    return _run("quantum", study, cores)


def _run(section: str, study: Source, cores: Cores) -> xr.Dataset:
    count = _count(cores)
    with TemporaryDirectory(prefix="u3mag-") as scratch:
        loaded = study if isinstance(study, Study) else load_study(study)
        plan = study_plan(loaded, (section,), scratch=scratch)
        for warning in plan.warnings:
            warnings.warn(warning, ResultWarning, stacklevel=3)
        data = compute(plan, section, count)
    told = {warning for job in plan.jobs.values() for warning in job.warnings if plan.warnings}
    for warning in warnings_of(data):
        if warning not in told:
            warnings.warn(warning, ResultWarning, stacklevel=3)
    return data


def _count(cores: Cores) -> int:
    if cores == "all":
        allowed = getattr(os, "sched_getaffinity", None)
        return len(allowed(0)) if allowed else os.cpu_count() or 1
    if not isinstance(cores, Integral) or cores < 1:
        raise InputError(f"cores is {cores!r}; give a whole number from 1 up, or 'all'")
    return int(cores)
