"""The starts of a fit, each followed roughly, on a part of the data."""

from functools import cached_property

import numpy as np

from u3mag.fitting.comparison import Comparison
from u3mag.fitting.data import NeutronData
from u3mag.fitting.descent import forward_derivatives
from u3mag.fitting.intensities import Intensities
from u3mag.fitting.objective import Objective, Problem, Trial
from u3mag.fitting.peaks import Peaks
from u3mag.fitting.tracking import Tracker
from u3mag.model.algebra import Array
from u3mag.order import cells
from u3mag.waves.broadening import finest

_ROUGH = 1e-3  # the relative change at which a descent stops
_DRAWS = 4  # a start is the best of this many random values
_FAR, _NEAR, _BETWEEN = _STRAYS = (0.5, 0.1, 0.25)  # of the reaches; starts take them in turn
_REMATCHES = 3
_SEARCH_Q, _SEARCH_MOMENTA = 300, 12


class Starts:
    """The first has the study's values, and the next are random. Then, since bands often leave a
    sign open, there is one for each parameter: the best end so far, with that one reversed."""

    def __init__(self, objective: Objective) -> None:
        self.objective, self.problem = objective, objective.problem
        self.stages = _stages(self.problem)
        self.count = self.problem.starts + len(objective.names) * (self.problem.starts > 1)
        self.reached = np.full(self.count, np.nan)  # χ², which the caller fills in
        self._ends: dict[int, Trial | None] = {}

    def end(self, index: int) -> Trial | None:
        """A checkpoint keeps no states, so a start from before it is followed again if needed."""
        if index not in self._ends:
            self._ends[index] = self.follow(index, self.problem.ordering.tracker())
        return self._ends[index]

    def follow(self, index: int, tracker: Tracker) -> Trial | None:
        if not (trial := self.beginning(index, tracker)):
            return None
        stages = self.stages if index < self.problem.starts else self.stages[-2:]
        domains = self.objective.in_each_domain(tracker, stages[0], trial)
        # Far from the answer the best domain may be wrong, so the near starts try the others.
        turn, kind = divmod(index, len(_STRAYS))
        is_near = _STRAYS[kind] == _NEAR and index < self.problem.starts
        trial = domains[(turn + 1) * is_near % len(domains)]
        for comparison in stages:
            trial = trial and self.objective.descend(tracker, comparison, trial, _ROUGH)
        if trial and len(domains) > 1:
            best = self.objective.in_each_domain(tracker, stages[-1], trial)[0]
            if best.state is not trial.state:
                trial = self.objective.descend(tracker, stages[-1], best, _ROUGH)
        return trial and self._rematched(tracker, trial)

    def beginning(self, index: int, tracker: Tracker) -> Trial | None:
        if index >= self.problem.starts:
            return self._reversed(index - self.problem.starts, tracker)
        if index == 0 and (own := self._at(self._first.values, self._first, tracker)):
            return own
        rng, stray = (
            np.random.default_rng([self.problem.seed, index]),
            _STRAYS[index % len(_STRAYS)],
        )
        found: list[Trial] = []
        for attempt in range(5 * _DRAWS):
            values = self._drawn(rng, stray + 0.1 * (attempt // _DRAWS))
            found += filter(None, [self._at(values, self._first, tracker)])
            if len(found) == _DRAWS:
                break
        others = [trial for trial in found if _cell(trial) != _cell(self._first)]
        chosen = others if others and stray != _NEAR else found  # another order is worth a look
        return min(chosen, key=lambda trial: trial.chi_squared, default=None)

    @cached_property
    def _first(self) -> Trial:
        """At the study's values, where the state may be unstable."""
        values = self.objective.start
        magnet = self.objective.magnet(values)
        assert magnet is not None
        return Trial(values, self.problem.ordering.tracker().searched(magnet[0], False), np.inf)

    def _at(self, values: Array, last: Trial, tracker: Tracker) -> Trial | None:
        state = self.objective.state(tracker, values, last.state)
        return self.objective.trial(self.stages[0], values, state) if state else None

    def _reversed(self, parameter: int, tracker: Tracker) -> Trial | None:
        reached = self.reached[: self.problem.starts]
        if np.isnan(reached).all() or not (best := self.end(int(np.nanargmin(reached)))):
            return None
        values, (lower, upper) = best.values.copy(), self.objective.bounds[:, parameter]
        values[parameter] *= -1
        return self._at(values, best, tracker) if lower <= values[parameter] <= upper else None

    def _drawn(self, rng: np.random.Generator, stray: float) -> Array:
        """One factor on all the values moves the bands; the rest changes their shape."""
        start, (lower, upper) = self.objective.start, self.objective.bounds
        factors = np.exp(0.5 * rng.normal() + 0.4 * rng.normal(size=len(start)))
        values = factors * start + stray * self.objective.reaches * rng.normal(size=len(start))
        values = np.where(values < lower, 2 * lower - values, values)  # reflected at a bound
        values = np.where(values > upper, 2 * upper - values, values)
        ranged = np.isfinite(upper - lower) & ((values < lower) | (rng.random() < 0.5))
        values[ranged] = rng.uniform(lower[ranged], upper[ranged])
        values[len(self.objective.names) :] = rng.normal(size=len(self.objective.axes))
        return values

    def _rematched(self, tracker: Tracker, trial: Trial) -> Trial:
        """Where bands lie close, each way of sharing the peaks among them has its own minimum."""
        peaks, objective = self.stages[-1], self.objective
        if not isinstance(peaks, Peaks):
            return trial
        for _ in range(_REMATCHES):
            response = objective.response(trial.values, trial.state)
            near = objective.near(
                tracker, lambda r: r.bands(peaks.places).omega, trial.state, response
            )
            bands = response.bands(peaks.places)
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


def _cell(trial: Trial) -> cells.Cell:
    return cells.hermite(trial.state.cell.supercell.matrix)


def _stages(problem: Problem) -> list[Comparison]:
    """Those that a start takes in turn, each with a narrower basin."""
    data, instrument = problem.data, problem.instrument
    few = _thinned(data, _SEARCH_MOMENTA if data.momentum else _SEARCH_Q)
    if not instrument:
        apart, nearest = (Peaks(few, problem.least_weight, apart) for apart in (True, False))
        return [apart, nearest] if nearest.shares_q else [nearest]
    top = max(data.energy)
    narrowest, widths = finest(instrument.resolution, top), top / 4 / 3.0 ** np.arange(4)
    blurred = [Intensities(few, instrument.blurred(w), 128) for w in widths[widths > 2 * narrowest]]
    return [*blurred, Intensities(few, instrument, 512)]


def _thinned(data: NeutronData, most: int) -> NeutronData:
    """All the rows of `most` of the distinct q or |Q|, picked at random."""
    place = np.unique(np.array(data.q or data.momentum), axis=0, return_inverse=True)[1]
    kept = np.flatnonzero(np.random.default_rng(0).permutation(place.max() + 1)[place] < most)
    columns = {name: column and [column[k] for k in kept] for name, column in vars(data).items()}
    return NeutronData(**columns)
