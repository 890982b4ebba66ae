"""From the values of the parameters to stable states, and to their residuals."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from scipy.spatial.transform import Rotation

from u3mag.errors import InputError
from u3mag.fitting.bulk import BulkTable
from u3mag.fitting.data import NeutronData
from u3mag.fitting.descent import Function, descend
from u3mag.fitting.intensities import Instrument, Intensities
from u3mag.fitting.joint import Joint, Scatterer, Scene
from u3mag.fitting.measured import Setting
from u3mag.fitting.spectra import SpectralTable
from u3mag.fitting.tracking import Ordering, Tracker
from u3mag.model.algebra import Array
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.invariance import spin_axes
from u3mag.order.ground_state import OrderedState
from u3mag.waves.poles import plain_seconds
from u3mag.waves.response import Response
from u3mag.waves.rotating_frame import RotatingCell

AnyTable = SpectralTable | BulkTable
States = dict[Setting, OrderedState]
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
    """`data`, `instrument` and `least_weight` are a short way to give one table."""

    data: NeutronData | None
    varied: list[Varied]
    ordering: Ordering
    instrument: Instrument | None = None
    least_weight: float = 1e-3
    starts: int = 8
    seed: int = 0
    tables: list[AnyTable] = field(default_factory=list)

    @property
    def all_tables(self) -> list[AnyTable]:
        if self.data is None:
            return self.tables
        own = SpectralTable(
            data=self.data, instrument=self.instrument, least_weight=self.least_weight
        )
        return [own, *self.tables]


@dataclass(frozen=True)
class Trial:
    values: Array  # the parameters, and then the angles of `Objective.axes`
    state: States  # before they are turned by those
    chi_squared: float
    converged: bool = True


class Objective:
    """`build` gives the magnet at values of the parameters, or raises an InputError."""

    def __init__(self, problem: Problem, build: Callable[[dict[str, float]], Scatterer]) -> None:
        self.problem, self.names = problem, [each.name for each in problem.varied]
        self.joint = Joint.of(problem.all_tables)
        self._build = lru_cache(4 * len(self.joint.settings))(
            lambda setting, *values: build(dict(zip(self.names, values)) | dict(setting))
        )
        self._given = np.array([each.start for each in problem.varied])
        self._has_positive_g = _is_g_positive(self._build((), *self._given.tolist()))
        self._own_reaches = self._reaches()
        self._solutions: dict[Setting, int] = {}
        turning = {}
        for part in self.joint.parts:
            count = self._solutions.get(part.setting, 0)
            self._solutions[part.setting] = count + part.comparison.solutions
            if isinstance(part.comparison, Intensities) and problem.ordering.is_open:
                turning[part.setting] = self._free_axes(part.setting)
        # Those about which all spins turn freely, so that intensities must choose the angles.
        self.axes = np.concatenate([np.empty((0, 3)), *turning.values()])
        self._turned = [setting for setting, axes in turning.items() for _ in axes]

    def magnet(self, values: Array, setting: Setting = ()) -> Scatterer | None:
        """None if there is none. Reversing g only turns the spins over, so it is not tried."""
        try:
            magnet = self._build(setting, *values[: len(self.names)].tolist())
        except InputError:
            return None
        return None if self._has_positive_g and not _is_g_positive(magnet) else magnet

    def _free_axes(self, setting: Setting) -> Array:
        nudge = 0.01 * self._own_reaches / np.sqrt(np.arange(2, len(self.names) + 2))
        generic = self.magnet(self._given + nudge, setting)
        axes = spin_axes((generic or self._build(setting, *self._given.tolist()))[0])
        # A spiral's turn about its own axis changes nothing.
        return np.reshape(axes[:-1] if self.problem.ordering.cell == "spiral" else axes, (-1, 3))

    @property
    def start(self) -> Array:
        """The angles avoid zero, where symmetry would leave them no slope."""
        return np.append(self._given, np.resize([0.3, 0.2, 0.1], len(self.axes)))

    @property
    def reaches(self) -> Array:
        """How far each value must move to change the Hamiltonian by its own size."""
        return np.append(self._own_reaches, np.full(len(self.axes), 1 / _LEAST_SIZE))

    def sizes(self, values: Array) -> Array:
        return np.maximum(np.abs(values), _LEAST_SIZE * self.reaches[: len(values)])

    @property
    def bounds(self) -> Array:
        """[2, value]."""
        pairs = [(each.lower, each.upper) for each in self.problem.varied]
        bounds = np.array(pairs + [(None, None)] * len(self.axes), dtype=float)
        return np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T

    def _reaches(self) -> Array:
        """They are measured without the tables' settings, where a strong field would dwarf the
        couplings."""
        here, reaches = _terms(self._build((), *self._given.tolist())[0]), []
        size = max(np.abs(term).max() for term in here.values())
        for value, unit in zip(self._given, np.eye(len(self.names))):
            step = 1e-3 * (abs(value) or size)
            moved = self.magnet(self._given + step * unit) or self.magnet(self._given - step * unit)
            there = _terms(moved[0]) if moved else here
            change = max(np.abs(here.get(k, 0) - there.get(k, 0)).max() for k in here | there)
            # An angle at an extremum changes nothing to first order, and nor does a g-factor.
            reaches.append(size * step / change if change > 1e-6 * step else max(abs(value), 1))
        return np.array(reaches)

    def turned(self, values: Array, state: OrderedState, setting: Setting = ()) -> OrderedState:
        if not (own := [k for k, each in enumerate(self._turned) if each == setting]):
            return state
        turn = Rotation.from_rotvec(values[len(self.names) :][own] @ self.axes[own]).as_matrix()
        cell = state.cell
        if isinstance(cell, RotatingCell):
            cell = RotatingCell(cell.model, cell.k, turn @ cell.axis)
        return OrderedState(cell, state.states @ turn.T)

    def response(self, values: Array, state: OrderedState, setting: Setting = ()) -> Response:
        neutrons = self._build(setting, *values[: len(self.names)].tolist())[1]
        seconds = self._solutions.get(setting, 1) * plain_seconds(state.cell.sites)
        turned, domains = self.turned(values, state, setting), self.problem.ordering.domains
        return Response(turned, neutrons, domains, seconds > _WORTH_COMPILING)

    def scene(self, joint: Joint, values: Array, states: States) -> Scene:
        """Raises an InputError if these values make no magnet."""
        parameters = values[: len(self.names)].tolist()
        return Scene(
            magnets={setting: self._build(setting, *parameters) for setting in joint.settings},
            responses={
                s: self.response(values, states[s], s) for s in joint.ordered if s in states
            },
        )

    def trial(self, joint: Joint, values: Array, states: States) -> Trial:
        residuals = joint.misfit(self.scene(joint, values, states))
        return Trial(values, states, float(np.nan_to_num(residuals @ residuals, nan=np.inf)))

    def in_each_domain(self, tracker: Tracker, joint: Joint, trial: Trial) -> list[Trial]:
        """The best first, and the trial's own before others that are as good."""
        settings = dict.fromkeys(p.setting for p in joint.parts if p.comparison.sees_domains)
        if not self.problem.ordering.is_open or not settings:
            return [trial]
        trials = [self.trial(joint, trial.values, trial.state)]
        for setting in settings:
            states = trials[0].state
            for other in tracker.domains(states[setting])[1:]:
                trials.append(self.trial(joint, trial.values, states | {setting: other}))
            trials.sort(key=lambda each: float(f"{each.chi_squared:.6g}"))
        return trials

    def searched(self, tracker: Tracker, values: Array, settings: Iterable[Setting]) -> States:
        """Found afresh, so they may be unstable."""
        parameters = values[: len(self.names)].tolist()
        return {s: tracker.searched(self._build(s, *parameters)[0], False) for s in settings}

    def state(self, tracker: Tracker, joint: Joint, values: Array, last: States) -> States | None:
        """The ground states, if all are stable."""
        states = {}
        for setting in joint.settings:
            if not (magnet := self.magnet(values, setting)):
                return None
            if setting in joint.ordered:
                before = last.get(setting) or tracker.searched(magnet[0], False)
                if not (state := tracker.follow(magnet[0], before)):
                    return None
                states[setting] = state
        return states

    def at(self, tracker: Tracker, joint: Joint, values: Array, last: States) -> Trial | None:
        states = self.state(tracker, joint, values, last)
        return None if states is None else self.trial(joint, values, states)

    def near(
        self,
        tracker: Tracker,
        joint: Joint,
        predict: Callable[[Scene], Array],
        last: States,
        rough: Scene | None = None,
    ) -> Function:
        """A prediction as a function of values that are a tiny step from those of some states. It
        is quicker if it may take the domains of a `rough` scene."""
        crystals = {part.setting for part in joint.parts if part.comparison.solutions}

        def predicted(values: Array) -> Array | None:
            magnets = {s: found for s in joint.settings if (found := self.magnet(values, s))}
            if len(magnets) < len(joint.settings):
                return None
            states = {s: tracker.nearby(magnets[s][0], last[s]) for s in joint.ordered}
            scene = self.scene(joint, values, states)
            for setting in crystals if rough else ():
                scene.responses[setting].borrow_domains(rough.responses[setting])  # type: ignore[union-attr]
            return rows if np.isfinite(rows := predict(scene)).all() else None

        return predicted

    def descend(
        self, tracker: Tracker, joint: Joint, start: Trial, tolerance: float
    ) -> Trial | None:
        """The local minimum of χ² below a trial, if that is still stable."""
        best, best_scene = Trial(start.values, start.state, np.inf), None

        def residuals(values: Array) -> Array | None:
            nonlocal best, best_scene
            if (states := self.state(tracker, joint, values, best.state)) is None:
                return None
            found = joint.misfit(scene := self.scene(joint, values, states))
            if found @ found < best.chi_squared:
                best, best_scene = Trial(values.copy(), states, float(found @ found)), scene
            return found if np.isfinite(found).all() else None

        def nearby(values: Array) -> Array | None:
            return self.near(tracker, joint, joint.misfit, best.state, best_scene)(values)

        sizes = self.sizes(start.values)
        converged = descend(residuals, nearby, start.values, self.bounds, sizes, tolerance)
        return replace(best, converged=converged) if best_scene else None


def _is_g_positive(magnet: Scatterer) -> bool:
    g_factor = np.reshape(magnet[1].g_factor, (-1, 3, 3))
    return bool(np.linalg.eigvalsh(g_factor + g_factor.mT).min() >= 0)


def _terms(model: Hamiltonian) -> dict[object, Array]:
    return {"sites": model.site_terms} | {bond.link: bond.coupling for bond in model.bonds}
