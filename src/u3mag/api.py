"""A study's sections as functions, for a notebook. They run the workflow's own jobs in this
process and give the same numbers, but write no files."""

import warnings
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path

import xarray as xr

from u3mag.pipeline.walk import compute
from u3mag.study.loaded import Study
from u3mag.study.plan import SECTIONS, study_plan
from u3mag.study.reading import load_study

__all__ = ["load_study"]
__all__ += SECTIONS
Source = Study | Path | str | Mapping[str, object]


def _function(section: str) -> Callable[..., xr.Dataset]:
    def run(study: Source) -> xr.Dataset:
        plan = study_plan(study if isinstance(study, Study) else load_study(study), (section,))
        for warning in plan.warnings:
            warnings.warn(warning, stacklevel=2)
        return compute(plan, section)

    run.__name__ = run.__qualname__ = section
    run.__doc__ = import_module(f"u3mag.study.sections.{section}").__doc__
    return run


globals().update({section: _function(section) for section in SECTIONS})
