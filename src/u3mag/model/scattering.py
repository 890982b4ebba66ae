"""Geometric factors of a scattering intensity."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from u3mag.errors import InputError, coded
from u3mag.model.algebra import Array
from u3mag.model.lattice import Lattice

# In ångström. Even metals keep their magnetic atoms over 2.2 apart.
PLAUSIBLE_SPACING = (2.0, 50.0)
Polarisation = list[float] | Literal["q"]  # a Cartesian unit vector, or along Q


@dataclass(frozen=True)
class Neutrons:
    g_factor: list[list[float]] | list[list[list[float]]]  # one matrix, or one for each site
    form_factor: list[float] | None = None  # A, a, B, b, C, c, D of ⟨j0⟩; then perhaps of ⟨j2⟩

    @property
    def is_uniform(self) -> bool:
        """Whether all sites share g, so that their moments may be summed before projecting."""
        each = np.reshape(self.g_factor, (-1, 3, 3))
        return bool(np.all(each == each[0]))

    def site_g(self, basis: int) -> Array:
        """g of each site: [basis, 3, 3]."""
        return np.broadcast_to(np.array(self.g_factor, float), (basis, 3, 3))


def identity_weight(lattice: Lattice, size: list[int], q: ArrayLike, filling: float = 1) -> Array:
    """What the constant Tr ρ = 1 adds to S_A(q): N/3 at q = 0, and nothing between Bragg points.
    If only a share of the sites is filled, it is the mean over the places of the vacancies."""
    q = np.array(q, dtype=float)
    is_bragg = np.all(np.abs(q - np.rint(q)) < 1e-9, axis=-1)
    in_cell = np.abs(np.exp(2j * np.pi * q @ np.transpose(lattice.sites)).sum(axis=-1)) ** 2
    perfect = is_bragg * in_cell * np.prod(size) / (3 * lattice.basis)
    sites = int(np.prod(size)) * lattice.basis
    diffuse = (1 - filling) * sites / max(sites - 1, 1)
    return (1 - diffuse) * perfect + diffuse / 3


def form_factor_at(coefficients: list[float], momentum: ArrayLike) -> Array:
    """⟨j0⟩ at |Q| in Å⁻¹, from its A, a, B, b, C, c, D. Seven more add a multiple of ⟨j2⟩."""
    amplitudes, rates = coefficients[0:6:2], coefficients[1:6:2]
    square = np.divide(momentum, 4 * np.pi) ** 2
    j0 = np.exp(-np.multiply.outer(square, rates)) @ amplitudes + coefficients[6]
    return j0 + square * form_factor_at(coefficients[7:], momentum) if coefficients[7:] else j0


def transverse(momentum: Array, form_factor: list[float] | None) -> Array:
    """F(Q) times the projector normal to Cartesian Q [q, 3]. At 0 it has its mean square, 2/3."""
    length = np.linalg.norm(momentum, axis=-1)
    direction = momentum / np.where(length > 0, length, 1)[:, None]
    normal = np.eye(3) - direction[:, :, None] * direction[:, None, :]
    normal[length == 0] *= np.sqrt(2 / 3)
    if form_factor is not None:
        normal *= form_factor_at(form_factor, length)[:, None, None]
    return normal


def unflipped(polarisation: Polarisation) -> Array:
    """The axis along which a moment that is normal to Q leaves the neutron's spin as it is."""
    return np.zeros(3) if isinstance(polarisation, str) else np.array(polarisation)


def neutron_projector(
    lattice: Lattice, q: ArrayLike, g_factor: ArrayLike, form_factor: list[float] | None = None
) -> Array:
    """P[q, 3, 3] with unpolarised intensity |P·m_S(q)|² = F² |(g/2 · m_S) ⊥ q|²."""
    each = np.reshape(g_factor, (-1, 3, 3))
    if np.any(each != each[0]):
        raise InputError("the sites have different g-tensors; use site_projectors")
    return transverse(lattice.cartesian_q(np.asarray(q)), form_factor) @ each[0] / 2


def site_projectors(lattice: Lattice, q: ArrayLike, neutrons: Neutrons) -> Array:
    """P[q, basis, 3, 3] with intensity |Σ_i P_i·m_i(q)|², m_i being sublattice i's part of m_S."""
    normal = transverse(lattice.cartesian_q(np.asarray(q)), neutrons.form_factor)
    return normal[:, None] @ neutrons.site_g(lattice.basis) / 2


def in_angstrom(lattice: Lattice) -> bool:
    """Whether a real magnet could have these lengths in ångström."""
    least, most = PLAUSIBLE_SPACING
    return least <= lattice.shells().shell(1).length <= most


def scale_problem(lattice: Lattice, reader: str) -> str | None:
    """Why `reader`, which needs Q in Å⁻¹, goes wrong on this lattice; or None."""
    if in_angstrom(lattice):
        return None
    return coded(
        "unreal-lengths",
        f"{reader} reads the lattice's lengths as ångström, which puts neighbouring sites "
        f"{lattice.shells().shell(1).length:.3g} Å apart, as in no real magnet. Give the true "
        "lattice constant, as in `lattice: {name: triangular, a: 4}`, or lengths in ångström",
    )
