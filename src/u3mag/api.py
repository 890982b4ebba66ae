"""A study's sections as functions, for a notebook. They run the workflow's own jobs and give the
same numbers, but leave no files."""

import logging
import os
import warnings
from collections.abc import Callable, Mapping
from importlib import import_module
from numbers import Integral
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import xarray as xr

from u3mag.errors import InputError
from u3mag.pipeline.walk import compute
from u3mag.progress import log
from u3mag.storage.datasets import warnings_of
from u3mag.study.loaded import Study
from u3mag.study.plan import SECTIONS, study_plan
from u3mag.study.reading import load_study

__all__ = ["load_study"]
__all__ += SECTIONS
Source = Study | Path | str | Mapping[str, object]
Cores = int | Literal["all"]

log.addHandler(logging.NullHandler())  # a job's warnings come as Python's, and so only once


def _function(section: str) -> Callable[..., xr.Dataset]:
    def run(study: Source, cores: Cores = 1) -> xr.Dataset:
        count = _count(cores)
        with TemporaryDirectory(prefix="u3mag-") as scratch:
            loaded = study if isinstance(study, Study) else load_study(study)
            plan = study_plan(loaded, (section,), scratch=scratch)
            for warning in plan.warnings:
                warnings.warn(warning, stacklevel=2)
            data = compute(plan, section, count)
        for warning in warnings_of(data):
            if not any(early.endswith(warning) for early in plan.warnings):
                warnings.warn(warning, stacklevel=2)
        return data

    run.__name__ = run.__qualname__ = section
    run.__doc__ = import_module(f"u3mag.study.sections.{section}").__doc__
    return run


def _count(cores: Cores) -> int:
    if cores == "all":
        allowed = getattr(os, "sched_getaffinity", None)
        return len(allowed(0)) if allowed else os.cpu_count() or 1
    if not isinstance(cores, Integral) or cores < 1:
        raise InputError(f"cores is {cores!r}; give a whole number from 1 up, or 'all'")
    return int(cores)


globals().update({section: _function(section) for section in SECTIONS})
