"""Sum the terms of an expansion, estimate what is missing, and find where that is too much."""

from functools import cache

import numpy as np

from u3mag.many_body.result import Estimate
from u3mag.many_body.series.expansion import Expansion
from u3mag.many_body.series.ordering import may_order_below
from u3mag.model.algebra import Array
from u3mag.model.hamiltonian import Hamiltonian

_RATIOS = np.reshape(np.meshgrid(np.linspace(0, 2.5, 21), np.linspace(0, 0.9, 8)), (2, -1))
# The shares in the error of the last three terms, and of the spread between sums. They are set so
# that it covers 99% of results from Monte Carlo and transfer matrices:
# see docs/explanation/quantum.md.
_LAST_TERMS, _SPREAD = 1.2 * np.array([0.05, 0.15, 1]), 2.4
_ROUNDING = 1e-9  # of a sum, since large counts cancel
_CAPACITY_TOLERANCE, _RESPONSE_TOLERANCE = 0.3, 0.1  # of the largest value at a higher T


def summed(terms: Array) -> Estimate:
    """Of terms [order, …]. The error needs at least four of them.

    The terms are a power series in the share p of sites that are kept, wanted at p = 1. It is
    singular somewhere on each side of 0, and converges fastest in the variable that maps the plane
    between two such cuts onto a disc. Sums for many pairs of cuts are averaged, with most weight on
    those whose last terms are least. Unlike a Padé approximant this has no poles, so it is smooth
    in the temperature and in the couplings.
    """
    maps, radii = _conformal_maps(len(terms) - 1)
    mapped = maps @ terms[1:].reshape(len(terms) - 1, -1)
    sums = mapped.sum(axis=1)
    doubts = _LAST_TERMS[-len(terms) + 1 :] ** 2 @ mapped[:, -3:] ** 2 / (1 - radii[:, None]) ** 2
    weights = 1 / (doubts + 1e-100)
    mean = np.average(sums, axis=0, weights=weights)
    error = np.sqrt(np.average(doubts + (_SPREAD * (sums - mean)) ** 2, axis=0, weights=weights))
    return Estimate(terms[0] + mean.reshape(terms.shape[1:]), error.reshape(terms.shape[1:]))


@cache
def _conformal_maps(count: int) -> tuple[Array, Array]:
    """For cuts from p = −1/a and 1/b, p = 4u/((a + b)(1 + u²) − 2(a − b)u). Returns the matrices
    from the terms in p, p², … to those in u, u², …, and the u at which p = 1."""
    a, b = _RATIOS
    scale = (np.sqrt(1 + a) + np.sqrt(1 - b)) ** -2
    radii, p = (a + b) * scale, [0 * a, 4 * scale]
    while len(p) <= count:
        p.append(2 * (a - b) * scale * p[-1] - radii**2 * p[-2])
    times_p = np.transpose(p)[:, np.subtract.outer(range(count + 1), range(count + 1)).clip(0)]
    powers = [np.linalg.matrix_power(times_p, n + 1)[:, 1:, 0] for n in range(count)]
    return np.stack(powers, axis=-1), radii


def watched(model: Hamiltonian, temperatures: Array) -> Array:
    """These temperatures, and enough others to follow the convergence down from a high one."""
    scale = model.energy_scale or 1
    coldest = np.geomspace(min(temperatures.min(), 0.01 * scale), 0.01 * scale, 16)
    return np.unique([*temperatures, *coldest[1:-1], *scale * np.geomspace(0.01, 10, 100)])


def estimated(expansion: Expansion, terms: Array) -> Estimate:
    """Of its terms [order, …, temperature], with no regard to convergence."""
    if expansion.is_complete(len(terms)):
        return Estimate(terms.sum(axis=0), np.zeros(terms.shape[1:]))
    value, error = summed(terms)
    # A term may pass through zero by chance, so no error is let fall on cooling.
    return Estimate(value, _largest_so_far(error) + _ROUNDING * np.abs(value))


def trusted(expansion: Expansion, estimate: Estimate) -> Array:
    """For each of the temperatures that are `watched`: whether it and all above it converge."""
    value, error = estimate
    if not error.any():
        return np.ones(value.shape[1], bool)
    sizes, probes = _largest_so_far(np.abs(value)), (len(value) - 3) // 2
    is_poor = error[1] > _CAPACITY_TOLERANCE * sizes[1] + _ROUNDING
    for first in range(3 + probes, len(value), 3):  # a weak direction is judged beside the others
        rows = slice(first, first + 3)
        is_poor |= error[rows].max(axis=0) > _RESPONSE_TOLERANCE * sizes[rows].max(axis=0)
    is_poor, temperatures = _largest_so_far(is_poor), expansion.temperatures
    return ~is_poor & (temperatures > may_order_below(expansion.model, temperatures[~is_poor]))


def _largest_so_far(values: Array) -> Array:
    """On cooling."""
    return np.maximum.accumulate(values[..., ::-1], axis=-1)[..., ::-1]
