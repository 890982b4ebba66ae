"""The errors of a least-squares fit, and the combinations of parameters that it leaves free."""

from dataclasses import dataclass

import numpy as np

from u3mag.model.algebra import Array

# Singular values of the Jacobian with unit columns. The first is above its numerical noise.
_FLAT, _NEARLY_FLAT = 1e-5, 0.03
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
) -> Uncertainty:
    """From residuals [row] and their derivatives [row, parameter] at the minimum.

    If they are `weighted` by known errors, those are only ever scaled up. `sizes` are those of the
    parameters, and `reaches` the changes in them that would make another model altogether.
    `signal` is the norm of the data, weighted like the residuals. `nuisance` holds the derivatives
    by angles that were fitted too, but are of no interest.
    """
    absorbed, strengths, _ = np.linalg.svd(nuisance, full_matrices=False)
    absorbed = absorbed[:, strengths > _FLAT * signal]
    jacobian = jacobian - absorbed @ (absorbed.T @ jacobian)
    norms = np.linalg.norm(jacobian, axis=0)
    idle = norms * reaches <= _FLAT * signal
    norms = np.where(idle, 1.0, norms)
    _, singular, axes = np.linalg.svd(np.where(idle, 0, jacobian) / norms, full_matrices=False)
    firm = singular > _FLAT
    freedom = len(residuals) - int(firm.sum()) - absorbed.shape[1]
    variance = residuals @ residuals / freedom if freedom > 0 else np.nan
    variance = float(np.fmax(variance, 1.0) if weighted else variance)
    steps = axes[firm] * np.sqrt(variance) / singular[firm, None] / norms
    covariance = steps.T @ steps

    free = np.linalg.norm(axes[~firm], axis=0) > _TAKES_PART
    _, shares, spanning = np.linalg.svd(axes[firm] * free)
    rows = _echelon(spanning[: np.sum(shares > 0.5)]) * norms
    rows = [row / row[np.flatnonzero(row)[0]] for row in rows]
    fixed = [Combination(row, float(np.linalg.norm(steps @ row))) for row in rows]

    limits = np.where(singular[firm, None] < _NEARLY_FLAT, sizes, reaches)
    loose = steps * (np.abs(axes[firm]) > 0.1)
    loose = loose[np.any((np.abs(loose) > limits) & ~free, axis=1)]
    covariance[free, :] = covariance[:, free] = np.nan
    return Uncertainty(covariance, idle, free, fixed, loose, freedom, variance)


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
