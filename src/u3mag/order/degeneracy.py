"""Whether states of one energy differ in more than a symmetry, in shape or in their flavour waves.

Means of ω², ω⁴ and ω⁶ over the zone need no eigenvalues, and do not depend on the magnetic cell.
Every symmetry maps a grid of N points a side onto itself, so domains have the same means.
"""

from dataclasses import replace

import numpy as np

from u3mag.model.algebra import DIPOLE, QUADRUPOLE, Array, moments
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.lattice import grid
from u3mag.order.cells import coupled_axes, domains, hermite, smallest
from u3mag.order.curvature import Curvature
from u3mag.order.minimise import Landscape, Minimum, landscape

_SIDES = (1, 61, 13, 7)  # of the grid, by the number of coupled axes
_WORK = 3e5  # points × sites³
_SAME_MEAN = 1e-6  # bands that differ by 0.1% of their width change the means by about this
_SAME_ANGLE = 1e-2  # of a product of two moments
_BIAS = 1e-3  # of the energy scale
_RIVALS = 5  # in other cells; all the ties in the state's own cell are tried


def differ_in_shape(states: list[Minimum]) -> bool:
    """Whether states of one cell have different angles between their sites' moments."""
    n = moments(np.array([each.states for each in states]))
    products = (m @ m.mT for m in (n[..., DIPOLE], n[..., QUADRUPOLE]))
    angles = np.hstack([np.sort(each.reshape(len(n), -1)) for each in products])
    return bool(np.ptp(angles, axis=0).max() > _SAME_ANGLE)


def most_collinear(model: Hamiltonian, ties: list[Minimum]) -> Minimum:
    """The state that a little biquadratic exchange picks from a degenerate family. Thermal and
    quantum fluctuations usually pick the same."""
    surface, supercell = landscape(model), ties[0].supercell
    bias = _BIAS * surface.scale * model.lattice.basis / max(len(model.bonds), 1)
    bonds = [replace(bond, biquadratic=bond.biquadratic - bias) for bond in model.bonds]
    biased = Landscape(replace(model, bonds=bonds))
    picked = biased.lowest(biased.descend(supercell, np.array([t.states for t in ties[:6]]))[0])
    return surface.lowest([surface.relax(supercell, picked.states), *ties])


def rival(model: Hamiltonian, state: Minimum, ties: list[Minimum]) -> Minimum | None:
    """The first of `ties` whose bands are not those of `state`, or of one of its domains."""
    alike = [tie for tie in ties if tie.cell == state.cell and tie is not state]
    others = [tie for tie in ties if tie.cell != state.cell]
    axes, known = coupled_axes(model), {}
    for tie in alike[::-1] + others[:_RIVALS]:
        affordable = (_WORK / max(len(tie.states), len(state.states)) ** 3) ** (1 / axes.size)
        side = int(np.clip(affordable, 1, _SIDES[axes.sum()]))
        q = grid(np.where(axes, side, 1)) / side
        if side not in known:
            known[side] = _means(model, state, q)
        if not np.allclose(_means(model, tie, q), known[side], rtol=_SAME_MEAN, atol=1e-12):
            return tie
    return None


def other_cell(model: Hamiltonian, state: Minimum, ties: list[Minimum]) -> Minimum | None:
    """The first of `ties` whose period no domain of `state` has. Its bands may well be the same,
    as in spin ice."""
    own = domains(model, smallest(state.supercell, state.states, _SAME_ANGLE)[0])
    periods = (smallest(tie.supercell, tie.states, _SAME_ANGLE)[0].matrix for tie in ties)
    return next((tie for tie, cell in zip(ties, periods) if hermite(cell) not in own), None)


def _means(model: Hamiltonian, state: Minimum, q: Array) -> Array:
    curvature, sums = Curvature(state.ordered(model)), np.zeros(3)
    for part in curvature.chunks(q):
        square = np.linalg.matrix_power(curvature.dynamical(part), 2)
        powers = (np.eye(curvature.side), square, square @ square)
        sums += [np.sum(power * square.mT).real for power in powers]
    return sums / (len(q) * curvature.side)
