"""The best fit from several starts: each is followed roughly, and the promising ones exactly."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from u3mag.analysis.fitting.comparison import Comparison
from u3mag.analysis.fitting.descent import forward_derivatives
from u3mag.analysis.fitting.intensities import Intensities
from u3mag.analysis.fitting.objective import Objective, Problem, Trial
from u3mag.analysis.fitting.peaks import Peaks
from u3mag.analysis.fitting.tracking import Tracker
from u3mag.errors import InputError
from u3mag.model.algebra import Array
from u3mag.model.measurements import Measurements
from u3mag.progress import progress
from u3mag.storage.checkpoint import Checkpoint, resumable
from u3mag.theory.waves.broadening import finest

_ROUGH, _EXACT, _POWDER = 1e-3, 1e-10, 1e-6  # relative changes at which a descent stops
_DRAWS = 4  # a start is the best of this many random values
_BOLDNESS = (0.5, 0.1, 0.25)  # how far starts stray, in turn, as shares of the reaches
_FINALISTS = 3
_RETRIES = 3  # of a start that ends in a state which is not the ground state
_SEARCH_Q, _SEARCH_MOMENTA = 300, 12  # the search sees no more of the data than these


@dataclass(frozen=True)
class Outcome:
    comparison: Comparison
    tracker: Tracker
    finalists: list[Trial]  # the best first
    starts: Array  # the χ² that each reached on the search's data, or NaN
    agreeing: int  # the starts that did as well as the best
    metastable: float  # the least χ² of a state that proved not to be the ground state
    powder_error: float


class Search:
    def __init__(self, objective: Objective) -> None:
        self.objective, self.problem = objective, objective.problem
        self._stages, self._exact = _comparisons(self.problem)
        self._explored: dict[int, Trial | None] = {}
        self._metastable, self._powder_error = np.inf, np.nan

    def run(self, checkpoint: Checkpoint | None = None) -> Outcome:
        count = self.problem.starts
        ends, reached = np.zeros((count, len(self.objective.names))), np.full(count, np.nan)
        for index in resumable("starts", count, {"ends": ends, "reached": reached}, checkpoint):
            if trial := self._end_of(index):
                ends[index], reached[index] = trial.values[: ends.shape[1]], trial.chi_squared
        tracker, finalists = self.problem.ordering.tracker(), []
        pending = [int(k) for k in np.argsort(reached) if np.isfinite(reached[k])]
        level = np.inf
        for _ in progress("refining", 0, len(pending)):
            if not pending or len(finalists) == _FINALISTS:
                break
            index = pending.pop(0)
            alike = np.isclose(ends, ends[index], 0, 0.01 * self._sizes(ends[index])).all(axis=1)
            pending = [k for k in pending if not alike[k]]
            if finalist := self._refine(index, tracker):
                finalists.append(finalist)
                rough = self.objective.trial(self._stages[-1], finalist.values, finalist.state)
                level = min(level, rough.chi_squared)
                ceiling = 1.1 * level + 10 * variance(self._stages[-1], level, 1e-3)
                pending = [k for k in pending if reached[k] <= ceiling]
                pending.sort(key=lambda k: self._distance(ends[k]))
        if not finalists:
            raise InputError(self._no_state())
        as_good = np.abs(reached - level) <= 0.02 * level + variance(self._stages[-1], level, 1e-3)
        return Outcome(
            comparison=self._exact,
            tracker=tracker,
            finalists=self._ranked(finalists),
            starts=reached,
            agreeing=max(1, int(as_good.sum())),
            metastable=self._metastable,
            powder_error=self._powder_error,
        )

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

    def _ranked(self, finalists: list[Trial]) -> list[Trial]:
        """Of fits that are equally good, the one nearest to the user's values comes first."""
        least = min(trial.chi_squared for trial in finalists)
        tie = least + 0.01 * variance(self._exact, least, 1e-6)
        return sorted(finalists, key=lambda t: (max(t.chi_squared, tie), self._distance(t.values)))

    @cached_property
    def _first(self) -> Trial:
        """At the user's values, where the state may be unstable."""
        values = self.objective.start
        magnet = self.objective.magnet(values)
        assert magnet is not None
        return Trial(values, self.problem.ordering.tracker().searched(magnet[0], False), np.inf)

    def _end_of(self, index: int) -> Trial | None:
        """A checkpoint keeps no states, so a start from before it is followed again if needed."""
        if index not in self._explored:
            self._explored[index] = self._explore(index, self.problem.ordering.tracker())
        return self._explored[index]

    def _explore(self, index: int, tracker: Tracker) -> Trial | None:
        trial = self._start(index, tracker)
        for stage, comparison in enumerate(self._stages):
            if trial and stage == 0:  # where the best domain may be wrong, so odd starts try others
                trial = self._in_domain(tracker, comparison, trial, index % 2 * (index + 1) // 2)
            trial = trial and self.objective.descend(tracker, comparison, trial, _ROUGH)
        return trial and self._rematched(tracker, trial)

    def _rematched(self, tracker: Tracker, trial: Trial) -> Trial:
        """Where bands lie close, each way of sharing the peaks among them has its own minimum."""
        peaks, objective = self._stages[-1], self.objective
        if not isinstance(peaks, Peaks):
            return trial
        for _ in range(_RETRIES):
            near = objective.near(tracker, lambda r: r.bands(peaks.places).omega, trial.state)
            bands = objective.response(trial.values, trial.state).bands(peaks.places)
            sizes = objective.sizes(trial.values)
            slopes = forward_derivatives(near, trial.values, bands.omega, sizes)
            if (step := peaks.better_matching(bands, slopes * sizes)) is None:
                break
            moved = Trial(trial.values + step * sizes, trial.state, np.inf)
            other = objective.descend(tracker, peaks, moved, _ROUGH)
            if not other or other.chi_squared >= trial.chi_squared:
                break
            trial = other
        return trial

    def _start(self, index: int, tracker: Tracker) -> Trial | None:
        rng, found = np.random.default_rng([self.problem.seed, index]), []
        for attempt in range(5 * _DRAWS):
            own = index == attempt == 0
            boldness = _BOLDNESS[index % len(_BOLDNESS)] + 0.1 * (attempt // _DRAWS)
            values = self._first.values if own else self._drawn(rng, boldness)
            if state := self.objective.state(tracker, values, self._first.state):
                found.append(self.objective.trial(self._stages[0], values, state))
            if len(found) == _DRAWS or (own and found):
                break
        return min(found, key=lambda trial: trial.chi_squared, default=None)

    def _drawn(self, rng: np.random.Generator, boldness: float) -> Array:
        """One factor on all the values moves the bands; the rest changes their shape."""
        start, (lower, upper) = self.objective.start, self.objective.bounds
        factors = np.exp(0.5 * rng.normal() + 0.4 * rng.normal(size=len(start)))
        values = factors * start + boldness * self.objective.reaches * rng.normal(size=len(start))
        values = np.where(values < lower, 2 * lower - values, values)  # reflected at a bound
        values = np.where(values > upper, 2 * upper - values, values)
        ranged = np.isfinite(upper - lower) & ((values < lower) | (rng.random() < 0.5))
        values[ranged] = rng.uniform(lower[ranged], upper[ranged])
        values[len(self.objective.names) :] = rng.normal(size=len(self.objective.axes))
        return values

    def _in_domain(
        self, tracker: Tracker, comparison: Comparison, trial: Trial, rank: int = 0
    ) -> Trial:
        """The trial in the domain that fits best, or in the next best, and so on."""
        if not self.problem.ordering.is_open or self.problem.data.momentum:
            return trial
        states = tracker.domains(trial.state)
        trials = [self.objective.trial(comparison, trial.values, state) for state in states]
        trials.sort(key=lambda each: float(f"{each.chi_squared:.6g}"))
        return trials[rank % len(trials)]

    def _refine(self, index: int, tracker: Tracker) -> Trial | None:
        trial = self._end_of(index)
        for retry in range(_RETRIES):
            if trial and retry:  # the tracker now knows what it had missed
                trial = self._explore(index, tracker)
            if not trial:
                return None
            if tracker.confirms(trial.state, thorough=False):
                exact = self._polish(tracker, trial)
                if exact and tracker.confirms(exact.state):
                    return exact
            trial = self.objective.trial(self._exact, trial.values, trial.state)
            self._metastable = min(self._metastable, trial.chi_squared)
        return trial and self._retreat(index, tracker, trial)

    def _retreat(self, index: int, tracker: Tracker, trial: Trial) -> Trial | None:
        """Data that ask for an unstable state pull a fit just past the edge, at ever new q."""
        if start := self._start(index, tracker):
            for share in (1e-4, 1e-3, 1e-2, 1e-1):
                values = trial.values + share * (start.values - trial.values)
                state = self.objective.state(tracker, values, trial.state)
                if state and tracker.confirms(state):
                    return self.objective.trial(self._exact, values, state)
        return None

    def _polish(self, tracker: Tracker, trial: Trial) -> Trial | None:
        exact = self._exact
        if not (isinstance(exact, Intensities) and exact.data.momentum):
            trial = self._in_domain(tracker, exact, trial)
            return self.objective.descend(tracker, exact, trial, _EXACT)
        if np.isnan(self._powder_error):  # once, so that all finalists have the same directions
            self._powder_error = exact.converge(self.objective.response(trial.values, trial.state))
        return self.objective.descend(tracker, exact, trial, _POWDER)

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


def _comparisons(problem: Problem) -> tuple[list[Comparison], Comparison]:
    """Those that the search takes in turn, each with a narrower basin; and the exact one."""
    data, instrument = problem.data, problem.instrument
    few = _thinned(data, _SEARCH_MOMENTA if data.momentum else _SEARCH_Q)
    if not instrument:
        stages = [Peaks(few, problem.least_weight, apart) for apart in (True, False)]
        return [*stages[not stages[0].shares_q :]], Peaks(data, problem.least_weight)
    top = max(data.energy)
    narrowest, widths = finest(instrument.resolution, top), top / 4 / 3.0 ** np.arange(4)
    blurred = [Intensities(few, instrument.blurred(w), 128) for w in widths[widths > 2 * narrowest]]
    return [*blurred, Intensities(few, instrument, 512)], Intensities(data, instrument)


def _thinned(data: Measurements, most: int) -> Measurements:
    """All the rows of `most` of the distinct q or |Q|, picked at random."""
    place = np.unique(data.q or data.momentum, axis=0, return_inverse=True)[1]
    kept = np.flatnonzero(np.random.default_rng(0).permutation(place.max() + 1)[place] < most)
    columns = {name: column and [column[k] for k in kept] for name, column in vars(data).items()}
    return Measurements(**columns)
