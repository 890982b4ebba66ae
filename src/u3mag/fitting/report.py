"""Run a fit, and lay its results out as a dataset."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from u3mag.fitting.estimation import Estimate, estimate
from u3mag.fitting.joint import Scatterer
from u3mag.fitting.objective import Objective, Problem
from u3mag.fitting.rows import Variables, table_dataset
from u3mag.fitting.search import Outcome, Search
from u3mag.fitting.uncertainty import correlation
from u3mag.fitting.verdict import doubts
from u3mag.model.algebra import COMPONENTS
from u3mag.model.units import Units
from u3mag.storage.checkpoint import Checkpoint
from u3mag.storage.datasets import add_warnings, labels, variable
from u3mag.storage.tables import numbered

_OWN = "as in the study"


def fit(
    problem: Problem,
    build: Callable[[dict[str, float]], Scatterer],
    units: Units,
    checkpoint: Checkpoint | None = None,
    in_tesla: bool = False,
) -> xr.Dataset:
    """`build` gives the magnet at values of the parameters, or raises an InputError."""
    objective = Objective(problem, build)
    outcome = Search(objective).run(checkpoint)
    found, names = estimate(objective, outcome), objective.names
    tables = [member.table.name for member in outcome.comparison.members]
    data = xr.Dataset(
        _parameters(problem, outcome, found) | _tables(outcome, found),
        {
            "parameter": labels("parameter", names, "a varied parameter"),
            "other_parameter": labels("other_parameter", names, "a varied parameter"),
            "component": labels("component", COMPONENTS),
            "table": labels("table", tables, "a table of data"),
        },
    )
    for index in range(len(tables)):
        own = table_dataset(objective, outcome, found, index, units)
        data.update(numbered(own, index) if len(tables) > 1 else own)
    add_warnings(
        data, [f"fit: {problem}" for problem in doubts(objective, outcome, found, in_tesla)]
    )
    return data


def _parameters(problem: Problem, outcome: Outcome, found: Estimate) -> Variables:
    count, spread, pair = len(problem.varied), found.spread, "parameter other_parameter"
    covariance, starts = spread.covariance[:count, :count], [v.start for v in problem.varied]
    chi_squared = outcome.finalists[0].chi_squared
    meaning = "sum of squared residuals" + ", each over its error" * outcome.comparison.weighted
    return {
        "value": variable("parameter", found.values[:count], "fitted value", _OWN),
        "error": variable("parameter", spread.errors[:count], "standard error of the value", _OWN),
        "initial": variable("parameter", starts, "the study's own value", _OWN),
        "covariance": variable(pair, covariance, "covariance of the values", _OWN),
        "correlation": variable(pair, correlation(covariance), "correlation of the values"),
        "chi_squared": variable("", chi_squared, meaning),
        "degrees_of_freedom": variable("", spread.freedom, "rows, less the numbers that they fix"),
        "start_chi_squared": variable("start", outcome.starts, "what each start's search reached"),
        "starts_agreeing": variable("", outcome.agreeing, "starts that ended in the best minimum"),
    }


def _tables(outcome: Outcome, found: Estimate) -> Variables:
    joint = outcome.comparison
    sums = np.bincount(joint.table, joint.residuals(found.predicted) ** 2)
    rows = [member.used.sum() for member in joint.members]
    variables = {
        "table_chi_squared": variable("table", sums, "each table's part of χ²"),
        "table_rows": variable("table", rows, "the rows of each table that were fitted"),
    }
    if found.pulls:
        meaning = "how far a table's own value would lie above the others', in standard errors"
        variables["pull"] = variable("table parameter", found.pulls.significance, meaning)
    return variables
