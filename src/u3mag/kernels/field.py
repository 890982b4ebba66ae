"""The local field h = ∂E/∂n, which every u(3) kernel starts from."""

from typing import Any

import numpy as np

from u3mag.kernels.compiler import inlined
from u3mag.kernels.simd import Rows, lanewise, vector
from u3mag.kernels.su3 import Vector
from u3mag.kernels.tables import Couplings
from u3mag.model.algebra import DIPOLE, QUADRUPOLE, Array

Mask = Rows | None  # `Couplings.occupied`


@lanewise
def _onsite(onsite: Rows, sublattice: int) -> Vector:
    return onsite.broadcast(sublattice, 8)


def _neighbour(moments: Rows, row: int, factors: Rows | None, link: int) -> Vector:
    return moments.load(row, 8) * (factors.load(link, 1)[0] if factors else 1)


_first = lanewise(_neighbour)


@lanewise
def _plus(total: Vector, moments: Rows, row: int, factors: Rows | None, link: int) -> Vector:
    return total + _neighbour(moments, row, factors, link)


def presence(occupied: Mask, row: int) -> Any:
    """What multiplies a site's moments. A vacancy's state moves too, but no one feels it."""
    return occupied.load(row, 1)[0] if occupied else 1


@lanewise
def _couple_isotropic(field: Vector, total: Vector, strengths: Rows, group: int) -> Vector:
    dipole, *_, quadrupole = strengths.broadcast(group, 10)
    return field + total * vector([dipole] * 3 + [quadrupole] * 5)


def _plus_product(field: Vector, entries: Vector, total: Vector) -> Vector:
    """field + matrix @ total, added term by term so that each is one multiply-add."""
    for column, moment in zip(entries.reshape(len(field), -1).T, total):
        field = field + column * moment
    return field


@lanewise
def _couple(
    field: Vector,
    total: Vector,
    strengths: Rows,
    quadrupolar: Rows | None,
    mixed: Rows | None,
    group: int,
) -> Vector:
    own = strengths.broadcast(group, 10)
    dipoles = _plus_product(field[DIPOLE], own[:9], total[DIPOLE])
    if quadrupolar:
        entries = quadrupolar.broadcast(group, 25)
        quadrupoles = _plus_product(field[QUADRUPOLE], entries, total[QUADRUPOLE])
    else:
        quadrupoles = field[QUADRUPOLE] + total[QUADRUPOLE] * own[9]
    if mixed:
        entries = mixed.broadcast(group, 30)
        dipoles = _plus_product(dipoles, entries[:15], total[QUADRUPOLE])
        quadrupoles = _plus_product(quadrupoles, entries[15:], total[DIPOLE])
    return np.concatenate([dipoles, quadrupoles])


@inlined
def site_term(row: int, couplings: Couplings) -> Any:
    """The part of the field that comes from the site's own single-ion term and Zeeman field."""
    if len(couplings.local):
        return _onsite(couplings.onsite, couplings.sublattice[row])
    return _onsite(couplings.onsite, 0)


@inlined
def local_field(moments: Array, row: int, couplings: Couplings) -> Any:
    field, neighbours, factors = site_term(row, couplings), couplings.neighbours, couplings.factors
    link = np.uint64(row) * np.uint64(neighbours.shape[1])
    if len(couplings.uniform):
        total = _first(moments, neighbours[row, 0], factors, link)
        for k in range(1, len(couplings.uniform)):
            total = _plus(total, moments, neighbours[row, k], factors, link + np.uint64(k))
        return _couple_isotropic(field, total, couplings.strengths, 0)
    sublattice, column = couplings.sublattice[row], np.uint64(0)
    for group in range(couplings.first_group[sublattice], couplings.first_group[sublattice + 1]):
        total = _first(moments, neighbours[row, column], factors, link + column)
        column += np.uint64(1)
        while column < couplings.last_column[group]:
            total = _plus(total, moments, neighbours[row, column], factors, link + column)
            column += np.uint64(1)
        if couplings.isotropic[group]:
            field = _couple_isotropic(field, total, couplings.strengths, group)
        else:
            field = _couple(
                field, total, couplings.strengths, couplings.quadrupolar, couplings.mixed, group
            )
    return field
