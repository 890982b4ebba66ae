"""From the values of the parameters to a stable state, and to its residuals."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial.transform import Rotation

from u3mag.errors import InputError
from u3mag.fitting.comparison import Comparison
from u3mag.fitting.data import NeutronData
from u3mag.fitting.descent import Function, descend
from u3mag.fitting.intensities import Instrument
from u3mag.fitting.tracking import Ordering, Tracker
from u3mag.model.algebra import Array
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.invariance import spin_axes
from u3mag.model.scattering import Neutrons
from u3mag.order.ground_state import OrderedState
from u3mag.waves.poles import plain_seconds
from u3mag.waves.response import Response
from u3mag.waves.rotating_frame import RotatingCell

Scatterer = tuple[Hamiltonian, Neutrons]
_LEAST_SIZE = 0.02  # of a parameter's reach
_WORTH_COMPILING = 2e-3  # seconds in numpy: the kernel's tables take as long


@dataclass(frozen=True)
class Varied:
    name: str
    start: float
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class Problem:
    data: NeutronData
    varied: list[Varied]
    ordering: Ordering
    instrument: Instrument | None = None  # for intensities
    least_weight: float = 1e-3  # for peaks
    starts: int = 8
    seed: int = 0


@dataclass(frozen=True)
class Trial:
    values: Array  # the parameters, and then the angles of `Objective.axes`
    state: OrderedState  # before it is turned by those
    chi_squared: float
    converged: bool = True


class Objective:
    """`build` gives the magnet at values of the parameters, or raises an InputError."""

    def __init__(self, problem: Problem, build: Callable[[dict[str, float]], Scatterer]) -> None:
        self.problem, self.names = problem, [each.name for each in problem.varied]
        self._build = lru_cache(4)(lambda *values: build(dict(zip(self.names, values))))
        self._given = np.array([each.start for each in problem.varied])
        self._q_count = len(set(map(tuple, problem.data.q or ())))
        self._own_reaches = self._reaches()

    def magnet(self, values: Array) -> Scatterer | None:
        try:
            return self._build(*values[: len(self.names)].tolist())
        except InputError:
            return None

    @cached_property
    def axes(self) -> Array:
        """Those about which all spins turn freely, so that intensities must choose the angles."""
        nudge = 0.01 * self._own_reaches / np.sqrt(np.arange(2, len(self.names) + 2))
        generic = self.magnet(self._given + nudge) or self._build(*self._given.tolist())
        is_open = self.problem.data.intensity and self.problem.ordering.is_open
        axes = spin_axes(generic[0])
        if self.problem.ordering.cell == "spiral":  # a turn about its own axis changes nothing
            axes = axes[:-1]
        return axes if is_open else np.empty((0, 3))

    @property
    def start(self) -> Array:
        """The angles avoid zero, where symmetry would leave them no slope."""
        return np.append(self._given, [0.3, 0.2, 0.1][: len(self.axes)])

    @property
    def reaches(self) -> Array:
        """How far each value must move to change the Hamiltonian by its own size."""
        return np.append(self._own_reaches, np.full(len(self.axes), 1 / _LEAST_SIZE))

    def sizes(self, values: Array) -> Array:
        return np.maximum(np.abs(values), _LEAST_SIZE * self.reaches)

    @property
    def bounds(self) -> Array:
        """[2, value]."""
        pairs = [(each.lower, each.upper) for each in self.problem.varied]
        bounds = np.array(pairs + [(None, None)] * len(self.axes), dtype=float)
        return np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T

    def _reaches(self) -> Array:
        here, reaches = _terms(self._build(*self._given.tolist())[0]), []
        size = max(np.abs(term).max() for term in here.values())
        for value, unit in zip(self._given, np.eye(len(self.names))):
            step = 1e-3 * (abs(value) or size)
            moved = self.magnet(self._given + step * unit) or self.magnet(self._given - step * unit)
            there = _terms(moved[0]) if moved else here
            change = max(np.abs(here.get(k, 0) - there.get(k, 0)).max() for k in here | there)
            # An angle at an extremum changes nothing to first order, and nor does a g-factor.
            reaches.append(size * step / change if change > 1e-6 * step else max(abs(value), 1))
        return np.array(reaches)

    def turned(self, values: Array, state: OrderedState) -> OrderedState:
        if not len(self.axes):
            return state
        turn = Rotation.from_rotvec(values[len(self.names) :] @ self.axes).as_matrix()
        cell = state.cell
        if isinstance(cell, RotatingCell):
            cell = RotatingCell(cell.model, cell.k, turn @ cell.axis)
        return OrderedState(cell, state.states @ turn.T)

    def response(self, values: Array, state: OrderedState) -> Response:
        neutrons = self._build(*values[: len(self.names)].tolist())[1]
        compiled = self._q_count * plain_seconds(state.cell.sites) > _WORTH_COMPILING
        domains = self.problem.ordering.domains
        return Response(self.turned(values, state), neutrons, domains, compiled)

    def trial(self, comparison: Comparison, values: Array, state: OrderedState) -> Trial:
        residuals = comparison.residuals(comparison.predict(self.response(values, state)))
        return Trial(values, state, float(residuals @ residuals))

    def in_each_domain(self, tracker: Tracker, comparison: Comparison, trial: Trial) -> list[Trial]:
        """The best first, and the trial's own before others that are as good."""
        if not self.problem.ordering.is_open or self.problem.data.momentum:
            return [trial]
        trials = [self.trial(comparison, trial.values, s) for s in tracker.domains(trial.state)]
        return sorted(trials, key=lambda each: float(f"{each.chi_squared:.6g}"))

    def state(self, tracker: Tracker, values: Array, last: OrderedState) -> OrderedState | None:
        magnet = self.magnet(values)
        return magnet and tracker.follow(magnet[0], last)

    def near(
        self,
        tracker: Tracker,
        predict: Callable[[Response], Array],
        last: OrderedState,
        rough: Response | None = None,
    ) -> Function:
        """A prediction as a function of values that are a tiny step from those of a state. It is
        quicker if it may take the domains of a `rough` response."""

        def predicted(values: Array) -> Array | None:
            if not (magnet := self.magnet(values)):
                return None
            response = self.response(values, tracker.nearby(magnet[0], last))
            if rough and not self.problem.data.momentum:
                response.borrow_domains(rough)
            return predict(response)

        return predicted

    def descend(
        self, tracker: Tracker, comparison: Comparison, start: Trial, tolerance: float
    ) -> Trial | None:
        """The local minimum of χ² below a trial, if that is still stable."""
        best, best_response = Trial(start.values, start.state, np.inf), None

        def misfit(response: Response) -> Array:
            return comparison.residuals(comparison.predict(response))

        def residuals(values: Array) -> Array | None:
            nonlocal best, best_response
            if not (state := self.state(tracker, values, best.state)):
                return None
            found = misfit(response := self.response(values, state))
            if found @ found < best.chi_squared:
                best, best_response = Trial(values.copy(), state, float(found @ found)), response
            return found

        def nearby(values: Array) -> Array | None:
            return self.near(tracker, misfit, best.state, best_response)(values)

        sizes = self.sizes(start.values)
        converged = descend(residuals, nearby, start.values, self.bounds, sizes, tolerance)
        return replace(best, converged=converged) if best_response else None


def _terms(model: Hamiltonian) -> dict[object, Array]:
    return {"sites": model.site_terms} | {bond.link: bond.coupling for bond in model.bonds}
