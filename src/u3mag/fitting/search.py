"""The best fit of several starts: the promising ones are refined on all the data, and checked."""

from dataclasses import dataclass, field

import numpy as np

from u3mag.errors import InputError
from u3mag.fitting.comparison import Comparison
from u3mag.fitting.intensities import Intensities
from u3mag.fitting.objective import Objective, Trial
from u3mag.fitting.peaks import Peaks
from u3mag.fitting.starts import Starts
from u3mag.fitting.tracking import Tracker
from u3mag.model.algebra import Array
from u3mag.storage.checkpoint import Checkpoint, resumable

AS_GOOD = 4  # a rise in χ² of two standard errors
_EXACT = 1e-8  # the relative change at which a descent stops
_FINALISTS = 3
_RETRIES = 3  # of a start that ends in a state which is not the ground state


@dataclass(frozen=True)
class Finalist(Trial):
    comparison: Comparison = field(kw_only=True)  # with all the data


@dataclass(frozen=True)
class Outcome:
    finalists: list[Finalist]  # the best first
    tracker: Tracker
    starts: Array  # the χ² that each reached on the search's data, or NaN
    agreeing: int  # the starts that did as well as the best
    metastable: float  # the least χ² of a state that proved not to be the ground state

    @property
    def comparison(self) -> Comparison:
        return self.finalists[0].comparison


class Search:
    def __init__(self, objective: Objective) -> None:
        self.objective, self.problem = objective, objective.problem
        self._starts, self._metastable = Starts(objective), np.inf
        self._rough = self._starts.stages[-1]
        data, instrument = self.problem.data, self.problem.instrument
        self._exact = (
            Intensities(data, instrument) if instrument else Peaks(data, self.problem.least_weight)
        )

    def run(self, checkpoint: Checkpoint | None = None) -> Outcome:
        count, reached = self._starts.count, self._starts.reached
        ends = np.zeros((count, len(self.objective.names)))
        for index in resumable("starts", count, {"ends": ends, "reached": reached}, checkpoint):
            if trial := self._starts.end(index):
                ends[index], reached[index] = trial.values[: ends.shape[1]], trial.chi_squared
        tracker = self.problem.ordering.tracker()
        if not (finalists := self._finalists(tracker, ends, reached)):
            raise InputError(self._no_state())
        ranked = self._ranked(finalists)
        level = reached[ranked[0]]
        as_good = np.abs(reached - level) <= 0.02 * level + variance(self._rough, level, 1e-3)
        return Outcome(
            finalists=[finalists[index] for index in ranked],
            tracker=tracker,
            starts=reached,
            agreeing=int(as_good.sum()),
            metastable=self._metastable,
        )

    def _finalists(self, tracker: Tracker, ends: Array, reached: Array) -> dict[int, Finalist]:
        """By start: the best, and then others that come close, the nearest to the user's first."""
        finalists: dict[int, Finalist] = {}
        level = np.inf
        pending = [int(k) for k in np.argsort(reached) if np.isfinite(reached[k])]
        while pending and len(finalists) < _FINALISTS:
            index = pending.pop(0)
            alike = np.isclose(ends, ends[index], 0, 0.01 * self._sizes(ends[index])).all(axis=1)
            alike &= np.isclose(reached, reached[index], 0.02, 1e-9 * self._exact.signal**2)
            pending = [k for k in pending if not alike[k]]
            if finalist := self._refine(index, tracker):
                finalists[index] = finalist
                rough = self.objective.trial(self._rough, finalist.values, finalist.state)
                level = min(level, rough.chi_squared)
                slack = 1.1 if self.problem.instrument else 2  # see `Peaks.surprise`
                ceiling = slack * level + 10 * variance(self._rough, level, 1e-3)
                pending = [k for k in pending if reached[k] <= ceiling]
                pending.sort(key=lambda k: self._distance(ends[k]))
        return finalists

    def _sizes(self, parameters: Array) -> Array:
        values = np.append(parameters, np.zeros(len(self.objective.axes)))
        return self.objective.sizes(values)[: len(parameters)]

    def _distance(self, values: Array) -> float:
        count = len(self.objective.names)
        return float(
            np.linalg.norm((values[:count] - self._given) / self.objective.reaches[:count])
        )

    @property
    def _given(self) -> Array:
        return self.objective.start[: len(self.objective.names)]

    def _ranked(self, finalists: dict[int, Finalist]) -> list[int]:
        """By χ², among those that are not much less likely than another. Of fits that are equally
        good, the one nearest to the user's values comes first."""
        unit = variance(self._exact, min(each.chi_squared for each in finalists.values()), 1e-6)
        surprises = {
            k: each.comparison.surprise(self.objective.response(each.values, each.state), unit)
            for k, each in finalists.items()
        }
        likely = [k for k in finalists if surprises[k] <= min(surprises.values()) + AS_GOOD]
        tie = min(finalists[k].chi_squared for k in likely) + 0.01 * unit

        def rank(k: int) -> tuple[bool, float, float]:
            each = finalists[k]
            return k not in likely, max(each.chi_squared, tie), self._distance(each.values)

        return sorted(finalists, key=rank)

    def _refine(self, index: int, tracker: Tracker) -> Finalist | None:
        trial = self._starts.end(index)
        for retry in range(_RETRIES):
            if trial and retry:  # the tracker now knows what it had missed
                trial = self._starts.follow(index, tracker)
            if not trial:
                return None
            if tracker.confirms(trial.state, thorough=False):
                exact = self._polish(tracker, trial)
                if exact and tracker.confirms(exact.state):
                    return exact
            trial = self.objective.trial(self._exact, trial.values, trial.state)
            self._metastable = min(self._metastable, trial.chi_squared)
        return self._retreat(index, tracker, trial) if trial else None

    def _retreat(self, index: int, tracker: Tracker, trial: Trial) -> Finalist | None:
        """Data that ask for an unstable state pull a fit just past the edge, at ever new q."""
        if start := self._starts.beginning(index, tracker):
            for share in (1e-4, 1e-3, 1e-2, 1e-1):
                values = trial.values + share * (start.values - trial.values)
                state = self.objective.state(tracker, values, trial.state)
                if state and tracker.confirms(state):
                    found = self.objective.trial(self._exact, values, state)
                    return Finalist(**vars(found), comparison=self._exact)
        return None

    def _polish(self, tracker: Tracker, start: Trial) -> Finalist | None:
        exact, objective = self._exact, self.objective
        start = objective.in_each_domain(tracker, exact, start)[0]
        trial = objective.descend(tracker, exact, start, _EXACT)
        if trial and isinstance(exact, Intensities) and exact.data.momentum:
            exact = exact.converged_at(objective.response(trial.values, trial.state))
            trial = objective.descend(tracker, exact, trial, _EXACT)
        return Finalist(**vars(trial), comparison=exact) if trial else None

    def _no_state(self) -> str:
        values = ", ".join(f"{each.name} = {each.start:g}" for each in self.problem.varied)
        return (
            f"fit: no start led to a stable ground state in cell: {self.problem.ordering.cell}, "
            f"from {values} or from random values about them. Give other starting values under "
            "`parameters`, or another `cell`: auto, or spiral for incommensurate order"
        )


def variance(comparison: Comparison, chi_squared: float, precision: float) -> float:
    """The rise in χ² that one standard error stands for. Exact data count as having a relative
    error of `precision`."""
    rows = len(comparison.observed)
    least = 1.0 if comparison.data.error else 0.0
    return max(chi_squared / rows, least, (precision * comparison.signal) ** 2 / rows)
