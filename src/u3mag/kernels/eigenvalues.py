"""The eigenvalues of a Hermitian matrix in each lane, by Householder's reflections and shifted QL.

No eigenvector is formed. The reflections and rotations act on a few probes, which end as their
products with the eigenvectors. A matrix is its lower triangle, row after row.
"""

from typing import NamedTuple

from u3mag.kernels.compiler import inlined
from u3mag.kernels.complex_rows import (
    fused,
    get,
    load,
    multiply,
    parts,
    plus_overlap,
    plus_product,
    put,
    zero,
)
from u3mag.kernels.elementary import Complex, sqrt
from u3mag.kernels.simd import Rows, lanewise, vector, where
from u3mag.kernels.su3 import Vector
from u3mag.model.algebra import Array

_NEGLIGIBLE = 4e-16  # off the diagonal, for entries of order one
_TINY = 1e-100  # below this a length has no direction
_MOST_SWEEPS = 40  # for one eigenvalue; three are usual


class Eigenproblem(NamedTuple):
    """All are [row, 2, lane]."""

    matrix: Array
    probes: Array  # entry i of probe p is row i × count + p
    band: Array  # the tridiagonal form: d_i and e_i, which joins i to i + 1
    u: Array  # a reflection's normal
    w: Array  # the matrix times u


@inlined
def triangle(row: int) -> int:
    """Where a row starts."""
    return row * (row + 1) >> 1


@lanewise
def _copy_conjugate(u: Rows, j: int, matrix: Rows, entry: int) -> None:
    u.store(j, parts(load(matrix, entry).conjugate()))


@lanewise
def _aim(u: Rows, last: int, norm: Vector, band: Rows, phase: Vector) -> Vector:
    """Make 1 − τ u u† send u onto its last axis. Returns τ, and the phase that makes e real."""
    length, end = sqrt(norm[0]), load(u, last)
    size = sqrt(end.abs2())
    along = Complex(*where(size < _TINY, vector([1.0, 0.0]), parts(end) / size))
    u.store(last, parts(end + along * length))
    band.store(last, vector([length, length]))
    tau = where(norm[0] < _TINY, 0.0, 1 / (norm[0] + length * size))
    return vector([tau, *parts(-along * Complex(*phase[-2:]))])


@lanewise
def _one(rows: Rows) -> Vector:
    return vector(rows.load(0, 1)[0].like(value) for value in (0, 1, 0))


@lanewise
def _set_diagonal(band: Rows, i: int, matrix: Rows, entry: int) -> None:
    band.store(i, vector([load(matrix, entry).re, band.load(i, 2)[1]]))


@lanewise
def _both_ways(
    total: Vector, own: Vector, matrix: Rows, entry: int, u: Rows, w: Rows, j: int
) -> Vector:
    """What A_ij adds to (A u)_i, while its mirror image adds to (A u)_j."""
    a = load(matrix, entry)
    w.store(j, parts(fused(load(w, j), a.conjugate(), Complex(*own))))
    return total + parts(a * load(u, j))


@lanewise
def _complete(w: Rows, u: Rows, i: int, overlap: Vector, aim: Vector) -> None:
    """w = τ (A u − ½ τ (u† A u) u), so that the reflected matrix is A − u w† − w u†."""
    tau = aim[0]
    w.store(i, (w.load(i, 2) - u.load(i, 2) * (overlap[0] * tau / 2)) * tau)


@lanewise
def _reflect(matrix: Rows, entry: int, u_i: Vector, w_i: Vector, u: Rows, w: Rows, j: int) -> None:
    half_way = fused(load(matrix, entry), -Complex(*u_i), load(w, j).conjugate())
    matrix.store(entry, parts(fused(half_way, -Complex(*w_i), load(u, j).conjugate())))


@lanewise
def _times_tau(overlap: Vector, aim: Vector) -> Vector:
    return overlap * aim[0]


@lanewise
def _reflect_probe(probes: Rows, row: int, overlap: Vector, u: Rows, j: int) -> None:
    probes.store(row, parts(fused(load(probes, row), -Complex(*overlap), load(u, j).conjugate())))


@inlined
def _reflect_matrix(problem: Eigenproblem, size: int, aim: Vector) -> None:
    matrix, u, w = problem.matrix, problem.u, problem.w
    for i in range(size):
        start, u_i = triangle(i), get(u, i)
        total = plus_product(zero(u), matrix, start + i, u, i)
        for j in range(i):
            total = _both_ways(total, u_i, matrix, start + j, u, w, j)
        put(w, i, total)
    overlap = zero(u)
    for i in range(size):
        overlap = plus_overlap(overlap, u, i, w, i)
    for i in range(size):
        _complete(w, u, i, overlap, aim)
        start, u_i, w_i = triangle(i), get(u, i), get(w, i)
        for j in range(i + 1):
            _reflect(matrix, start + j, u_i, w_i, u, w, j)


@inlined
def _reflect_probes(problem: Eigenproblem, size: int, count: int, aim: Vector) -> None:
    probes, u = problem.probes, problem.u
    for p in range(count):
        overlap = zero(u)
        for j in range(size):
            overlap = plus_product(overlap, probes, j * count + p, u, j)
        overlap = _times_tau(overlap, aim)
        for j in range(size):
            _reflect_probe(probes, j * count + p, overlap, u, j)
        multiply(probes, (size - 1) * count + p, aim[1:])


@inlined
def tridiagonalise(problem: Eigenproblem, size: int, count: int) -> None:
    """From the last row up. `count` is the number of probes."""
    matrix, band, u = problem.matrix, problem.band, problem.u
    put(band, size - 1, zero(u))
    aim = _one(u)
    for row in range(size - 1, 0, -1):
        _set_diagonal(band, row, matrix, triangle(row) + row)
        norm = zero(u)
        for j in range(row):
            _copy_conjugate(u, j, matrix, triangle(row) + j)
            norm = plus_overlap(norm, u, j, u, j)
        aim = _aim(u, row - 1, norm, band, aim)
        _reflect_matrix(problem, row, aim)
        _reflect_probes(problem, row, count, aim)
    _set_diagonal(band, 0, matrix, 0)


@lanewise
def _wilkinson_shift(band: Rows, top: int, below: int) -> Vector:
    """The eigenvalue of the top 2×2 block that is nearer to its first entry."""
    (first, e), (second, _) = band.load(top, 2), band.load(below, 2)
    half = (second - first) / 2
    root = sqrt(half * half + e * e) + _TINY
    return vector([first - e * e / (half + where(half < 0, -root, root))])


@lanewise
def _begin_sweep(band: Rows, last: int, shift: Vector) -> Vector:
    """A sweep carries (cosine, sine, pivot) from each rotation to the next."""
    pivot = band.load(last, 2)[0] - shift[0]
    return vector([pivot.like(1), pivot.like(0), pivot])


@lanewise
def _rotate(band: Rows, i: int, below: int, carried: Vector, shift: Vector) -> Vector:
    (old_cosine, old_sine, pivot), (d, e) = carried, band.load(i, 2)
    d, length = d - shift[0], sqrt(pivot * pivot + e * e)
    cosine, sine = where(length < _TINY, vector([1.0, 0.0]), vector([pivot, e]) * (1 / length))
    mixed = old_cosine * pivot + sine * (cosine * old_cosine * e + sine * d)
    band.store(below, vector([mixed + shift[0], old_sine * length]))
    return vector([cosine, sine, cosine * d - sine * (old_cosine * e)])


@lanewise
def _rotate_probe(probes: Rows, upper: int, lower: int, carried: Vector) -> None:
    (cosine, sine, _), a, b = carried, probes.load(upper, 2), probes.load(lower, 2)
    probes.store(upper, a * cosine - b * sine)
    probes.store(lower, a * sine + b * cosine)


@lanewise
def _end_sweep(band: Rows, top: int, carried: Vector, shift: Vector) -> None:
    cosine, sine, pivot = carried
    band.store(top, vector([cosine * pivot + shift[0], sine * pivot]))


@inlined
def _is_coupled(band: Array, row: int) -> bool:
    coupled = False
    for lane in range(band.shape[2]):
        coupled |= abs(band[row, 1, lane]) > _NEGLIGIBLE
    return coupled


@inlined
def diagonalise(problem: Eigenproblem, size: int, count: int) -> bool:
    """Leave the eigenvalues in `band`, and say whether all lanes converged. Every sweep spans the
    whole remaining block, so that the lanes keep in step."""
    band, probes = problem.band, problem.probes
    for top in range(size - 1):
        sweeps = 0
        while _is_coupled(band, top):
            if (sweeps := sweeps + 1) > _MOST_SWEEPS:
                return False
            shift = _wilkinson_shift(band, top, top + 1)
            carried = _begin_sweep(band, size - 1, shift)
            for i in range(size - 2, top - 1, -1):
                carried = _rotate(band, i, i + 1, carried, shift)
                for row in range(i * count, (i + 1) * count):
                    _rotate_probe(probes, row, row + count, carried)
            _end_sweep(band, top, carried, shift)
    return True
