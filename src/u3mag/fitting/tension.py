"""Whether one table asks for another value of a parameter than the rest do."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from u3mag.model.algebra import Array

_DISTINCT = 1e-3  # the share of a table's slope that other changes must be unable to mimic


class Pulls(NamedTuple):
    """[table, parameter], if the parameter took a value of its own in that table. NaN where the
    data could not tell the two values apart."""

    significance: Array  # of their difference, in standard errors
    own: Array  # the change of the table's value
    others: Array  # and of the rest's


def pulls(jacobian: Array, count: int, residuals: Array, table: Array, shifts: Array) -> Pulls:
    """To first order about the best fit. The parameters are the first `count` columns of
    `jacobian`, `table` is that of each row, and `shifts` [row, table] are the methods' errors."""
    norms = np.linalg.norm(jacobian, axis=0)
    columns = jacobian / np.where(norms > 0, norms, 1.0)
    basis, inverse = orth(columns, 1e-5), np.linalg.pinv(columns, rtol=1e-5)
    left = residuals - basis @ (basis.T @ residuals)
    found = np.full((3, shifts.shape[1], count), np.nan)
    for which, parameter in np.ndindex(found.shape[1:]):
        slope = columns[:, parameter] * (table == which)
        new = slope - basis @ (basis.T @ slope)
        if (size := new @ new) <= _DISTINCT**2 * max(slope @ slope, _DISTINCT**2):
            continue
        step = -(new @ left) / size
        # A table that scatters more than its errors say would otherwise seem to pull.
        scatter = np.bincount(table, (left + step * new) ** 2) / np.maximum(np.bincount(table), 1)
        noise = new**2 @ np.maximum(scatter, 1)[table] + np.sum((new @ shifts) ** 2)
        shared = -inverse[parameter] @ (residuals + step * slope)
        changes = np.array([shared + step, shared]) / norms[parameter]
        found[:, which, parameter] = step * size / np.sqrt(noise), *changes
    return Pulls(*found)
