"""What the dipolar term, and a coupling of quadrupoles, ask of a symmetry's spin matrix M."""

import numpy as np

from u3mag.model.algebra import LEVI_CIVITA, PRECESSION, QUADRUPOLE, Array, quadrupole_turns
from u3mag.model.hamiltonian import Dipolar
from u3mag.model.isometries import Isometry
from u3mag.model.lattice import Lattice

_TURNS = PRECESSION[QUADRUPOLE, :3, QUADRUPOLE].swapaxes(0, 1)  # of quadrupoles, about x, y and z
_DIRECTIONS = np.random.default_rng(0).normal(size=(5, 3))  # their tensors span all that occur
_STEPS, _LONGEST_STEP = 24, 0.3  # radians


def dipolar_terms(lattice: Lattice, term: Dipolar, isometry: Isometry) -> Array:
    """[term, 3, 3]: the images of a few couplings that have the symmetry of the whole sum."""
    along = _DIRECTIONS @ np.linalg.pinv(lattice.axes) @ lattice.axes @ isometry.cartesian.T
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    tensors = np.eye(3) - 3 * along[:, :, None] * along[:, None]
    if lattice.dimension == 3:  # the sample's shape stays as it is
        tensors = np.concatenate([tensors, [term.demagnetisation]])
    g = np.array(term.g_factor)[isometry.sites, None]
    return np.concatenate([g.mT @ tensors @ g[0], g[0].mT @ tensors @ g]).reshape(-1, 3, 3)


def dipolar_equations(before: Array, after: Array) -> Array:
    """The mean of |M A − A′ M|², as a quadratic form in the entries of M."""
    rows = (np.kron(np.eye(3), before.mT) - np.kron(after, np.eye(3))).reshape(-1, 9)
    return rows.T @ rows / (np.sum(before**2) or 1)


def quadrupole_stiffness(shapes: Array) -> Array:
    """3×3: the mean square of the change in shapes[term, 5, 5], as a form in a small turn."""
    changes = _changes(shapes).reshape(3, -1)
    return changes @ changes.T / max(np.sum(shapes**2), 1)


def _changes(shapes: Array) -> Array:
    return _TURNS[:, None] @ shapes - shapes @ _TURNS[:, None]


def quadrupole_misses(spins: Array, before: Array, after: Array) -> Array:
    """For each of spins[trial, 3, 3], the mean of |D K Dᵀ − K′|², where D turns quadrupoles."""
    return 2 - 2 * _overlaps(spins, before, after[None])[:, 0]


def _overlaps(spins: Array, before: Array, others: Array) -> Array:
    """[trial, other]: of the turned terms with each of others[other, term, 5, 5]."""
    forms = np.einsum("ktab,tcd->kacbd", others, before).reshape(-1, 25, 25) / np.sum(before**2)
    turns = quadrupole_turns(spins).reshape(-1, 25)
    return np.sum(turns @ forms * turns, axis=-1).T


def turned_to_match(spins: Array, before: Array, after: Array, axes: Array) -> Array:
    """Turn `spins` about the `axes` that the other terms leave free, to their nearest minima of
    `quadrupole_misses`. That is not linear in M, so this takes Gauss–Newton steps."""
    sizes, ways = np.linalg.eigh(axes @ quadrupole_stiffness(after) @ axes.T)
    sizes, ways = sizes[sizes > 1e-9], ways.T[sizes > 1e-9] @ axes
    changes = np.tensordot(ways, _changes(after), axes=1)
    for _ in range(_STEPS if len(ways) else 0):
        angles = np.clip(_overlaps(spins, before, changes) / sizes, -_LONGEST_STEP, _LONGEST_STEP)
        half = np.inner(angles @ ways, LEVI_CIVITA) / 2
        spins = np.linalg.solve(np.eye(3) - half, (np.eye(3) + half) @ spins)
    return spins
