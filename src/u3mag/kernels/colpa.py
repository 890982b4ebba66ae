"""Colpa's method with one q in each lane: with H = L L†, the poles are the eigenvalues of L† σ L,
and its eigenvectors U give the modes σ L U / √|ω|."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from u3mag.kernels.compiler import inlined, kernel
from u3mag.kernels.complex_rows import (
    get,
    load,
    minus,
    parts,
    plus_multiple,
    plus_overlap,
    put,
    zero,
)
from u3mag.kernels.eigenvalues import Eigenproblem, diagonalise, triangle, tridiagonalise
from u3mag.kernels.elementary import minimum, sqrt, unit_circle
from u3mag.kernels.simd import Rows, aligned, lanewise, vector, where
from u3mag.kernels.su3 import Vector
from u3mag.model.algebra import Array

# Below this pivot, in units of the energy scale, rounding would cost a weight its ninth digit.
SOFT = 1e-5


class Block(NamedTuple):
    """A part of the Hessian that nothing else couples to. Complex tables are [row, 2]."""

    size: int
    particles: int  # rows with σ = +1, which come first
    scale: float  # the unit of the coefficients
    vectors: Array  # [vector, 3]
    # Term t adds coefficient[t] exp(2πi q·vectors[which[t]]) to entry[t] of the lower triangle.
    entry: Array
    which: Array
    coefficient: Array
    probe_count: int
    probes: Array  # times σ; they span all that is observed
    mixing: Array  # [row × probe_count + probe]: each observed amplitude, from the probes'
    channel: Array  # of the first rows, whose squares are summed
    triples: int  # of further rows, each a vector of which neutrons see the part normal to Q


class Lines(NamedTuple):
    """What the kernel writes."""

    omega: Array  # [q, pole]
    weights: Array  # [kind, q, pole]: the channels, and then neutrons
    failed: Array  # [q]


class Workspace(NamedTuple):
    """All end in [lane]."""

    problem: Eigenproblem
    phases: Array
    q: Array
    momentum: Array
    least: Array  # pivot
    amplitudes: Array
    weights: Array


@lru_cache(maxsize=16)
def workspace(size: int, probes: int, vectors: int, kinds: int) -> Workspace:
    """Blocks of one shape share theirs; a kernel holds the interpreter's lock while it runs."""

    def rows(count: int) -> Array:
        return aligned((max(count, 1), 2), np.float64)

    problem = Eigenproblem(
        matrix=rows(size * (size + 1) // 2),
        probes=rows(size * probes),
        band=rows(size),
        u=rows(size),
        w=rows(size),
    )
    return Workspace(
        problem=problem,
        phases=rows(vectors),
        q=aligned((3,), np.float64),
        momentum=aligned((3,), np.float64),
        least=aligned((1,), np.float64),
        amplitudes=rows(3),
        weights=aligned((kinds,), np.float64),
    )


@inlined
def _fill_lanes(lanes: Array, rows: Array, start: int) -> None:
    """The last row is repeated to fill its group."""
    for lane in range(lanes.shape[1]):
        for axis in range(rows.shape[1]):
            lanes[axis, lane] = rows[min(start + lane, len(rows) - 1), axis]


@lanewise
def _phase(q: Rows, vectors: Rows, k: int) -> Vector:
    turns = q.load(0, 3) @ vectors.broadcast(k, 3) + 0.5
    return parts(unit_circle(turns - turns.call("floor")))


@inlined
def _assemble(block: Block, work: Workspace) -> None:
    matrix, phases = work.problem.matrix, work.phases
    for k in range(len(block.vectors)):
        put(phases, k, _phase(work.q, block.vectors, k))
    for entry in range(len(matrix)):
        put(matrix, entry, zero(matrix))
    for term in range(len(block.entry)):
        entry, k = block.entry[term], block.which[term]
        put(matrix, entry, plus_multiple(get(matrix, entry), block.coefficient, term, phases, k))


@lanewise
def _divide(matrix: Rows, entry: int, known: Vector, inverses: Rows, j: int) -> None:
    matrix.store(entry, (matrix.load(entry, 2) - known) * load(inverses, j).re)


@lanewise
def _pivot(matrix: Rows, entry: int, known: Vector, inverses: Rows, i: int, least: Rows) -> None:
    """A lane with a soft pivot goes on with a harmless one, and is redone by the caller."""
    pivot = load(matrix, entry).re - known[0]
    least.store(0, [minimum(pivot, least.load(0, 1)[0])])
    root = sqrt(where(pivot < SOFT, 1.0, pivot))
    matrix.store(entry, vector([root, root.like(0)]))
    inverses.store(i, vector([1 / root, root.like(0)]))


@inlined
def _cholesky(problem: Eigenproblem, size: int, least: Array) -> None:
    matrix, inverses = problem.matrix, problem.w
    for lane in range(least.shape[1]):
        least[0, lane] = 1.0
    for i in range(size):
        own = triangle(i)
        for j in range(i + 1):
            known, other = zero(matrix), triangle(j)
            for k in range(j):
                known = plus_overlap(known, matrix, other + k, matrix, own + k)
            if j < i:
                _divide(matrix, own + j, known, inverses, j)
            else:
                _pivot(matrix, own + i, known, inverses, i, least)


@inlined
def _column_overlap(matrix: Array, i: int, j: int, start: int, stop: int) -> Vector:
    total, row = zero(matrix), triangle(start)
    for k in range(start, stop):
        total = plus_overlap(total, matrix, row + i, matrix, row + j)
        row += k + 1
    return total


@inlined
def _sandwich(block: Block, problem: Eigenproblem) -> None:
    """The probes v become v σ L, and then L becomes L† σ L."""
    matrix, size, count = problem.matrix, block.size, block.probe_count
    for i in range(size):
        for p in range(count):
            total = zero(matrix)
            for k in range(i, size):
                total = plus_multiple(total, block.probes, k * count + p, matrix, triangle(k) + i)
            put(problem.probes, i * count + p, total)
    for i in range(size):
        holes = max(i, block.particles)
        for j in range(i + 1):
            gained = _column_overlap(matrix, i, j, i, holes)
            put(matrix, triangle(i) + j, minus(gained, _column_overlap(matrix, i, j, holes, size)))


@inlined
def _amplitude(block: Block, probes: Array, row: int, pole: int) -> Vector:
    total, count = zero(probes), block.probe_count
    for p in range(count):
        total = plus_multiple(total, block.mixing, row * count + p, probes, pole * count + p)
    return total


@lanewise
def _clear(weights: Rows, kind: int) -> None:
    weights.store(kind, [weights.load(kind, 1)[0].like(0)])


@lanewise
def _add_square(weights: Rows, kind: int, amplitude: Vector) -> None:
    weights.store(kind, weights.load(kind, 1) + amplitude @ amplitude)


@lanewise
def _polarisation(momentum: Rows) -> Vector:
    """The direction of Q, and a factor: at Q = 0 the part normal to it has the mean square 2/3."""
    along = momentum.load(0, 3)
    length = sqrt(along @ along)
    none = length < 1e-150
    return vector([*along * where(none, 0.0, 1 / length), where(none, 2 / 3, length.like(1))])


@lanewise
def _add_transverse(weights: Rows, kind: int, amplitudes: Rows, polarisation: Vector) -> None:
    along, moment = polarisation[:3], amplitudes.load(0, 6).reshape(3, 2)
    seen = (moment - np.outer(along, along @ moment)).ravel()
    weights.store(kind, weights.load(kind, 1) + polarisation[3] * (seen @ seen))


@lanewise
def _normalise(weights: Rows, kind: int, band: Rows, pole: int) -> None:
    weights.store(kind, [weights.load(kind, 1)[0] / band.load(pole, 2)[0].call("fabs")])


@inlined
def _weigh(block: Block, work: Workspace, pole: int, polarisation: Vector) -> None:
    probes, weights, summed = work.problem.probes, work.weights, len(block.channel)
    for kind in range(len(weights)):
        _clear(weights, kind)
    for row in range(summed):
        _add_square(weights, block.channel[row], _amplitude(block, probes, row, pole))
    for row in range(summed, summed + 3 * block.triples, 3):
        for axis in range(3):
            put(work.amplitudes, axis, _amplitude(block, probes, row + axis, pole))
        _add_transverse(weights, len(weights) - 1, work.amplitudes, polarisation)
    for kind in range(len(weights)):
        _normalise(weights, kind, work.problem.band, pole)


@kernel
def colpa(block: Block, work: Workspace, q: Array, momentum: Array, out: Lines, first: int) -> None:
    """Write a block's poles, in no order, from column `first` on. `momentum` is Cartesian."""
    problem, lanes = work.problem, work.q.shape[1]
    for start in range(0, len(q), lanes):
        _fill_lanes(work.q, q, start)
        _fill_lanes(work.momentum, momentum, start)
        _assemble(block, work)
        _cholesky(problem, block.size, work.least)
        _sandwich(block, problem)
        tridiagonalise(problem, block.size, block.probe_count)
        converged = diagonalise(problem, block.size, block.probe_count)
        filled, polarisation = min(lanes, len(q) - start), _polarisation(work.momentum)
        for lane in range(filled):
            out.failed[start + lane] |= not (converged and work.least[0, lane] >= SOFT)
        for pole in range(block.size):
            _weigh(block, work, pole, polarisation)
            for lane in range(filled):
                out.omega[start + lane, first + pole] = problem.band[pole, 0, lane] * block.scale
            for kind in range(len(work.weights)):
                for lane in range(filled):
                    out.weights[kind, start + lane, first + pole] = work.weights[kind, lane]
