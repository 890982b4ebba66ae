"""Geometric factors of a scattering intensity."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from u3mag.model.algebra import Array
from u3mag.model.lattice import Lattice


@dataclass(frozen=True)
class Neutrons:
    g_factor: list[list[float]]
    form_factor: list[float] | None = None  # A, a, B, b, C, c, D of ⟨j0⟩


def identity_weight(lattice: Lattice, size: list[int], q: Any) -> Array:
    """What the constant Tr ρ = 1 adds to S_A(q): N/3 at q = 0, and nothing between Bragg points."""
    q = np.array(q, dtype=float)
    is_bragg = np.all(np.abs(q - np.rint(q)) < 1e-9, axis=-1)
    in_cell = np.abs(np.exp(2j * np.pi * q @ np.transpose(lattice.sites)).sum(axis=-1)) ** 2
    return is_bragg * in_cell * np.prod(size) / (3 * lattice.basis)


def neutron_projector(lattice: Lattice, q: Any, g_factor: Any, form_factor: Any = None) -> Array:
    """P[q, 3, 3] with unpolarised intensity |P·m_S(q)|² = F² |(g/2 · m_S) ⊥ q|².

    `form_factor` is A, a, B, b, C, c, D of ⟨j0⟩, with lengths in ångström. At q = 0 the
    polarisation factor has no direction, and its average, 2/3, is used.
    """
    momentum = lattice.cartesian_q(np.array(q, dtype=float))
    length = np.linalg.norm(momentum, axis=-1)
    direction = momentum / np.where(length > 0, length, 1)[:, None]
    transverse = np.eye(3) - direction[:, :, None] * direction[:, None, :]
    transverse[length == 0] *= np.sqrt(2 / 3)
    if form_factor is not None:
        amplitudes, rates = form_factor[0:6:2], form_factor[1:6:2]
        shape = np.exp(-np.outer((length / (4 * np.pi)) ** 2, rates)) @ amplitudes + form_factor[6]
        transverse *= shape[:, None, None]
    return transverse @ np.array(g_factor) / 2
