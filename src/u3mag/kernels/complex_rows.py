"""Complex arithmetic on arrays [row, 2, lane], for kernels whose loops have no fixed length."""

from u3mag.kernels.elementary import Complex
from u3mag.kernels.simd import Rows, lanewise, vector
from u3mag.kernels.su3 import Vector


def load(rows: Rows, row: int) -> Complex:
    return Complex(*rows.load(row, 2))


def constant(table: Rows, row: int) -> Complex:
    """From an array [row, 2], the same in every lane."""
    return Complex(*table.broadcast(row, 2))


def parts(z: Complex) -> Vector:
    return vector([z.re, z.im])


def fused(z: Complex, a: Complex, b: Complex) -> Complex:
    """z + a b in four multiply-adds. In a running sum, the shorter chain of `+` and `*` wins."""
    return Complex(z.re + a.re * b.re - a.im * b.im, z.im + a.re * b.im + a.im * b.re)


@lanewise
def zero(rows: Rows) -> Vector:
    return vector(part.like(0) for part in rows.load(0, 2))


@lanewise
def get(rows: Rows, row: int) -> Vector:
    return rows.load(row, 2)


@lanewise
def put(rows: Rows, row: int, z: Vector) -> None:
    rows.store(row, z)


@lanewise
def plus_product(total: Vector, a: Rows, i: int, b: Rows, j: int) -> Vector:
    """total + a_i b_j."""
    return total + parts(load(a, i) * load(b, j))


@lanewise
def plus_overlap(total: Vector, a: Rows, i: int, b: Rows, j: int) -> Vector:
    """total + a_i* b_j."""
    return total + parts(load(a, i).conjugate() * load(b, j))


@lanewise
def plus_multiple(total: Vector, table: Rows, i: int, b: Rows, j: int) -> Vector:
    """total + table_i b_j, for a table that all lanes share."""
    return total + parts(constant(table, i) * load(b, j))


@lanewise
def minus(a: Vector, b: Vector) -> Vector:
    return a - b


@lanewise
def multiply(rows: Rows, row: int, factor: Vector) -> None:
    rows.store(row, parts(load(rows, row) * Complex(*factor)))
