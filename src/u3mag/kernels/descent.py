"""L-BFGS on the classical energy of a magnetic cell, one start after another.

A point is the six real parts of each site's ψ, not normalised. All arrays are flat.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from u3mag.kernels.compiler import inlined, kernel
from u3mag.model.algebra import GENERATORS, Array

MEMORY = 6  # past steps that shape the next
_LONGEST_STEP = 0.5  # of any amplitude
_ROUNDING = 2e-15  # of a site's energy; forgiving it lets the gradient fall to 10⁻¹²

# n_a = Σ value x_i x_j over the entries (a, i, j) of these real 6×6 forms.
_FORMS = np.kron(GENERATORS.real, np.eye(2)) + np.kron(GENERATORS.imag, [[0, -1], [1, 0]])
_A, _I, _J = (np.ascontiguousarray(index) for index in np.nonzero(_FORMS))
_VALUE = _FORMS[_A, _I, _J]


class Terms(NamedTuple):
    """The couplings as a sparse matrix, with a row for each moment of each site of the basis."""

    onsite: Array  # [row]
    first: Array  # [row + 1]: where each row's entries begin
    bond: Array  # [entry]
    component: Array  # [entry]: the moment at the bond's far end
    value: Array  # [entry]


class Workspace(NamedTuple):
    moments: Array  # [8 sites]
    fields: Array
    gradient: Array  # [6 sites]
    direction: Array
    steps: Array  # [MEMORY, 6 sites]
    changes: Array  # of the gradient, over each step
    curvatures: Array  # [MEMORY]: step · change
    shares: Array

    @classmethod
    def of(cls, sites: int) -> "Workspace":
        shapes = [8 * sites] * 2 + [6 * sites] * 2 + [(MEMORY, 6 * sites)] * 2 + [MEMORY] * 2
        return cls(*map(np.zeros, shapes))


@inlined
def _dot(a: Array, b: Array) -> float:
    x = y = z = 0.0  # three sums, so that each addition need not wait for the last
    for k in range(len(a) // 3):
        x += a[3 * k] * b[3 * k]
        y += a[3 * k + 1] * b[3 * k + 1]
        z += a[3 * k + 2] * b[3 * k + 2]
    return x + y + z


@inlined
def _combine(keep: float, target: Array, factor: float, other: Array) -> None:
    for k in range(len(target)):
        target[k] = keep * target[k] + factor * other[k]


@inlined
def _set_moments(point: Array, moments: Array) -> None:
    for site in range(len(point) // 6):
        x, n = point[6 * site : 6 * site + 6], moments[8 * site : 8 * site + 8]
        weight = 1 / _dot(x, x)
        for a in range(8):
            n[a] = 0.0
        for k in range(len(_VALUE)):
            n[_A[k]] += _VALUE[k] * weight * x[_I[k]] * x[_J[k]]


@inlined
def _set_fields(terms: Terms, ends: Array, moments: Array, fields: Array) -> float:
    """Also returns the energy."""
    rows, energy = len(terms.onsite), 0.0
    for cell in range(len(ends)):
        for row in range(rows):
            field = 0.0
            for k in range(terms.first[row], terms.first[row + 1]):
                field += terms.value[k] * moments[ends[cell, terms.bond[k]] + terms.component[k]]
            fields[cell * rows + row] = field + terms.onsite[row]
            energy += moments[cell * rows + row] * (field / 2 + terms.onsite[row])
    return energy


@inlined
def _set_gradient(point: Array, fields: Array, gradient: Array) -> None:
    """2 (h − ⟨h⟩) ψ / |ψ|² on each site."""
    for site in range(len(point) // 6):
        x, pushed = point[6 * site : 6 * site + 6], gradient[6 * site : 6 * site + 6]
        weight = 1 / _dot(x, x)
        for i in range(6):
            pushed[i] = 0.0
        for k in range(len(_VALUE)):
            pushed[_I[k]] += _VALUE[k] * fields[8 * site + _A[k]] * x[_J[k]]
        _combine(2 * weight, pushed, -2 * weight**2 * _dot(pushed, x), x)


@inlined
def _set_direction(work: Workspace, taken: int) -> None:
    """Minus the gradient, times the inverse Hessian that the last steps imply."""
    direction, known = work.direction, min(taken, MEMORY)
    _combine(0.0, direction, -1.0, work.gradient)
    for age in range(known):
        k = (taken - 1 - age) % MEMORY
        work.shares[k] = _dot(work.steps[k], direction) / work.curvatures[k]
        _combine(1.0, direction, -work.shares[k], work.changes[k])
    if known:
        k = (taken - 1) % MEMORY
        scale = work.curvatures[k] / _dot(work.changes[k], work.changes[k])
        _combine(scale, direction, 0.0, work.gradient)
    for age in range(known - 1, -1, -1):
        k = (taken - 1 - age) % MEMORY
        share = work.shares[k] - _dot(work.changes[k], direction) / work.curvatures[k]
        _combine(1.0, direction, share, work.steps[k])


@inlined
def _first_length(direction: Array, stretch: float) -> float:
    largest = 1e-300
    for value in direction:
        largest = max(largest, abs(value))
    return min(stretch, _LONGEST_STEP / largest)


@kernel
def descend(
    terms: Terms,
    ends: Array,
    points: Array,
    energies: Array,
    tolerance: float,
    most: int,
    work: Workspace,
) -> int:
    """Move each of `points` downhill, until its gradient is under `tolerance` on a typical site or
    `most` evaluations are spent. ends[cell, bond] is 8 × the site at a bond's far end. Returns the
    count of evaluations."""
    sites, spent = points.shape[1] // 6, 0
    for start in range(len(points)):
        point, energy, taken, length, slope, stretch = points[start], np.inf, 0, 0.0, 0.0, 1.0
        for evaluation in range(most):
            spent += 1
            _set_moments(point, work.moments)
            trial = _set_fields(terms, ends, work.moments, work.fields)
            if trial > energy + 1e-4 * length * slope + _ROUNDING * sites:
                back = length if evaluation == most - 1 else 0.7 * length
                _combine(1.0, point, -back, work.direction)
                length -= back
                continue
            energy, k = trial, taken % MEMORY
            _combine(0.0, work.changes[k], -1.0, work.gradient)
            _set_gradient(point, work.fields, work.gradient)
            if (
                evaluation == most - 1
                or sqrt(_dot(work.gradient, work.gradient) / sites) < tolerance
            ):
                break
            if evaluation:
                _combine(1.0, work.changes[k], 1.0, work.gradient)
                _combine(0.0, work.steps[k], length, work.direction)
                work.curvatures[k] = _dot(work.steps[k], work.changes[k])
                # Where the energy curves downwards, forget the past and take longer steps.
                taken, stretch = (taken + 1, 1.0) if work.curvatures[k] > 0 else (0, 4 * stretch)
            _set_direction(work, taken)
            length = _first_length(work.direction, stretch)
            slope = _dot(work.direction, work.gradient)
            _combine(1.0, point, length, work.direction)
        energies[start] = energy
    return spent
