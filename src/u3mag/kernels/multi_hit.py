"""The paper's three Metropolis updates, with several trials at each visit to a site.

Most trials are refused, and drawing one costs far more than judging it. A trial does not depend on
the state, so a vector of them is drawn at once, and every chain then judges them all in turn, with
random thresholds of its own.
"""

from itertools import combinations
from math import sqrt
from typing import Any

import numpy as np

from u3mag.kernels import su3
from u3mag.kernels.compiler import inlined, kernel
from u3mag.kernels.elementary import exp
from u3mag.kernels.field import local_field
from u3mag.kernels.moves import marsaglia_state
from u3mag.kernels.simd import Rows, lanewise, vector, where
from u3mag.kernels.streams import uniforms
from u3mag.kernels.su3 import Vector
from u3mag.kernels.tables import Couplings
from u3mag.model.algebra import Array

SCHEMES = ("metropolis_5d", "metropolis_4d", "director")
TRIAL = 15  # numbers in a trial: its six parts, then its nine products
_PAIRS = list(combinations(range(3), 2))


def _entries(matrix: Vector) -> Vector:
    """Nine real numbers of a Hermitian matrix, whose dot product is the trace of a product."""
    upper = [matrix[pair] * sqrt(2) for pair in _PAIRS]
    return vector([*(z.re for z in (*matrix.diagonal(), *upper)), *(z.im for z in upper)])


def _products(parts: Vector) -> Vector:
    state = su3.to_state(parts)
    return _entries(np.outer(state, state.conjugate()))


def _drawing(dimensions: int) -> Any:
    def draw(trials: Rows, rng: Rows) -> None:
        parts = su3.to_parts(marsaglia_state(uniforms(rng, dimensions)))
        parts = vector(map(parts[0].like, parts))
        trials.store(0, [*parts, *_products(parts)])

    return lanewise(draw)


_draw_5d, _draw_4d = _drawing(5), _drawing(4)


@lanewise
def _from_field(field: Vector) -> Vector:
    return _entries(su3.operator(field))


def _director(states: Rows, other: int, strengths: Rows) -> Vector:
    """A bond's J1 |d*·e|² + (J2 − J1) |d·e|² is this, times the products of d."""
    j1, j2 = strengths.broadcast(0, 2)
    return _products(states.load(other, 6)) * vector([j2] * 6 + [2 * j1 - j2] * 3)


_first_director = lanewise(_director)


@lanewise
def _plus_director(total: Vector, states: Rows, other: int, strengths: Rows) -> Vector:
    return total + _director(states, other, strengths)


@inlined
def _from_directors(states: Array, row: int, neighbours: Array, strengths: Array) -> Any:
    total = _first_director(states, neighbours[row, 0], strengths)
    for column in range(1, neighbours.shape[1]):
        total = _plus_director(total, states, neighbours[row, column], strengths)
    return total


# A visit travels as one vector: the state's six parts and its Boltzmann factor; then the nine
# weights that give an energy over T, and that energy on arrival, from which the factors count.


@lanewise
def _arrive(weights: Vector, states: Rows, row: int, beta: Rows) -> Vector:
    parts, weights = states.load(row, 6), weights * beta.load(0, 1)[0]
    return vector([*parts, parts[0].like(1.0), *weights, weights @ _products(parts)])


@lanewise
def _judge(visit: Vector, trials: Rows, rng: Rows) -> Vector:
    """`trials` is flat, and starts at the lane whose trial this is."""
    trial = vector(trials.broadcast(k * trials.kind.count, 1)[0] for k in range(TRIAL))
    factor = exp(visit[-1] - visit[7:-1] @ trial[6:])
    accept = uniforms(rng, 1)[0] * visit[6] < factor
    return vector([*where(accept, vector([*trial[:6], factor]), visit[:7]), *visit[7:]])


@lanewise
def _leave(visit: Vector, states: Rows, moments: Rows, row: int) -> None:
    states.store(row, visit[:6])
    moments.store(row, su3.moments(su3.to_state(visit[:6])))


@kernel
def multi_hit_sweep(
    states: Array,
    moments: Array,
    couplings: Couplings,
    strengths: Array,
    beta: Array,
    rng: Array,
    order: Array,
    trials: Array,
    scheme: int,
) -> None:
    """As many trials at each site as there are lanes. `scheme` counts in `SCHEMES`, and `trials`
    is room for `TRIAL` vectors, flat."""
    for row in order:
        if scheme == 1:
            _draw_4d(trials, rng)
        else:
            _draw_5d(trials, rng)
        if scheme == 2:
            weights = _from_directors(states, row, couplings.neighbours, strengths)
        else:
            weights = _from_field(local_field(moments, row, couplings))
        visit = _arrive(weights, states, row, beta)
        for lane in range(len(trials) // TRIAL):
            visit = _judge(visit, trials[lane:], rng)
        _leave(visit, states, moments, row)
