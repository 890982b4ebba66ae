"""Keep hold of the ground state while the parameters move."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from u3mag.model.algebra import Array, moments, random_states
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.invariance import spin_axes, symmetries
from u3mag.model.lattice import Supercell
from u3mag.model.structure import Structure, positions
from u3mag.model.wavevectors import describe
from u3mag.order import cells
from u3mag.order.best import best_states, states_in
from u3mag.order.curvature import TOLERANCE, Curvature
from u3mag.order.ground_state import OrderedState
from u3mag.order.minimise import ROUGH, landscape
from u3mag.order.order_warnings import is_lower
from u3mag.order.orientation import oriented
from u3mag.order.search import BRIEF, search
from u3mag.order.select_state import CellChoice, choose, relaxed_start
from u3mag.order.stability import softest_mode, zone_sample
from u3mag.waves.rotating_frame import RotatingCell, turned
from u3mag.waves.spiral import Spiral, best_spiral, home_states, relaxed_spiral

_FRESH_STARTS = 3  # random ones at every trial
_ZONE_POINTS = 216
_LOWER = 1e-7  # of the energy scale
_SMALL_CELL = 6  # lattice cells: a trial may jump to a new order of up to this many


@dataclass(frozen=True)
class Ordering:
    """The keys of `flavour_waves` that choose the state."""

    cell: list[list[int]] | str = "auto"  # or "spiral"
    start: Structure | None = None
    domains: bool = False

    @property
    def is_open(self) -> bool:
        """Whether the data must choose the domain."""
        return not (self.start or self.domains)

    def tracker(self) -> "Tracker":
        if self.cell == "spiral":
            return _SpiralTracker()
        return _CellTracker("auto" if isinstance(self.cell, str) else self.cell, self.start)


class Tracker(ABC):
    """A trial gets only a quick look. What that misses, `confirms` finds and remembers."""

    def __init__(self) -> None:
        self._rivals: list[OrderedState] = []  # that have proved lower somewhere
        self._soft: list[Array] = []  # q at which states have proved unstable

    @abstractmethod
    def searched(self, model: Hamiltonian, thorough: bool) -> OrderedState:
        """The lowest state, found afresh. It may be unstable."""

    @abstractmethod
    def nearby(self, model: Hamiltonian, last: OrderedState) -> OrderedState:
        """The minimum below another model's state, unchecked."""

    @abstractmethod
    def follow(self, model: Hamiltonian, last: OrderedState) -> OrderedState | None:
        """The ground state, if it is stable."""

    @abstractmethod
    def domains(self, state: OrderedState) -> list[OrderedState]:
        """The state and those of its images that `cell` allows, each once."""

    @abstractmethod
    def doubts(self, state: OrderedState) -> list[str]:
        """What `flavour_waves` would warn of."""

    def confirms(self, state: OrderedState, thorough: bool = True) -> bool:
        if _is_lower(lowest := self.searched(state.cell.model, thorough), state):
            self._rivals.append(lowest)
            return False
        stiffness, q = softest_mode(state)
        if stiffness < -TOLERANCE:
            self._soft.append(q)
        return stiffness >= -TOLERANCE

    def _against_rivals(self, state: OrderedState) -> OrderedState:
        for rival in self._rivals:
            other = self.nearby(state.cell.model, rival)
            state = other if _is_lower(other, state) else state
        return state

    def _if_stable(self, state: OrderedState) -> OrderedState | None:
        q = np.vstack([zone_sample(state, _ZONE_POINTS), *self._soft])
        return state if Curvature(state).is_positive(q) else None


class _CellTracker(Tracker):
    def __init__(self, cell: CellChoice, start: Structure | None) -> None:
        super().__init__()
        self._cell, self._start = cell, start

    def searched(self, model: Hamiltonian, thorough: bool) -> OrderedState:
        if isinstance(self._cell, str):
            return best_states(model, thorough)[0].ordered(model)
        if self._start:
            return relaxed_start(model, self._cell, self._start)[0].ordered(model)
        return states_in(model, self._cell)[0].ordered(model)

    def nearby(self, model: Hamiltonian, last: OrderedState) -> OrderedState:
        return _descended(model, last.cell.supercell, last.states)

    def follow(self, model: Hamiltonian, last: OrderedState) -> OrderedState | None:
        if self._start:
            return self._if_stable(self.searched(model, False))
        terrain, supercell = landscape(model), last.cell.supercell
        best = terrain.relax(supercell, last.states)
        fresh = random_states(np.random.default_rng(0), _FRESH_STARTS, last.cell.sites)
        if is_lower(
            model, other := terrain.lowest(terrain.descend(supercell, fresh, ROUGH)[0]), best
        ):
            best = terrain.relax(supercell, other.states)
        state = self._if_stable(self._against_rivals(best.ordered(model)))
        if state or self._cell != "auto":
            return state
        other = search(model, None, BRIEF).winners[0]
        if other.supercell.volume > _SMALL_CELL or not is_lower(model, other, best):
            return None
        return self._if_stable(other.ordered(model))

    def domains(self, state: OrderedState) -> list[OrderedState]:
        model, supercell = state.cell.model, state.cell.supercell
        is_free, marks = len(spin_axes(model)) > 0, _Marks(model)

        def mark(moved: Supercell, states: Array) -> tuple[cells.Cell, bytes]:
            return marks(moved, oriented(model, states) if is_free else states)

        own, found = cells.hermite(supercell.matrix), {mark(supercell, state.states): state}
        turns = {(s.rotation.tobytes(), s.spin.round(6).tobytes()): s for s in symmetries(model)}
        for symmetry in turns.values():
            moved, states = cells.image(symmetry, supercell, state.states)
            key = mark(moved, states)
            if key not in found and (self._cell == "auto" or key[0] == own):
                found[key] = _descended(model, moved, states)
        return list(found.values())

    def doubts(self, state: OrderedState) -> list[str]:
        return [problem for _, problem in choose(state.cell.model, self._cell, self._start).doubts]


class _SpiralTracker(Tracker):
    def searched(self, model: Hamiltonian, thorough: bool) -> OrderedState:
        return best_spiral(model).state

    def nearby(self, model: Hamiltonian, last: OrderedState) -> OrderedState:
        return relaxed_spiral(model, Spiral.of(last))

    def follow(self, model: Hamiltonian, last: OrderedState) -> OrderedState | None:
        if not len(spin_axes(model)):
            return None
        state = self._if_stable(self._against_rivals(self.nearby(model, last)))
        return state or self._if_stable(self.searched(model, False))

    def domains(self, state: OrderedState) -> list[OrderedState]:
        model, cell, home = state.cell.model, state.cell, home_states(state)
        assert isinstance(cell, RotatingCell)
        found = {_pitch_mark(cell.k): state}
        for symmetry in symmetries(model):
            sense = np.linalg.det(symmetry.spin) * (cell.axis @ symmetry.spin @ cell.axis)
            is_free = len(spin_axes(model)) == 3  # then spins need not turn with the lattice
            k = symmetry.wavevector(cell.k) * (1 if is_free else round(sense))
            if _pitch_mark(k) not in found:
                states, angles = np.empty_like(home), -2 * np.pi * symmetry.cells @ k
                moved = home if is_free else symmetry.turn(home)
                states[symmetry.sites] = turned(moved, cell.axis, angles)
                spiral = Spiral(k=k.tolist(), home=Structure.of(cell.supercell.matrix, states))
                found[_pitch_mark(k)] = relaxed_spiral(model, spiral)
        return [image for image in found.values() if not _is_lower(state, image)]

    def doubts(self, state: OrderedState) -> list[str]:
        model, lines = state.cell.model, []
        if _is_lower((best := best_states(model, True)[0]).ordered(model), state):
            lines.append(f"the spiral is only metastable; cell: {best.cell} has a lower energy")
        if rivals := best_spiral(model).rivals:
            lines.append(f"the spiral at k = {describe(rivals[0])} has the same energy")
        return lines


def _is_lower(first: OrderedState, second: OrderedState) -> bool:
    return first.energy < second.energy - _LOWER * second.cell.scale


def _descended(model: Hamiltonian, supercell: Supercell, states: Array) -> OrderedState:
    return landscape(model).descend(supercell, states[None])[0][0].ordered(model)


def _pitch_mark(k: Array) -> bytes:
    return (np.rint(k * 9876).astype(int) % 9876).tobytes()


class _Marks:
    """A mixture of a state's Bragg peaks, as tensors. No translation changes it."""

    def __init__(self, model: Hamiltonian) -> None:
        self._lattice = model.lattice
        self._phases: dict[bytes, Array] = {}

    def __call__(self, supercell: Supercell, states: Array) -> tuple[cells.Cell, bytes]:
        if (key := supercell.matrix.tobytes()) not in self._phases:
            q = cells.allowed_q(supercell)
            q = np.concatenate([q, *(q + step for step in np.eye(q.shape[1]))])
            phases = np.exp(2j * np.pi * q @ positions(self._lattice, supercell.cells).T)
            self._phases[key] = phases * np.arange(2, len(q) + 2)[:, None] ** 0.1 / len(states)
        amplitudes = self._phases[key] @ moments(states)
        tensor = amplitudes.T @ amplitudes.conj()
        net = amplitudes[0].real  # which tells a ferromagnet from its reverse
        numbers = np.concatenate([net, tensor.real, tensor.imag], axis=None)
        return cells.hermite(supercell.matrix), np.rint(numbers * 987.6).astype(int).tobytes()
