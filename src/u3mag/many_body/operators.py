"""The terms of a Hamiltonian as matrices, in the states m = 1, 0, −1 along any axis."""

import numpy as np

from u3mag.model.algebra import GENERATORS, MAGNETIC_BASIS, Array, normalised
from u3mag.model.invariance import turning

_ROUNDING = 1e-11  # of the largest term


def conserved_axes(couplings: Array, site_terms: Array) -> Array:
    """[0, 1 or 3 axes, 3]: the directions in which the total spin commutes with every term.

    A solver relies on this exactly, so unlike `spin_axes` it forgives nothing but rounding.
    """
    turns = turning(np.eye(8)[:3])
    distinct = np.unique(np.reshape(couplings, (-1, 1, 8, 8)), axis=0)
    changes = [turns @ distinct - distinct @ turns, np.matvec(turns, site_terms[:, None])]
    rows = np.concatenate([np.moveaxis(change, 1, -1).reshape(-1, 3) for change in changes])
    _, sizes, directions = np.linalg.svd(rows, full_matrices=False)
    largest = max(np.abs(distinct).max(initial=0), np.abs(site_terms).max())
    axes = directions[sizes <= _ROUNDING * largest * np.sqrt(len(rows))]
    if len(axes) == 1:
        return axes * np.sign(axes[0, np.argmax(np.abs(axes[0]).round(6))])
    return np.eye(3)[[2, 0, 1]] if len(axes) else axes


def spin_frame(axis: Array) -> Array:
    """A rotation whose rows are two directions across `axis`, then `axis`. For z it is 1."""
    pole = normalised(np.asarray(axis, dtype=float))
    nearest = np.eye(3)[np.argmin(np.abs(pole).round(9))]
    first = normalised(nearest - (nearest @ pole) * pole)
    return np.array([first, np.cross(pole, first), pole])


def generators_along(axis: Array) -> Array:
    """[8, 3, 3]: the eight T_a of the lattice's own axes, between the states m = 1, 0, −1 along
    `axis`. The spin along the rows of `spin_frame(axis)` then has the textbook matrices."""
    states = MAGNETIC_BASIS @ spin_frame(axis)
    return states.conj() @ GENERATORS @ states.T


def site_matrices(terms: Array, generators: Array) -> Array:
    """[..., 8] → [..., 3, 3]. With [..., 3], the terms are along the three dipoles."""
    return np.tensordot(terms, generators[: np.shape(terms)[-1]], axes=1)


def bond_matrices(couplings: Array, generators: Array) -> Array:
    """[..., 8, 8] → [..., 9, 9]. State 3a + b has the first site in a, and the second in b."""
    products = np.einsum("aij,bkl->abikjl", generators, generators).reshape(8, 8, 9, 9)
    return np.tensordot(couplings, products, axes=2)
