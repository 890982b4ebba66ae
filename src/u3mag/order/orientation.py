"""Turn a state, where the Hamiltonian lets spins turn freely, to the way people draw it."""

import numpy as np

from u3mag.model.algebra import DIPOLE, Array, moments
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.invariance import spin_axes

_SHORTEST = 1e-3  # of a vector that may set a direction


def oriented(model: Hamiltonian, states: Array) -> Array:
    """A net moment, or collinear order, goes along z, and a plane of dipoles into the xy plane.
    The first site that still has a choice then points along x."""
    axes = spin_axes(model)
    if not len(axes):
        return states
    dipoles = moments(states)[:, DIPOLE]
    vectors = np.concatenate([dipoles, _directors(states)])
    if len(axes) == 1:
        pole = new_pole = axes[0]
    else:
        pole, new_pole = _pole(dipoles, vectors), np.eye(3)[2]
    return states @ _frame(pole, vectors).T @ _frame(new_pole, np.eye(3))


def _directors(states: Array) -> Array:
    """The longer of ψ's two real parts, which vanishes here for a full dipole."""
    squares = np.sum(states * states, axis=-1, keepdims=True)
    return (states * np.exp(-0.5j * np.angle(squares))).real * np.abs(squares)


def _pole(dipoles: Array, vectors: Array) -> Array:
    spreads, directions = np.linalg.eigh(dipoles.T @ dipoles / len(dipoles))
    is_planar = spreads[0] < _SHORTEST**2 < spreads[1]
    return _first([dipoles.mean(axis=0), directions[:, 0] * is_planar, *vectors])


def _frame(pole: Array, vectors: Array) -> Array:
    """Right-handed rows: towards the first of `vectors` that is off the pole, across, the pole."""
    choices = np.concatenate([vectors, np.eye(3)])
    first = _first(list(choices - np.outer(choices @ pole, pole)))
    return np.array([first, np.cross(pole, first), pole])


def _first(vectors: list[Array]) -> Array:
    return next(v / length for v in vectors if (length := np.linalg.norm(v)) > _SHORTEST)
