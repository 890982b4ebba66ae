"""Guides to the wave vectors at which a magnet may order, and states made of such waves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from u3mag.model.algebra import DIPOLE, QUADRUPOLE, Array, moments, operator
from u3mag.model.exchange import ExchangeAtQ
from u3mag.model.lattice import Supercell, grid
from u3mag.model.structure import positions, repeated
from u3mag.order.cells import coupled_axes
from u3mag.order.curvature import Curvature
from u3mag.order.ground_state import OrderedState
from u3mag.order.minimise import Landscape

_GRID = {0: 1, 1: 240, 2: 36, 3: 12}  # points along each coupled axis, by their number
_GRID_WORK = 1.5e6  # points × the square of a matrix's side


@dataclass(frozen=True)
class Guide:
    """A quadratic form at each q, in units of the energy scale, about a reference state."""

    matrices: Callable[[Array], Array]  # q[point, dimension] → [point, mode, mode]
    amplitudes: Array  # [mode, site, 8]: the moments that each mode changes
    supercell: Supercell  # of the reference
    bias: Array  # [site, 8]: the moments that waves are added to

    def lowest(self, q: Array) -> Array:
        parts = np.array_split(q, 1 + len(q) * len(self.amplitudes) ** 2 // 500_000)
        return np.concatenate([np.linalg.eigvalsh(self.matrices(p))[:, 0] for p in parts if len(p)])


def exchange_guides(landscape: Landscape) -> list[Guide]:
    """J(q) of the dipoles and of the quadrupoles, as Luttinger and Tisza would use it. Single-ion
    terms enter at two strengths, since a spin 1 feels them less, or much more, than a vector."""
    couplings, own = landscape.exchange.couplings, -operator(landscape.site_terms).real
    guides = []
    if couplings[:, DIPOLE, DIPOLE].any() or landscape.model.dipolar:
        strengths = [1.0, 30.0] if own.any() else [0.0]
        guides += [_exchange_guide(landscape, np.eye(8)[DIPOLE], s * own) for s in strengths]
    if (between := couplings[:, QUADRUPOLE, QUADRUPOLE]).any():
        width = 1 if np.array_equal(between, between[:, :1, :1] * np.eye(5)) else 5  # alike, or not
        guides.append(_exchange_guide(landscape, np.eye(8)[-width:], 0 * own[:, :1, :1]))
    return guides


def _exchange_guide(landscape: Landscape, components: Array, own: Array) -> Guide:
    lattice, width = landscape.model.lattice, len(components)
    supercell, each = Supercell(np.eye(lattice.dimension, dtype=int)), np.arange(lattice.basis)
    between = ExchangeAtQ(landscape.exchange, supercell, np.tile(components.T, (len(each), 1, 1)))

    def matrices(q: Array) -> Array:
        matrix = between(q)
        matrix[each, each] += own[:, None]
        matrix = matrix.transpose(2, 0, 3, 1, 4)
        return matrix.reshape(len(q), -1, width * lattice.basis) / landscape.scale

    amplitudes = np.einsum("st,ca->scta", np.eye(lattice.basis), components)
    return Guide(
        matrices=matrices,
        amplitudes=amplitudes.reshape(-1, lattice.basis, 8),
        supercell=supercell,
        bias=-landscape.site_terms / landscape.scale,
    )


def stiffness_guide(state: OrderedState) -> Guide:
    """The Hessian of a state, which is negative where a wave would lower its energy."""
    amplitudes = np.einsum("st,sapm->psmta", np.eye(state.cell.sites), state.vertices())
    return Guide(
        matrices=Curvature(state),
        amplitudes=amplitudes.reshape(-1, state.cell.sites, 8),
        supercell=state.cell.supercell,
        bias=moments(state.states),
    )


def soft_points(landscape: Landscape, guide: Guide, most: int, effort: float = 1.0) -> Array:
    """The guide's deepest minima, one for each depth, in r.l.u.: [point, dimension]."""
    axes = coupled_axes(landscape.model)
    affordable = (effort * _GRID_WORK / len(guide.amplitudes) ** 2) ** (1 / max(axes.sum(), 1))
    side = int(np.clip(affordable // 2 * 2, 4, max(_GRID[axes.sum()], 4)))
    sides, to_lattice = np.where(axes, side, 1), np.linalg.inv(guide.supercell.matrix).T
    q = grid(sides) / sides @ to_lattice
    values = guide.lowest(q).round(10).reshape(sides)
    around = [np.roll(values, step, axis) for axis in range(len(axes)) for step in (1, -1)]
    dips = np.flatnonzero(values <= np.min(around, axis=0))
    firsts = np.unique(values.ravel()[dips], return_index=True)[1]
    stencil = (grid(np.where(axes, 3, 1)) - axes) / side @ to_lattice
    return np.array([_refined(guide, start, stencil) for start in q[dips[firsts[:most]]]])


def _refined(guide: Guide, q: Array, stencil: Array) -> Array:
    """A pattern search, which cusps and flat valleys do not trouble."""
    value, step = guide.lowest(q[None])[0], 0.5
    for _ in range(24):
        values = guide.lowest(q + step * stencil).round(12)
        if values.min() < value - 2e-12:
            q, value = q + step * stencil[values.argmin()], values.min()
        else:
            step /= 3
        if step < 1e-3:
            break
    return q


def waves(
    rng: np.random.Generator, landscape: Landscape, guide: Guide, q: Array, supercell: Supercell
) -> Array:
    """ψ[site, 3] made of the softest modes at q[wave, dimension], in a random mixture."""
    values, vectors = np.linalg.eigh(guide.matrices(q))
    noise = rng.normal(size=(*values.shape, 2)).view(complex)[..., 0]
    # A projection does not depend on the basis that LAPACK picks among degenerate modes.
    modes = np.matvec(vectors, (values < values[:, :1] + 1e-4) * np.vecmat(noise, vectors).conj())
    changes = np.tensordot(modes, guide.amplitudes, axes=1).swapaxes(0, 1)  # [site, wave, 8]
    phases = np.exp(2j * np.pi * positions(landscape.model.lattice, supercell.cells) @ q.T)
    n = np.einsum("sw,swa->sa", phases, repeated(guide.supercell, changes, supercell.cells))
    # Where the modes are real, another component in quadrature makes a spiral of a standing wave.
    n = n.real + 0.2 * rng.normal(size=8) * n.imag.sum(axis=1, keepdims=True)
    n *= np.exp(rng.normal()) / (np.sqrt(np.mean(n**2) * 8) + 1e-300)
    n += repeated(guide.supercell, guide.bias, supercell.cells) + 0.02 * rng.normal(size=n.shape)
    return np.linalg.eigh(operator(n))[1][:, :, -1]
