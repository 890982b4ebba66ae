"""The best single-k spiral or cone: each cell R is the home cell, turned by 2π k·R about an axis.

Every site's whole state is free, so anisotropy may shorten its dipole, or leave only a quadrupole.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from u3mag.errors import InputError
from u3mag.model.algebra import Array, moments, normalised, operator, random_states
from u3mag.model.cache import cached
from u3mag.model.exchange import exchange_of
from u3mag.model.hamiltonian import Bond, Hamiltonian
from u3mag.model.invariance import spin_axes, star
from u3mag.model.structure import Structure
from u3mag.model.wavevectors import describe
from u3mag.order.curvature import TOLERANCE
from u3mag.order.ground_state import OrderedState
from u3mag.order.stability import softest_mode
from u3mag.waves.rotating_frame import ORDERS, RotatingCell, projectors, turned

_STARTS = 48
_FINALISTS = 8


@dataclass(frozen=True)
class Spiral:
    """As plain data, for a spec. `relaxed_spiral` gives it all its digits."""

    k: list[float]
    home: Structure

    @classmethod
    def of(cls, state: OrderedState) -> "Spiral":
        assert isinstance(state.cell, RotatingCell)
        home = Structure.of(state.cell.supercell.matrix, home_states(state))
        return cls(k=(state.cell.k.round(6) + 0.0).tolist(), home=home)


@dataclass(frozen=True)
class Found:
    state: OrderedState  # in its `RotatingCell`
    stiffness: float  # the least in the zone, over the energy scale
    soft_q: Array
    rivals: list[Array]  # other k of the same energy, which no symmetry explains


def home_states(state: OrderedState) -> Array:
    """ψ of the magnetic cell's sites, outside any rotating frame."""
    if not isinstance(cell := state.cell, RotatingCell):
        return state.states
    return turned(state.states, cell.axis, 2 * np.pi * np.dot(cell.model.lattice.sites, cell.k))


def spiral_axis(model: Hamiltonian) -> Array:
    """The Hamiltonian's own axis, or z if any will do."""
    if model.dipolar:
        raise InputError(
            "a spiral cannot hold the term `dipolar`; use `cell: auto`, or give a cell"
        )
    if len(axes := spin_axes(model)):
        return axes[-1]
    raise InputError(
        f"a spiral needs an axis about which all spins can turn at no cost, but {_no_axis(model)}"
    )


def _no_axis(model: Hamiltonian) -> str:
    bare = Hamiltonian(lattice=model.lattice, bonds=[])

    def exchange(sign: int) -> Hamiltonian:
        parts = [(b.exchange + sign * np.transpose(b.exchange)) / 2 for b in model.bonds]
        bonds = [Bond(b.sites, b.cell, part.tolist()) for b, part in zip(model.bonds, parts)]
        return replace(bare, bonds=bonds)

    terms = {
        "the single-ion term": replace(bare, single_ion=model.single_ion),
        "the anisotropic exchange": exchange(1),
        "the Dzyaloshinskii–Moriya term": exchange(-1),
        "the quadrupolar coupling": replace(
            bare,
            bonds=[replace(b, exchange=np.eye(3).tolist()) for b in model.bonds if b.quadrupolar],
        ),
        "the field": replace(bare, zeeman=model.zeeman),
    }
    floor = 1e-10 * model.energy_scale
    axes = {name: spin_axes(term) for name, term in terms.items() if term.energy_scale > floor}
    if lacking := [name for name, found in axes.items() if not len(found)]:
        return " and ".join(lacking) + (" has none" if len(lacking) == 1 else " have none")
    single = [f"{n} has {describe(a[0].round(3) + 0)}" for n, a in axes.items() if len(a) == 1]
    return "the axes differ: " + ", and ".join(single)


@cached
def best_spiral(model: Hamiltonian) -> Found:
    """From random starts, and again from the soft mode if the best of them is unstable."""
    energy, rng = _Energy(model), np.random.default_rng(0)
    found = _search(energy, rng, rng.uniform(size=(_STARTS, model.lattice.dimension)))
    if found.stiffness < -TOLERANCE:
        k = Spiral.of(found.state).k
        again = _search(energy, rng, k + np.outer(np.repeat([1, -1], 8), found.soft_q))
        return min(found, again, key=lambda each: each.state.energy)
    return found


def relaxed_spiral(model: Hamiltonian, spiral: Spiral) -> OrderedState:
    """The local minimum near `spiral`, in its `RotatingCell`."""
    energy = _Energy(model)
    return energy.state(energy.polished(energy.packed([spiral.k], spiral.home.states[None])[0]))


def _search(energy: "_Energy", rng: np.random.Generator, k: Array) -> Found:
    model = energy.model
    starts = energy.packed(k, random_states(rng, len(k), model.lattice.basis))
    trials = energy.descended(starts, iterations=150)
    values = energy(trials)[0]
    trials = trials[np.argsort(values)][np.sort(values) < values.min() + 1e-3]
    _, first = np.unique(np.rint(30 * energy.unpacked(trials)[0]) % 30, axis=0, return_index=True)
    finalists = [energy.polished(trial) for trial in trials[np.sort(first)[:_FINALISTS]]]
    lowest = finalists[int(np.argmin(energy(np.array(finalists))[0]))]
    finalists.append(energy.polished(energy.mirrored(lowest)))
    values = energy(np.array(finalists))[0]
    ties = [energy.state(x) for x, value in zip(finalists, values) if value < values.min() + 1e-11]
    pitches = [Spiral.of(state).k for state in ties]
    best = pitches.index(min(pitches))
    # A director cannot tell k from k + ½, so it is 2k that must match.
    arms = star(model, 2 * np.array(pitches[best]))
    misses = [np.abs((2 * np.array(k) - arms + 0.5) % 1 - 0.5).max(axis=1).min() for k in pitches]
    stiffness, soft_q = softest_mode(ties[best])
    rivals = [np.array(k) for k, miss in zip(pitches, misses) if miss > 2e-3]
    return Found(state=ties[best], stiffness=stiffness, soft_q=soft_q, rivals=rivals)


class _Energy:
    """Of trials[trial, number]: 2πk, and then the parts of the home cell's ψ. It is per site, over
    the energy scale and without its constant."""

    def __init__(self, model: Hamiltonian) -> None:
        self.model, self.axis = model, spiral_axis(model)
        self._dimension, basis = model.lattice.dimension, model.lattice.basis
        bonds, self._parts = exchange_of(model), projectors(self.axis)
        unit = (model.energy_scale or 1.0) * basis
        self._starts, self._ends, self._cells = bonds.starts, bonds.ends, bonds.cells
        couplings = bonds.couplings[:, None] / unit
        # The orders 0, 1 and 2; the negative ones are their conjugates.
        terms = (self._parts @ couplings @ self._parts)[:, ::2] * np.reshape([1, 2, 2], (3, 1, 1))
        self._terms = terms.reshape(-1, 24, 8)
        self._own = model.site_terms @ self._parts[0].real / unit
        self._to_sites = np.eye(basis)[:, self._starts]

    def __call__(self, trials: Array) -> tuple[Array, Array]:
        """The energies, and their gradients."""
        raw = np.ascontiguousarray(trials[:, self._dimension :]).view(complex)
        raw = raw.reshape(len(trials), -1, 3)
        length = np.linalg.norm(raw, axis=-1, keepdims=True)
        n = moments(states := raw / length).transpose(1, 2, 0)  # [site, 8, trial]
        orders = ORDERS[::2, None, None]
        phases = np.exp(1j * orders * (self._cells @ trials[:, : self._dimension].T)[:, None, None])
        pulls = (self._terms @ n[self._ends]).reshape(-1, 3, 8, len(trials)) * phases
        fields = np.tensordot(self._to_sites, pulls.real.sum(axis=1), axes=1) + self._own[..., None]
        twists = -np.sum(n[self._starts] * np.sum(orders * pulls.imag, axis=1), axis=1) / 2
        pushed = np.matvec(operator(fields.transpose(2, 0, 1)), states)
        pushed -= states * np.sum(states.conj() * pushed, axis=-1, keepdims=True)
        by_state = np.ascontiguousarray(2 * pushed / length).reshape(len(trials), -1).view(float)
        energies = np.sum(n * (fields + self._own[..., None]), axis=(0, 1)) / 2
        return energies, np.hstack([twists.T @ self._cells, by_state])

    def packed(self, k: Array | list[list[float]], states: Array) -> Array:
        """Along a vector that no bond crosses, k is zero."""
        parts = np.ascontiguousarray(states).reshape(len(states), -1).view(float)
        return np.hstack([2 * np.pi * np.multiply(k, self._cells.any(axis=0)), parts])

    def unpacked(self, trials: Array) -> tuple[Array, Array]:
        raw = np.ascontiguousarray(trials[:, self._dimension :]).view(complex)
        k = trials[:, : self._dimension] / (2 * np.pi)
        return k, normalised(raw.reshape(len(trials), -1, 3))

    def descended(self, trials: Array, iterations: int) -> Array:
        """L-BFGS on the summed energy, which minimises all trials at once."""

        def total(flat: Array) -> tuple[float, Array]:
            energies, gradients = self(flat.reshape(trials.shape))
            return energies.sum(), gradients.ravel()

        options = {"maxiter": iterations, "ftol": 1e-15, "gtol": 1e-8}
        result = minimize(total, trials.ravel(), jac=True, method="L-BFGS-B", options=options)
        return self.packed(*self.unpacked(result.x.reshape(trials.shape)))

    def polished(self, trial: Array) -> Array:
        """Newton's steps go on where the energy has stopped changing."""
        trial, nudges = self.descended(trial[None], 2000)[0], 1e-5 * np.eye(len(trial))
        gradient = self(trial[None])[1][0]
        for _ in range(4):
            hessian = (self(trial + nudges)[1] - self(trial - nudges)[1]) / 2e-5
            moved = trial - np.linalg.pinv(hessian, rtol=1e-6) @ gradient
            left = self(moved[None])[1][0]
            if np.linalg.norm(left) >= np.linalg.norm(gradient):
                break
            trial, gradient = moved, left
        return trial

    def mirrored(self, trial: Array) -> Array:
        """The spiral of the other hand."""
        k, states = self.unpacked(trial[None])
        normal = np.linalg.svd(self.axis[None])[2][1]
        return self.packed(-k, states.conj() @ (np.eye(3) - 2 * np.outer(normal, normal)))[0]

    def state(self, trial: Array) -> OrderedState:
        (k,), (home,) = self.unpacked(trial[None])
        n = moments(home)
        turns = np.abs(n - n @ self._parts[0].real).max() > 1e-6
        k = turns * (k - np.floor(k + 1e-7))
        k[np.abs(k) < 1e-12] = 0
        angles = -2 * np.pi * np.dot(self.model.lattice.sites, k)
        return OrderedState(RotatingCell(self.model, k, self.axis), turned(home, self.axis, angles))
