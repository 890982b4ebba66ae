"""Runge–Kutta steps of dρ/dt = −i[h, ρ]. Both methods use three arrays [row, 8, lane]."""

from typing import Any

import numpy as np

from u3mag.kernels import su3
from u3mag.kernels.compiler import inlined, kernel
from u3mag.kernels.field import local_field
from u3mag.kernels.halves import by_halves, store_permuted
from u3mag.kernels.simd import Rows, lanewise
from u3mag.kernels.su3 import Vector
from u3mag.kernels.tables import Couplings, Ghosts
from u3mag.model.algebra import Array


@lanewise
def _copy_permuted(moments: Rows, target: int, source: int, table: Rows, shift: int) -> None:
    (sources,) = table.load(shift, 1)
    store_permuted(moments, target, moments.load(source, 8), sources)


@inlined
def fill_ghosts(moments: Array, rows: int, ghosts: Ghosts) -> None:
    for k in range(len(ghosts.source)):
        _copy_permuted(moments, rows + k, ghosts.source[k], ghosts.permutations, ghosts.shift[k])


@lanewise
@by_halves
def _advance(field: Vector, at: Rows, start: Rows, out: Rows, row: int, step: Rows, k: int) -> None:
    rate = su3.precession(field, at.load(row, 8))
    out.store(row, start.load(row, 8) + rate * step.broadcast(k, 1)[0])


@lanewise
@by_halves
def _advance_and_gather(field: Vector, y: Rows, u: Rows, v: Rows, row: int, step: Rows) -> None:
    """RK4's third stage. The stage points hold the first three slopes, so no sum is kept:
    y + h(k1 + 2k2 + 2k3)/6 = y + (y1 − y + 2(y2 − y) + y3 − y)/3."""
    start, first, second = y.load(row, 8), u.load(row, 8), v.load(row, 8)
    third = su3.precession(field, second) * step.broadcast(2, 1)[0]
    u.store(row, start + third)
    y.store(row, start + (first - start + (second - start) * 2 + third) / 3)


def rk4_coefficients(time_step: float) -> Array:
    return time_step * np.array([1 / 2, 1 / 2, 1, 1 / 6])


@kernel
def rk4(
    y: Array, u: Array, v: Array, couplings: Couplings, ghosts: Ghosts, step: Array, steps: int
) -> None:
    """The classical fourth-order method; `step` comes from `rk4_coefficients`."""
    rows = np.uint64(len(couplings.neighbours))
    for _ in range(steps):
        for stage, (at, out) in enumerate(((y, u), (u, v), (v, u), (u, y))):
            fill_ghosts(at, len(couplings.neighbours), ghosts)
            if stage == 2:
                for row in range(rows):
                    _advance_and_gather(local_field(v, row, couplings), y, u, v, row, step)
            else:
                for row in range(rows):
                    _advance(local_field(at, row, couplings), at, y, out, row, step, stage)


# Stage i of `rk5` is y_i = y + β (y_{i−1} − y) + γ (y_{i−2} − y) + δ h f(y_{i−1}), rows (β, γ, δ).
# They solve the 17 conditions of order five and give order eight on a linear problem, so that a
# line's position stays accurate at five times RK4's step. Of the solutions found, this one drifts
# least in energy on the paper's model.
RK5_STAGES = np.array(
    [
        [0.0, 0.0, 0.724363749599857],
        [0.46224456619729676, 0.0, 0.3064972239980255],
        [-0.11908908038908045, 0.3859358770878801, 0.05340418302931349],
        [0.1331258801584677, -0.061032727256847684, 0.3286305639545323],
        [-0.7138998416274469, 0.9571636040922837, 0.7446600557367119],
        [0.1379317349300053, 1.2273813361646855, 0.25427821494114256],
        [-0.034036568513873926, 0.6255235137549817, 0.5711876481598074],
        [0.43621844104926694, 0.6559507110221371, 0.05885277908323197],
    ]
)


def rk5_coefficients(time_step: float) -> Array:
    return RK5_STAGES * [1, 1, time_step]


@lanewise
@by_halves
def _recur(
    field: Vector, y: Rows, last: Rows, earlier: Rows, out: Rows, row: int, table: Rows, stage: int
) -> None:
    beta, gamma, delta = table.broadcast(stage, 3)
    start, point = y.load(row, 8), last.load(row, 8)
    change = (point - start) * beta + (earlier.load(row, 8) - start) * gamma
    out.store(row, start + (change + su3.precession(field, point) * delta))


@kernel
def rk5(
    y: Array, u: Array, v: Array, couplings: Couplings, ghosts: Ghosts, table: Array, steps: int
) -> None:
    """Eight stages of order five; `table` comes from `rk5_coefficients`."""
    rows = np.uint64(len(couplings.neighbours))
    for _ in range(steps):
        earlier, last = y, y
        for stage in range(len(table)):
            out = y if stage == len(table) - 1 else v if stage % 2 else u
            fill_ghosts(last, len(couplings.neighbours), ghosts)
            for row in range(rows):
                field = local_field(last, row, couplings)
                _recur(field, y, last, earlier, out, row, table, stage)
            earlier, last = last, out


INTEGRATORS: dict[str, Any] = {"rk4": (rk4, rk4_coefficients), "rk5": (rk5, rk5_coefficients)}
