"""Steps of dψ = −P[(i + λ) h ψ dt + dζ], with P = 1 − ψψ† and ⟨|dζ_k|²⟩ = 2λT dt.

An RK4 step of the motion without noise lies between two half kicks of the noise alone. That is
of order four at T = 0, and of order two in averages at T > 0. The kicks of successive steps merge.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from u3mag.kernels import su3
from u3mag.kernels.compiler import inlined, kernel
from u3mag.kernels.dynamics import fill_ghosts
from u3mag.kernels.elementary import Complex
from u3mag.kernels.field import Mask, local_field, presence
from u3mag.kernels.halves import by_halves
from u3mag.kernels.simd import Lane, Rows, lanewise
from u3mag.kernels.streams import uniforms
from u3mag.kernels.su3 import Vector
from u3mag.kernels.tables import Couplings, Ghosts
from u3mag.model.algebra import Array

# For x uniform on ±½, x (LINEAR + CUBIC x²) has a unit Gaussian's first five moments, which are
# all that a method of order two can see.
LINEAR, CUBIC = 1.2156922132905517, 14.148553776846626
_HALF_KICK, _WHOLE_KICK = 0, 1


class Arrays(NamedTuple):
    """Each is [row, component, lane]. Between steps, only `states` and `moments` matter."""

    states: Array
    point: Array  # where the next slope is taken
    total: Array  # the step's end, from the slopes so far
    moments: Array
    spare_moments: Array


class Seams(NamedTuple):
    """Where padding repeats a real site: the flat indices of their first moments."""

    padding: Array
    source: Array


def stage_table(time_step: float, damping: float) -> Array:
    """For each stage: λ, and its slope's weights in the next point and in the total."""
    weights = time_step * np.array([[1 / 2, 1 / 6], [1 / 2, 1 / 3], [1, 1 / 3], [0, 1 / 6]])
    return np.column_stack([np.full(4, damping), weights])


def kick_table(variance: float) -> Array:
    """The cubics of a half and of a whole kick, for ⟨|ζ_k|²⟩ = `variance` in a step.

    Normalising ψ + ζ falls short of diffusion on CP² at second order, which expm1 makes up.
    """
    spreads = np.sqrt(np.expm1([variance / 2, variance]) / 2)
    return np.outer(spreads, [LINEAR, CUBIC])


def _slope(field: Vector, parts: Vector, damping: Lane) -> Vector:
    state = su3.to_state(parts)
    pushed = su3.operator(field) @ state
    torque = pushed - state * (su3.to_parts(pushed) @ parts)
    return su3.to_parts(torque * Complex(-damping, -1.0))


def _noise(kicks: Rows, which: int, rng: Rows) -> Vector:
    linear, cubic = kicks.broadcast(which, 2)
    x = uniforms(rng, 6) - 0.5
    return x * (x * x * cubic + linear)


def _normalised(parts: Vector) -> Vector:
    return su3.to_parts(su3.normalised(su3.to_state(parts)))


def _keep(parts: Vector, states: Rows, moments: Rows, occupied: Mask, row: int) -> None:
    states.store(row, parts)
    moments.store(row, su3.moments(su3.to_state(parts)) * presence(occupied, row))


def _stage(is_first: bool) -> Callable[..., None]:
    def stage(
        field: Vector,
        y: Rows,
        point: Rows,
        total: Rows,
        out: Rows,
        occupied: Mask,
        row: int,
        table: Rows,
        k: int,
    ) -> None:
        damping, onward, weight = table.broadcast(k, 3)
        slope = _slope(field, (y if is_first else point).load(row, 6), damping)
        total.store(row, (y if is_first else total).load(row, 6) + slope * weight)
        _keep(y.load(row, 6) + slope * onward, point, out, occupied, row)

    return lanewise(by_halves(stage))


_first_stage, _middle_stage = _stage(is_first=True), _stage(is_first=False)


@lanewise
@by_halves
def _last_stage(field: Vector, point: Rows, total: Rows, row: int, table: Rows) -> None:
    damping, _, weight = table.broadcast(3, 3)
    total.store(row, total.load(row, 6) + _slope(field, point.load(row, 6), damping) * weight)


@lanewise
@by_halves
def _settle(source: Rows, states: Rows, moments: Rows, occupied: Mask, row: int) -> None:
    _keep(_normalised(source.load(row, 6)), states, moments, occupied, row)


@lanewise
@by_halves
def _kick(
    source: Rows,
    states: Rows,
    moments: Rows,
    occupied: Mask,
    row: int,
    kicks: Rows,
    which: int,
    rng: Rows,
) -> None:
    kicked = source.load(row, 6) + _noise(kicks, which, rng)
    _keep(_normalised(kicked), states, moments, occupied, row)


@inlined
def _share(moments: Array, rows: int, seams: Seams, ghosts: Ghosts) -> None:
    """Bring every copy of a site's moments up to date."""
    flat, lanes = moments.flat, np.uint64(moments.shape[2])
    for k in range(len(seams.source)):
        for component in range(np.uint64(8)):
            offset = component * lanes
            flat[seams.padding[k] + offset] = flat[seams.source[k] + offset]
    fill_ghosts(moments, rows, ghosts)


@kernel
def langevin(
    arrays: Arrays,
    couplings: Couplings,
    seams: Seams,
    ghosts: Ghosts,
    stages: Array,
    kicks: Array,
    rng: Array,
    steps: int,
) -> None:
    """`stages` comes from `stage_table` and `kicks` from `kick_table`."""
    y, point, total, moments, spare = arrays
    count, is_noisy = len(couplings.neighbours), kicks[_WHOLE_KICK, 0] > 0
    rows, occupied = np.uint64(count), couplings.occupied
    for step in range(steps + 1):
        source = total if step else y
        if is_noisy:
            which = _WHOLE_KICK if 0 < step < steps else _HALF_KICK
            for row in range(rows):
                _kick(source, y, moments, occupied, row, kicks, which, rng)
        else:
            for row in range(rows):
                _settle(source, y, moments, occupied, row)
        if step == steps:
            break
        _share(moments, count, seams, ghosts)
        for row in range(rows):
            field = local_field(moments, row, couplings)
            _first_stage(field, y, point, total, spare, occupied, row, stages, 0)
        for k, (at, out) in enumerate(((spare, moments), (moments, spare))):
            _share(at, count, seams, ghosts)
            for row in range(rows):
                field = local_field(at, row, couplings)
                _middle_stage(field, y, point, total, out, occupied, row, stages, k + 1)
        _share(spare, count, seams, ghosts)
        for row in range(rows):
            _last_stage(local_field(spare, row, couplings), point, total, row, stages)
