"""What a section of a study is. Every module in `sections` is one, under the module's name."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter
from importlib import import_module
from pkgutil import iter_modules
from typing import Generic, TypeVar

import xarray as xr

from u3mag.inputs.fields import Section
from u3mag.study import sections as package
from u3mag.study.loaded import Study
from u3mag.study.planner import Planner

Keys = TypeVar("Keys", bound=Section)


@dataclass(frozen=True)
class StudySection(Generic[Keys]):
    keys: type[Keys]
    # Checks the keys, and adds jobs and plots. The job with the section's name is its result.
    plan: Callable[[Planner, Keys], None]
    highlights: Callable[[xr.Dataset], list[str]] | None = None  # key numbers, for the terminal
    after: tuple[str, ...] = ()  # sections whose jobs this one uses, if the study has them
    # In a sweep: (spec, a point's result, its neighbours' results) → that result, or a better one.
    reconsider: Callable[..., xr.Dataset] | None = None


@cache
def sections() -> dict[str, StudySection]:
    """In the order in which they are planned."""
    names = [module.name for module in iter_modules(package.__path__)]
    found = {name: import_module(f"{package.__name__}.{name}").SECTION for name in names}
    order = TopologicalSorter({name: section.after for name, section in found.items()})
    return {name: found[name] for name in order.static_order()}


def planned(study: Study, names: Iterable[str]) -> Planner:
    """Plan some sections of a study at one point. Each result carries the warnings about it."""
    planner = Planner(study)
    for location, problem in study.warnings:
        planner.warn(location, problem)
    for name in names:
        planner.warnings = planner.warnings[: len(study.warnings)]
        sections()[name].plan(planner, getattr(study.settings, name))
        planner.plan.jobs[name].warnings.extend(planner.warnings)
    return planner
