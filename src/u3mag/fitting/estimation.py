"""The fitted values with their errors, from the slopes at the best fit."""

from dataclasses import dataclass, field

import numpy as np

from u3mag.fitting.descent import central_derivatives
from u3mag.fitting.objective import Objective
from u3mag.fitting.search import Outcome
from u3mag.fitting.tension import Pulls, pulls
from u3mag.fitting.uncertainty import Uncertainty, uncertainty
from u3mag.model.algebra import Array


@dataclass(frozen=True)
class Estimate:
    """The parameters come first; then each free scale and background."""

    names: list[str]
    values: Array
    spread: Uncertainty
    predicted: Array  # before scale and background
    linear: dict[tuple[int, str], int] = field(default_factory=dict)  # a table's term: its place
    pulls: Pulls | None = None  # with several tables


def estimate(objective: Objective, outcome: Outcome) -> Estimate:
    joint, best, count = outcome.comparison, outcome.finalists[0], len(objective.names)
    near = objective.near(outcome.tracker, joint, joint.predict, best.state)
    predicted, sizes = near(best.values), objective.sizes(best.values)
    assert predicted is not None
    slopes = central_derivatives(near, best.values, predicted, sizes)
    names, values, sizes = [*objective.names], best.values[:count], sizes[:count]
    columns, linear, shifts = [], {}, np.zeros((len(predicted), len(joint.members)))
    for k, (member, own) in enumerate(joint.split(predicted)):
        whole, rows = member.whole, joint.table == k
        scale, background = whole.linear(own)
        slopes[rows] *= scale
        shifts[rows, k] = member.method_error
        top = np.abs(whole.observed).max() / np.abs(whole.shape).max()
        terms = {"scale": (scale, own, scale), "background": (background, whole.shape, top)}
        for name in whole.free:
            value, slope, size = terms[name]
            linear[k, name] = len(names)
            names.append(f"the {name} of {member.table.name}" if len(joint.members) > 1 else name)
            values, sizes = np.append(values, value), np.append(sizes, size or 1.0)
            columns.append(np.zeros(len(rows)))
            columns[-1][rows] = slope
    used = np.isfinite(joint.errors)
    errors, residuals = joint.errors[used, None], joint.residuals(predicted)[used]
    jacobian = np.column_stack([slopes[:, :count], *columns])[used] / errors
    angles, shifts, table = slopes[used, count:] / errors, shifts[used] / errors, joint.table[used]
    spread = uncertainty(
        jacobian=jacobian,
        residuals=residuals,
        weighted=joint.weighted,
        sizes=sizes,
        reaches=np.append(objective.reaches[:count], sizes[count:]),
        signal=joint.signal,
        nuisance=angles,
        table=table,
        shifts=shifts,
    )
    tension = None
    if len(joint.members) > 1:
        live = np.hstack([jacobian * ~spread.idle, angles])
        tension = pulls(live, count, residuals, table, shifts)
    return Estimate(names, values, spread, predicted, linear, tension)
