"""The classical ground state of a magnetic cell, from many starts."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from u3mag.model.algebra import GENERATORS, Array, moments, normalised, operator, random_states
from u3mag.model.cache import cached, energy_scale
from u3mag.model.exchange import ExchangeAtQ, exchange_of
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.lattice import Supercell
from u3mag.model.structure import Structure


class MagneticCell:
    """A Hamiltonian folded onto the sites of a magnetic cell."""

    def __init__(self, model: Hamiltonian, cell: list[list[int]]) -> None:
        self.model, self.supercell = model, Supercell(cell)
        self.exchange, self.scale = exchange_of(model), energy_scale(model)
        self.sites = self.supercell.volume * model.lattice.basis
        self._onsite = np.tile(model.site_terms, (self.supercell.volume, 1))

    @cached_property
    def _couplings(self) -> Array:
        return self.exchange.uniform(self.supercell)

    def with_fields(self, fields: Array) -> "MagneticCell":
        """The same cell, with the further energy −fields[site]·n on each site."""
        cell = copy(self)
        cell._onsite = self._onsite - fields
        return cell

    def energy_and_fields(self, states: Array) -> tuple[Array, Array]:
        """The cell's energy without its constant, and each site's 3×3 mean field."""
        n = moments(states)
        fields = (n.reshape(-1, 8 * self.sites) @ self._couplings).reshape(n.shape) + self._onsite
        return np.sum(n * (fields + self._onsite), axis=(-1, -2)) / 2, operator(fields)


@dataclass(frozen=True)
class OrderedState:
    cell: MagneticCell
    states: Array  # [site, 3]

    @property
    def energy(self) -> float:
        """Per site."""
        total, _ = self.cell.energy_and_fields(self.states)
        return float(total / self.cell.sites + self.cell.model.constant)

    @property
    def structure(self) -> Structure:
        return Structure.of(self.cell.supercell.matrix, self.states)

    def frames(self) -> Array:
        """[site, 3, 3]: orthonormal columns, the first being the site's state up to a phase."""
        return np.linalg.qr(self.states[:, :, None], mode="complete").Q

    def local_fields(self) -> Array:
        """Each site's mean field in its own frame, measured from the energy of its state."""
        frames = self.frames()
        fields = frames.conj().mT @ self.cell.energy_and_fields(self.states)[1] @ frames
        return fields - fields[:, :1, :1] * np.eye(3)

    def vertices(self) -> Array:
        """w[site, a, 2, 2]: to first order δn_a = w·(b, b†), for a site's two bosons b."""
        frames = self.frames()
        creates = np.einsum("sim,aij,sj->sam", frames[:, :, 1:].conj(), GENERATORS, frames[:, :, 0])
        return np.stack([creates.conj(), creates], axis=2)

    @cached_property
    def _quadratic_terms(self) -> tuple[ExchangeAtQ, Array]:
        """Between sites, and on each of them."""
        w, own = self.vertices().reshape(-1, 8, 4), np.zeros((self.cell.sites, 1, 4, 4), complex)
        own[:, 0, :2, :2] = self.local_fields()[:, 1:, 1:]
        own[:, 0, 2:, 2:] = own[:, 0, :2, :2].conj()
        return ExchangeAtQ(self.cell.exchange, self.cell.supercell, w), own

    def hessian(self, q: Array) -> Array:
        """H(q) of ½ Σ x† H x with x = (b_q, b†_−q): [q, 4 sites, 4 sites], q in r.l.u."""
        (between, own), count = self._quadratic_terms, self.cell.sites
        matrix, each = between(q), np.arange(count)
        matrix[each, each] += own
        matrix = matrix.reshape(count, count, len(q), 2, 2, 2, 2)
        return matrix.transpose(2, 3, 0, 4, 5, 1, 6).reshape(len(q), 4 * count, 4 * count)


@cached
def ground_state(model: Hamiltonian, cell: list[list[int]], starts: int = 48) -> OrderedState:
    """The starts are always the same, so that every stage picks the same domain."""
    magnetic = MagneticCell(model, cell)
    trials = random_states(np.random.default_rng(0), starts, magnetic.sites)
    trials = _descend(magnetic, trials, iterations=250)
    best = trials[np.argmin(magnetic.energy_and_fields(trials)[0])]
    return polished(OrderedState(magnetic, _descend(magnetic, best, iterations=3000)))


def _descend(cell: MagneticCell, states: Array, iterations: int) -> Array:
    """L-BFGS on the summed energy, which minimises any number of independent trials at once."""

    def energy_and_gradient(flat: Array) -> tuple[float, Array]:
        raw = flat.view(complex).reshape(states.shape)
        length = np.linalg.norm(raw, axis=-1, keepdims=True)
        unit = raw / length
        energy, fields = cell.energy_and_fields(unit)
        pushed = np.sum(fields * unit[..., None, :], axis=-1)
        pushed -= unit * np.sum(unit.conj() * pushed, axis=-1, keepdims=True)
        return energy.sum() / cell.scale, (2 * pushed / (length * cell.scale)).ravel().view(float)

    options = {"maxiter": iterations, "ftol": 1e-15, "gtol": 1e-9, "maxcor": 6}
    start = states.ravel().view(float)
    result = minimize(energy_and_gradient, start, jac=True, method="L-BFGS-B", options=options)
    return normalised(result.x.view(complex).reshape(states.shape))


def polished(state: OrderedState) -> OrderedState:
    """Newton steps: the energy stops changing long before the state has all its digits."""
    origin = np.zeros((1, state.cell.model.lattice.dimension))
    for _ in range(4):
        torque = state.local_fields()[:, 1:, 0]
        inverse = np.linalg.pinv(state.hessian(origin)[0], rcond=1e-6, hermitian=True)
        step = -inverse[: torque.size] @ np.concatenate([torque, torque.conj()], axis=None)
        amplitudes = np.column_stack([np.ones(len(torque)), step.reshape(-1, 2)])
        moved = OrderedState(state.cell, normalised(np.matvec(state.frames(), amplitudes)))
        if np.linalg.norm(moved.local_fields()[:, 1:, 0]) >= np.linalg.norm(torque):
            break
        state = moved
    return state
