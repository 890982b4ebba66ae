"""Positions, matrices and allowed forms, written as a study file takes them."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import sqrt

import numpy as np

from u3mag.model.algebra import LEVI_CIVITA, Array
from u3mag.model.crystal.symmetry import Orbit
from u3mag.model.lattice import Lattice, Link

LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXY"
_UPPER = np.eye(9).reshape(9, 3, 3)[[0, 4, 8, 1, 2, 5]]
_SYMMETRIC = np.maximum(_UPPER, _UPPER.mT)


def listing(entries: Iterable[object]) -> str:
    return f"[{', '.join(map(str, entries))}]"


def numbers(values: Array) -> str:
    """A vector or a matrix."""
    return listing(f"{row + 0.0:.7g}" if row.ndim == 0 else numbers(row) for row in values)


def position(fractional: Array | list[float], digits: int = 6) -> str:
    def coordinate(value: float) -> str:
        fraction = Fraction(round(24 * value), 24)
        return (
            str(fraction) if abs(fraction - value) < 1e-7 else f"{round(value, digits) + 0.0:.9g}"
        )

    return listing(coordinate(float(value)) for value in fractional)


def formula(counts: dict[str, float]) -> str:
    return " ".join(name + (f"{n:.4g}" if n != 1 else "") for name, n in counts.items())


def ends(lattice: Lattice, link: Link) -> str:
    start, end, cell = link
    return (
        f"from: {position(lattice.sites[start])}, to: {position(np.add(lattice.sites[end], cell))}"
    )


def symmetric_form(orbit: Orbit, names: Iterator[str]) -> str:
    """The allowed symmetric matrix, with one of `names` for each free number."""
    return _matrix_form(orbit, _SYMMETRIC, names)


def general_form(orbit: Orbit, names: Iterator[str]) -> str:
    """The same for any matrix. The last names are those of its antisymmetric part."""
    return _matrix_form(orbit, np.concatenate([_SYMMETRIC, LEVI_CIVITA]), names)


def dm_form(orbit: Orbit, names: Iterator[str]) -> str:
    """The allowed Dzyaloshinskii–Moriya vector."""
    return listing(_combinations(_allowed_rows(orbit, LEVI_CIVITA), names))


def quadrupolar_form(orbit: Orbit, names: Iterator[str]) -> str:
    """The allowed 5×5 matrix."""
    return _matrix_form(orbit, np.eye(25).reshape(-1, 5, 5), names)


def _matrix_form(orbit: Orbit, basis: Array, names: Iterator[str]) -> str:
    entries = _combinations(_allowed_rows(orbit, basis) @ basis.reshape(len(basis), -1), names)
    return listing(map(listing, np.reshape(entries, basis[0].shape)))


def _allowed_rows(orbit: Orbit, basis: Array) -> Array:
    """The allowed combinations of `basis`, in reduced row echelon form."""
    flat = basis.reshape(len(basis), -1)
    projected = flat @ orbit.projector.T @ np.linalg.pinv(flat)
    pivots: list[int] = []
    for column in range(len(flat)):
        if np.linalg.matrix_rank(projected[:, [*pivots, column]], tol=1e-7) > len(pivots):
            pivots.append(column)
    return np.linalg.pinv(projected[:, pivots]) @ projected


def _combinations(rows: Array, names: Iterator[str]) -> list[str]:
    """Each column of `rows`, as a sum over one name for each row."""
    free = [next(names) for _ in rows]
    sums = (
        " ".join(_term(*pair) for pair in zip(column, free) if abs(pair[0]) > 1e-9)
        for column in rows.T
    )
    return [f"-{text[2:]}" if text[:1] == "-" else text[2:] or "0" for text in sums]


def _term(factor: float, name: str) -> str:
    sign = "-" if factor < 0 else "+"
    for root in (1, 2, 3, 6):
        ratio = Fraction(abs(factor) / sqrt(root)).limit_denominator(12)
        if abs(ratio * sqrt(root) - abs(factor)) < 1e-9:
            above = f"{ratio.numerator}*" * (ratio.numerator > 1) + f"sqrt({root})*" * (root > 1)
            return f"{sign} {above}{name}" + f"/{ratio.denominator}" * (ratio.denominator > 1)
    return f"{sign} {abs(factor):.9g}*{name}"
