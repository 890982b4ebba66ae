"""Two samplers of isotropic models that work bond by bond, with no matrices or local field:
complex d-vectors (the sSU(3) method of Stoudenmire, Trebst and Balents), and O(3) unit vectors."""

from typing import Any

import numpy as np

from u3mag.kernels import su3
from u3mag.kernels.compiler import inlined, kernel
from u3mag.kernels.elementary import Complex, exp, sqrt, unit_circle
from u3mag.kernels.moves import marsaglia_state
from u3mag.kernels.simd import Rows, lanewise, overwrite, vector
from u3mag.kernels.streams import random_index, uniforms
from u3mag.kernels.su3 import Vector
from u3mag.model.algebra import Array

# A move travels as one vector: the trial's components, then the energy gained so far.


def _director_bond(first: Vector, second: Vector, strengths: Rows) -> Any:
    """J1 |d_i*·d_j|² + (J2 − J1) |d_i·d_j|², without the constant J2."""
    j1, j2 = strengths.broadcast(0, 2)
    a, b = su3.to_state(first), su3.to_state(second)
    return j1 * (a.conjugate() @ b).abs2() + (j2 - j1) * (a @ b).abs2()


def _vector_bond(first: Vector, second: Vector, strengths: Rows) -> Any:
    j1, j2 = strengths.broadcast(0, 2)
    cosine = first @ second
    return cosine * (j1 + j2 * cosine)


@lanewise
def _propose_director(rng: Rows) -> Vector:
    parts = su3.to_parts(marsaglia_state(uniforms(rng, 5)))
    return vector([*parts, parts[0].like(0.0)])


@lanewise
def _propose_vector(spins: Rows, row: int, beta: Rows, rng: Rows) -> Vector:
    """A step of fixed length in a uniform direction, so the proposal is symmetric. Its length
    follows the thermal angle, and past 1 the trial can point anywhere."""
    height, turns, share = uniforms(rng, 3)
    z = 2 * height - 1
    planar: Complex = unit_circle(turns) * sqrt(1 - z * z)
    length = 2 * share * sqrt(1 / beta.load(0, 1)[0])
    trial = spins.load(row, 3) + vector([planar.re, planar.im, z]) * length
    return vector([*(trial * (1 / sqrt(trial @ trial))), z.like(0.0)])


@lanewise
def _add_bond(move: Vector, spins: Rows, row: int, other: int, strengths: Rows) -> Vector:
    trial, count = move[:-1], len(move) - 1
    energy = _director_bond if count == 6 else _vector_bond
    old, neighbour = spins.load(row, count), spins.load(other, count)
    gain = move[-1] + energy(old, neighbour, strengths) - energy(trial, neighbour, strengths)
    return vector([*trial, gain])


@lanewise
def _decide(move: Vector, spins: Rows, row: int, beta: Rows, rng: Rows) -> None:
    accept = uniforms(rng, 1)[0] < exp(beta.load(0, 1)[0] * move[-1])
    overwrite(accept, spins, row, move[:-1])


@inlined
def _with_bonds(move: Any, spins: Array, row: int, neighbours: Array, strengths: Array) -> Any:
    for column in range(neighbours.shape[1]):
        move = _add_bond(move, spins, row, neighbours[row, column], strengths)
    return move


@kernel
def director_sweep(
    states: Array, neighbours: Array, strengths: Array, beta: Array, rng: Array, site_stream: Array
) -> None:
    for _ in range(len(states)):
        row = random_index(site_stream, len(states))
        move = _with_bonds(_propose_director(rng), states, row, neighbours, strengths)
        _decide(move, states, row, beta, rng)


@kernel
def vector_sweep(
    spins: Array, neighbours: Array, strengths: Array, beta: Array, rng: Array, order: Array
) -> None:
    for row in order:
        move = _propose_vector(spins, row, beta, rng)
        _decide(_with_bonds(move, spins, row, neighbours, strengths), spins, row, beta, rng)


@lanewise
def _tally_vector_bond(spins: Rows, row: int, other: int, strengths: Rows, partial: Rows) -> None:
    energy = _vector_bond(spins.load(row, 3), spins.load(other, 3), strengths)
    partial.store(0, partial.load(0, 1) + energy / 2)


@kernel
def vector_energy(
    spins: Array, neighbours: Array, strengths: Array, partial: Array, totals: Array
) -> None:
    totals[:] = 0.0
    for row in range(len(spins)):
        for column in range(neighbours.shape[1]):
            _tally_vector_bond(spins, row, neighbours[row, column], strengths, partial)
        for lane in range(np.uint64(len(totals))):
            totals[lane] += partial[0, lane]
            partial[0, lane] = 0.0
