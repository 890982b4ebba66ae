"""The errors of a least-squares fit, and the combinations of parameters that it leaves free."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import chdtrc

from u3mag.model.algebra import Array

# Singular values of the Jacobian with unit columns. The first is above its numerical noise.
_FLAT, _NEARLY_FLAT = 1e-5, 0.03
IMPROBABLE = 1e-4  # the chance of so large a χ², if the model and the errors were right
_TAKES_PART = 1e-3  # the least component of such a direction that counts


@dataclass(frozen=True)
class Combination:
    """Σ coefficient × parameter."""

    coefficients: Array
    error: float


@dataclass(frozen=True)
class Uncertainty:
    covariance: Array  # NaN for a parameter that is free
    idle: Array  # whether each parameter leaves the model unchanged
    free: Array  # whether each can change at no cost, alone or with others
    fixed: list[Combination]  # all that the data fix of the free parameters
    loose: Array  # [direction, parameter]: steps of one standard error, which are too long to use
    freedom: int  # the rows, less the combinations that they fix
    variance: float  # of a residual, by which the covariance has been multiplied
    # Of each table: its share of `freedom`, and whether its χ² is improbably large.
    freedoms: Array = field(default_factory=lambda: np.empty(0))
    poor: Array = field(default_factory=lambda: np.empty(0, bool))

    @property
    def errors(self) -> Array:
        return np.sqrt(np.diag(self.covariance))


def uncertainty(
    jacobian: Array,
    residuals: Array,
    weighted: bool,
    sizes: Array,
    reaches: Array,
    signal: float,
    nuisance: Array,
    table: Array | None = None,
    shifts: Array | None = None,
) -> Uncertainty:
    """From residuals [row] and their derivatives [row, parameter] at the minimum.

    If they are `weighted` by known errors, those are only ever scaled up. `sizes` are those of the
    parameters, and `reaches` the changes in them that would make another model altogether.
    `signal` is the norm of the data, weighted like the residuals. `nuisance` holds the derivatives
    by angles that were fitted too, but are of no interest. `table` is that of each row: the
    errors of one that fits poorly are scaled up on their own. Each column of `shifts` is an error
    that moves its rows together.
    """
    absorbed, strengths, _ = np.linalg.svd(nuisance, full_matrices=False)
    absorbed = absorbed[:, strengths > _FLAT * signal]
    jacobian = jacobian - absorbed @ (absorbed.T @ jacobian)
    norms = np.linalg.norm(jacobian, axis=0)
    idle = norms * reaches <= _FLAT * signal
    norms = np.where(idle, 1.0, norms)
    shapes, singular, axes = np.linalg.svd(np.where(idle, 0, jacobian) / norms, full_matrices=False)
    firm = singular > _FLAT
    freedom = len(residuals) - int(firm.sum()) - absorbed.shape[1]
    shapes, table = shapes[:, firm], np.zeros(len(residuals), int) if table is None else table
    freedoms = np.bincount(table, 1 - np.sum(shapes**2, axis=1) - np.sum(absorbed**2, axis=1))
    sums, shares = np.bincount(table, residuals**2), np.maximum(freedoms, 1)
    poor = weighted & (chdtrc(shares, sums) < IMPROBABLE)
    variance = sums[~poor].sum() / left if (left := freedoms[~poor].sum()) > 0.5 else np.nan
    variance = float(np.fmax(variance, 1.0) if weighted else variance)
    noise = np.sqrt(np.where(poor, sums / shares, variance))[table, None] * shapes
    noise = noise if shifts is None else np.vstack([noise, shifts.T @ shapes])
    steps = axes[firm] / singular[firm, None] / norms
    moves, steps = noise @ steps, steps * np.linalg.norm(noise, axis=0)[:, None]
    covariance = moves.T @ moves

    free = np.linalg.norm(axes[~firm], axis=0) > _TAKES_PART
    _, parts, spanning = np.linalg.svd(axes[firm] * free)
    rows = _echelon(spanning[: np.sum(parts > 0.5)]) * norms
    rows = [row / row[np.flatnonzero(row)[0]] for row in rows]
    fixed = [Combination(row, float(np.linalg.norm(moves @ row))) for row in rows]

    limits = np.where(singular[firm, None] < _NEARLY_FLAT, sizes, reaches)
    loose = steps * (np.abs(axes[firm]) > 0.1)
    loose = loose[np.any((np.abs(loose) > limits) & ~free, axis=1)]
    covariance[free, :] = covariance[:, free] = np.nan
    return Uncertainty(covariance, idle, free, fixed, loose, freedom, variance, freedoms, poor)


def _echelon(rows: Array) -> Array:
    """The same span, with as few parameters in each row as elimination leaves."""
    rows, done = rows.copy(), 0
    for column in range(rows.shape[1]):
        if done < len(rows) and np.abs(rows[done:, column]).max() > _TAKES_PART:
            best = done + np.argmax(np.abs(rows[done:, column]))
            pivot = rows[best] / rows[best, column]
            rows[best] = rows[done]
            rows -= np.outer(rows[:, column], pivot)
            rows[done] = pivot
            done += 1
    return np.where(np.abs(rows) > _TAKES_PART, rows, 0.0)


def correlation(covariance: Array) -> Array:
    errors = np.sqrt(np.diag(covariance))
    errors = np.where(errors > 0, errors, np.nan)
    return covariance / np.outer(errors, errors)
