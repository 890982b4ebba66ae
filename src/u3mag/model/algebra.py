"""Spin-1 operators in the time-reversal invariant basis |x⟩, |y⟩, |z⟩.

A site's state ψ gives ρ = ψψ† and eight real moments n_a = Tr ρ T_a: three dipoles, then five
quadrupoles. Tr T_a T_b = 2 δ_ab, so ρ = 1/3 + ½ Σ n_a T_a.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray

LEVI_CIVITA = np.cross(np.eye(3)[:, None], np.eye(3)[None, :])
SPIN = -1j * LEVI_CIVITA
_X, _Y, _Z = SPIN
GENERATORS = np.array(
    [
        *SPIN,
        _X @ _X - _Y @ _Y,
        (3 * _Z @ _Z - 2 * np.eye(3)) / np.sqrt(3),
        _X @ _Y + _Y @ _X,
        _Y @ _Z + _Z @ _Y,
        _X @ _Z + _Z @ _X,
    ]
)
COMPONENTS = ["Sx", "Sy", "Sz", "Qx2-y2", "Q3z2-r2", "Qxy", "Qyz", "Qxz"]
DIPOLE, QUADRUPOLE = slice(0, 3), slice(3, 8)

# dn_a/dt = Σ PRECESSION[a, b, c] h_b n_c is dρ/dt = −i[h, ρ] for h = Σ h_b T_b.
_TRIPLES = np.einsum("aij,bjk,cki->abc", GENERATORS, GENERATORS, GENERATORS)
PRECESSION = np.where(np.abs(_TRIPLES.imag) > 1e-12, _TRIPLES.imag, 0.0)

CHANNELS = ["S", "Q", "A"]
# A channel's structure factor is Σ_a weight |n_a(q)|²; Q counts all nine αβ.
CHANNEL_WEIGHTS = np.array([[1] * 3 + [0] * 5, [0] * 3 + [2] * 5, [0.5] * 8])

# Rows are |1⟩, |0⟩, |−1⟩, the eigenstates of S^z.
MAGNETIC_BASIS = np.array([[-1j, 1, 0], [0, 0, 1j * np.sqrt(2)], [1j, 1, 0]]) / np.sqrt(2)


def moments(states: Array) -> Array:
    """The eight moments of normalised states: [..., 3] → [..., 8]."""
    products = states.conj()[..., :, None] * states[..., None, :]
    return (products.reshape(*states.shape[:-1], 9) @ GENERATORS.reshape(8, 9).T).real


def operator(components: Array) -> Array:
    """The traceless matrix Σ h_a T_a: [..., 8] → [..., 3, 3]."""
    return np.tensordot(components, GENERATORS, axes=1)


def quadrupole_turns(rotations: Array) -> Array:
    """What turning the spins does to the five quadrupoles: [..., 3, 3] → [..., 5, 5]."""
    shapes, each = GENERATORS[QUADRUPOLE].real, rotations[..., None, :, :]
    turned = (each @ shapes @ each.mT).reshape(*rotations.shape[:-2], 5, 9)
    return shapes.reshape(5, 9) @ turned.mT / 2


def normalised(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def random_states(rng: np.random.Generator, *shape: int) -> Array:
    """States drawn uniformly from CP²."""
    return normalised(rng.normal(size=(*shape, 3, 2)).view(complex)[..., 0])


def marsaglia_points(uniform: Array) -> Array:
    """The paper's map from five uniform numbers to a point of the 5-sphere: [..., 5] → [..., 6]."""
    first, root = uniform[..., 0], np.sqrt(uniform[..., 1])
    radii = np.sqrt(np.stack([root * first, root * (1 - first), 1 - root], axis=-1))
    angles = 2 * np.pi * uniform[..., 2:]
    points = np.stack([radii * np.sin(angles), radii * np.cos(angles)], axis=-1)
    return points.reshape(*uniform.shape[:-1], 6)


def dipolar_state(direction: Array) -> Array:
    """ψ whose dipole is full, and along `direction`."""
    pole = normalised(np.asarray(direction, dtype=float))
    first = normalised(np.cross(pole, np.eye(3)[np.argmin(np.abs(pole))]))
    return (first + 1j * np.cross(pole, first)) / np.sqrt(2)
