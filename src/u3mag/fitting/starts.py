"""The starts of a fit, each followed roughly, on a part of the data."""

import numpy as np

from u3mag.fitting.descent import forward_derivatives
from u3mag.fitting.joint import Joint, Scene
from u3mag.fitting.objective import Objective, Trial
from u3mag.fitting.peaks import Peaks, better_matching
from u3mag.fitting.tracking import Tracker
from u3mag.model.algebra import Array
from u3mag.order import cells

ROUGH = 1e-3  # the relative change at which a descent stops
_DRAWS = 4  # a start is the best of this many random values
_FAR, _NEAR, _BETWEEN = _STRAYS = (0.5, 0.1, 0.25)  # of the reaches; starts take them in turn
_REMATCHES = 3
_STILL, _PUSH = 0.01, 2.0  # of a parameter's size: a move that is none, and one to try instead


class Starts:
    """The first has the study's values, and the next are random. Then, since bands often leave a
    sign open, there is one for each parameter: the best end so far, with that one reversed."""

    def __init__(self, objective: Objective) -> None:
        self.objective, self.problem = objective, objective.problem
        self.stages, self._first = _stages(objective)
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
        turn, kind = divmod(index, len(_STRAYS))
        is_near = _STRAYS[kind] == _NEAR and index < self.problem.starts
        stages = self.stages if index < self.problem.starts else self.stages[-2:]
        if is_near and turn % 2 == 0:  # wide lines may lead every start to one wrong minimum
            stages = stages[-1:]
        domains = self.objective.in_each_domain(tracker, stages[0], trial)
        # Far from the answer the best domain may be wrong, so the near starts try the others.
        trial = domains[(turn + 1) * is_near % len(domains)]
        for joint in stages:
            trial = trial and self.objective.descend(tracker, joint, trial, ROUGH)
        if trial and len(domains) > 1:
            best = self.objective.in_each_domain(tracker, stages[-1], trial)[0]
            if best.state is not trial.state:
                trial = self.objective.descend(tracker, stages[-1], best, ROUGH)
        return trial and self._rematched(tracker, trial)

    def plain(self, tracker: Tracker, joint: Joint, tolerance: float) -> Trial | None:
        """A descent from the study's values, with no stages. Symmetry may leave a parameter no
        slope at such a value as zero, so one that has not moved is pushed."""
        objective, given = self.objective, self.objective.start
        if not (own := objective.at(tracker, joint, given, self._first.state)):
            return None
        own = objective.in_each_domain(tracker, joint, own)[0]
        if not (trial := objective.descend(tracker, joint, own, tolerance)):
            return None
        sizes = objective.sizes(given)
        for k in np.flatnonzero(np.abs(trial.values - given) < _STILL * sizes):
            for push in np.outer([_PUSH, -_PUSH], np.eye(len(sizes))[k] * sizes):
                values = np.clip(trial.values + push, *objective.bounds)
                other = objective.at(tracker, joint, values, trial.state)
                if other and other.chi_squared < (1 - 1e-9) * trial.chi_squared:
                    trial = objective.descend(tracker, joint, other, tolerance) or trial
                    break
        return trial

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
        others = [trial for trial in found if _cells(trial) != _cells(self._first)]
        chosen = others if others and stray != _NEAR else found  # another order is worth a look
        return min(chosen, key=lambda trial: trial.chi_squared, default=None)

    def _at(self, values: Array, last: Trial, tracker: Tracker) -> Trial | None:
        return self.objective.at(tracker, self.stages[0], values, last.state)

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
        joint, objective = self.stages[-1], self.objective
        if not all(isinstance(part.comparison, Peaks) for part in joint.parts):
            return trial
        for _ in range(_REMATCHES):
            scene = objective.scene(joint, trial.values, trial.state)
            misses, lit = _choices(joint, scene)
            near = objective.near(
                tracker, joint, lambda other: _choices(joint, other)[0], trial.state, scene
            )
            sizes = objective.sizes(trial.values)
            slopes = forward_derivatives(near, trial.values, misses, sizes)
            if (step := better_matching(np.where(lit, misses, np.inf), slopes * sizes)) is None:
                break
            moved = Trial(trial.values + step * sizes, trial.state, np.inf)
            other = objective.descend(tracker, joint, moved, ROUGH)
            if not other or other.chi_squared >= trial.chi_squared:
                break
            trial = other
        return trial


def _choices(joint: Joint, scene: Scene) -> tuple[Array, Array]:
    """[row, band]: each peak's residual if it took that band, and whether it may."""
    width = max(response.band_count for response in scene.responses.values())
    misses, lit = np.zeros((len(joint.table), width)), np.zeros((len(joint.table), width), bool)
    for member, rows in joint.split(np.arange(len(joint.table))):
        for part in member.parts:
            assert isinstance(part.comparison, Peaks)
            omega, _, allowed = part.comparison.choices(scene.responses[part.setting])
            block = rows[part.rows], slice(omega.shape[1])
            misses[block], lit[block] = omega - part.comparison.observed[:, None], allowed
    return misses / joint.errors[:, None], lit


def _cells(trial: Trial) -> list[cells.Cell]:
    return [cells.hermite(state.cell.supercell.matrix) for state in trial.state.values()]


def _stages(objective: Objective) -> tuple[list[Joint], Trial]:
    """Those that a start takes in turn. A table with fewer stages waits at its first. And the
    trial at the study's values, whose states may be unstable."""
    each = [table.stages() for table in objective.problem.all_tables]
    count = max(map(len, each))
    joints = [Joint.of([own[max(k, -len(own))] for own in each]) for k in range(-count, 0)]
    given, tracker = objective.start, objective.problem.ordering.tracker()
    first = Trial(given, objective.searched(tracker, given, joints[0].ordered), np.inf)
    states = objective.state(tracker, joints[0], given, first.state) or {}
    return [joint.prepared(objective.scene(joint, given, states)) for joint in joints], first
