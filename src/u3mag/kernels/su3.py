"""One site's algebra on lanes: states ψ, moments n and fields h, as in `model.algebra`."""

from collections import defaultdict
from typing import Any

import numpy as np

from u3mag.kernels.elementary import Complex, sqrt
from u3mag.kernels.simd import vector
from u3mag.model.algebra import GENERATORS, PRECESSION

Vector = np.ndarray  # of lanes


def to_state(parts: Vector) -> Vector:
    return vector(Complex(re, im) for re, im in parts.reshape(3, 2))


def to_parts(state: Vector) -> Vector:
    return vector(part for amplitude in state for part in (amplitude.re, amplitude.im))


def norm2(state: Vector) -> Any:
    return sum(amplitude.abs2() for amplitude in state)


def normalised(state: Vector) -> Vector:
    return state * (1 / sqrt(norm2(state)))


def moments(state: Vector) -> Vector:
    """n_a = ψ† T_a ψ, from the upper triangle of ψψ†."""
    totals: list[Any] = [0.0] * 8
    for a, i, j in np.argwhere(np.triu(GENERATORS)):
        entry = complex(GENERATORS[a, i, j])
        if i == j:
            totals[a] += entry.real * state[i].abs2()
        else:
            product = state[i].conjugate() * state[j]
            totals[a] += 2 * (entry.real * product.re - entry.imag * product.im)
    return vector(totals)


def operator(field: Vector) -> Vector:
    """The Hermitian matrix Σ h_a T_a."""
    matrix = np.full((3, 3), Complex(0.0))
    for a, i, j in np.argwhere(GENERATORS):
        entry = complex(GENERATORS[a, i, j])
        matrix[i, j] += Complex(entry.real * field[a], entry.imag * field[a])
    return matrix


def applied(matrix: Vector, state: Vector, onto: Vector) -> Vector:
    """onto + matrix @ state, added term by term so that each is one multiply-add."""
    for column, amplitude in zip(matrix.T, state):
        onto = onto + vector(Complex(entry.re) for entry in column) * amplitude
        onto = onto + vector(Complex(0.0, entry.im) for entry in column) * amplitude
    return onto


def determinant(hermitian: Vector) -> Any:
    (a, x, y), (_, b, z), (_, _, c) = hermitian
    diagonal = a.re * (b.re * c.re - z.abs2()) - b.re * y.abs2() - c.re * x.abs2()
    return diagonal + 2 * (x * z * y.conjugate()).re


def precession(field: Vector, moment: Vector) -> Vector:
    """dn/dt for dρ/dt = −i[h, ρ]. Terms with the same structure constant are summed first."""
    rates = []
    for constants in PRECESSION:
        sums: dict[float, Any] = defaultdict(float)
        for b, c in np.argwhere(constants):
            size = round(abs(float(constants[b, c])), 15)
            sums[size] += float(np.sign(constants[b, c])) * field[b] * moment[c]
        rates.append(sum(size * total for size, total in sorted(sums.items())))
    return vector(rates)
