"""The Monte Carlo moves of one site in its local field h."""

from typing import Any

import numpy as np

from u3mag.kernels import su3
from u3mag.kernels.elementary import Complex, exp, maximum, minimum, polynomial, sqrt, unit_circle
from u3mag.kernels.field import Mask, presence
from u3mag.kernels.simd import Lane, Rows, lanewise, overwrite, vector
from u3mag.kernels.streams import uniforms
from u3mag.kernels.su3 import Vector

_TINY = 1e-24  # keeps a vanishing field from dividing by zero; its 3/2 power fits a float32

# cos(⅔ arccos s) on 0 ≤ s ≤ 1 to 1e-6: the root of a cubic, without trigonometry.
_NODES = np.linspace(0, 1, 101)
_CUBIC_ROOT = np.polynomial.polynomial.polyfit(_NODES, np.cos(2 / 3 * np.arccos(_NODES)), 5).round(
    9
)


def _keep(accept: Lane, trial: Vector, trial_moments: Vector, site: tuple[Rows, Rows, int]) -> None:
    states, moments, row = site
    overwrite(accept, states, row, su3.to_parts(trial))
    overwrite(accept, moments, row, trial_moments)


def marsaglia_state(numbers: Vector) -> Vector:
    """The paper's uniform state. Five numbers give its 5-D update; four leave d_z real."""
    first, root = numbers[0], sqrt(numbers[1])
    phases = [*map(unit_circle, numbers[2:]), Complex(1.0)]
    weights = [root * first, root * (1 - first), 1 - root]
    return vector(phase * sqrt(weight) for phase, weight in zip(phases, weights))


def _metropolis(dimensions: int) -> Any:
    def move(
        field: Vector, states: Rows, moments: Rows, occupied: Mask, row: int, beta: Rows, rng: Rows
    ) -> None:
        *numbers, threshold = uniforms(rng, dimensions + 1)
        trial = marsaglia_state(vector(numbers))
        trial_moments = su3.moments(trial) * presence(occupied, row)
        gain = field @ (moments.load(row, 8) - trial_moments)
        accept = threshold < exp(beta.load(0, 1)[0] * gain)
        _keep(accept, trial, trial_moments, (states, moments, row))

    return lanewise(move)


metropolis_5d, metropolis_4d = _metropolis(5), _metropolis(4)


def _below_lowest_level(field: Vector, matrix: Vector) -> Lane:
    """The lowest eigenvalue of Σ h_a T_a, lowered by more than its rounding error."""
    square = field @ field / 3 + _TINY
    radius = sqrt(square)
    cosine = 0.5 + 1e-6 - su3.determinant(matrix) / (4 * square * radius)
    return -2.00001 * radius * polynomial(sqrt(cosine), _CUBIC_ROOT.tolist())


def _angular_gaussian(precision: Vector, numbers: Vector) -> Vector:
    """ψ = L⁻† ξ with LL† = Ω and ξ uniform on the sphere. Its direction has density (ψ†Ωψ)⁻³."""
    (a, x, y), (_, b, z), (_, _, c) = precision
    first = 1 / a.re
    second = 1 / (b.re - x.abs2() * first)
    z = z - x.conjugate() * y * first
    third = 1 / (c.re - y.abs2() * first - z.abs2() * second)
    # The gaps between two sorted uniform numbers are uniform on the simplex of |ξ_k|².
    low, high = minimum(numbers[0], numbers[1]), maximum(numbers[0], numbers[1])
    psi_z = Complex(sqrt((1 - high) * third))
    psi_y = unit_circle(numbers[2]) * sqrt((high - low) * second) - z * psi_z * second
    psi_x = unit_circle(numbers[3]) * sqrt(low * first) - (x * psi_y + y * psi_z) * first
    return vector([psi_x, psi_y, psi_z])


@lanewise
def heat_bath(
    field: Vector, states: Rows, moments: Rows, occupied: Mask, row: int, beta: Rows, rng: Rows
) -> None:
    """Propose a state from a close, heavy-tailed envelope of the site's Boltzmann distribution,
    Ω = 1 + β(h − h_min), and accept it by Hastings' rule. There is no step size to tune."""
    *numbers, threshold = uniforms(rng, 5)
    field = field * beta.load(0, 1)[0]
    matrix = su3.operator(field)
    shift = 1 - _below_lowest_level(field, matrix)
    trial = _angular_gaussian(matrix + np.eye(3, dtype=object) * shift, vector(numbers))
    # ψ†Ωψ after and before: the energy over T, up to a constant.
    new, old = 1 / su3.norm2(trial), field @ moments.load(row, 8) + shift
    accept = threshold * (old * old * old) < (new * new * new) * exp(old - new)
    trial_moments = su3.moments(trial) * (new * presence(occupied, row))
    _keep(accept, trial * sqrt(new), trial_moments, (states, moments, row))


@lanewise
def overrelax(field: Vector, states: Rows, moments: Rows, occupied: Mask, row: int) -> None:
    """ψ → (1 − iG)(1 + iG)⁻¹ψ with G ∝ h and Tr G² = 3, which keeps the energy exactly.

    By Cayley–Hamilton this is (5/4 + (i/2) det G − G(G + i))ψ, up to a factor.
    """
    matrix = su3.operator(field * sqrt(1.5 / (field @ field + _TINY)))
    state = su3.to_state(states.load(row, 6))
    inner = su3.applied(matrix, state, state * Complex(0.0, 1.0))
    state = su3.applied(matrix, -inner, state * Complex(1.25, su3.determinant(matrix) * 0.5))
    inverse = 1 / su3.norm2(state)
    states.store(row, su3.to_parts(state * sqrt(inverse)))
    moments.store(row, su3.moments(state) * (inverse * presence(occupied, row)))
