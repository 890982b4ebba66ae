"""The job of a study's fit, which builds the magnet again for each trial."""

from dataclasses import dataclass, replace

import xarray as xr

from u3mag.fitting.joint import Scatterer
from u3mag.fitting.objective import Problem
from u3mag.fitting.report import fit
from u3mag.storage.checkpoint import Checkpoint
from u3mag.storage.datasets import stamped
from u3mag.study.recipe import Recipe


@dataclass(frozen=True)
class Fit:
    recipe: Recipe
    problem: Problem


def fit_study(spec: Fit, checkpoint: Checkpoint | None = None) -> xr.Dataset:
    def build(values: dict[str, float]) -> Scatterer:
        study = spec.recipe.study(values)
        return study.model, study.neutrons

    study = spec.recipe.study()
    data = fit(spec.problem, build, study.units, checkpoint, study.in_tesla)
    # The rows are among the variables, and may be too many for an attribute.
    tables = [table.of_rows([]) for table in spec.problem.all_tables]
    brief = replace(spec, problem=replace(spec.problem, data=None, tables=tables))
    return stamped(data, "fit of linear flavour waves", brief, spec.problem.seed)
