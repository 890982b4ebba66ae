"""The best fit of several starts: the promising ones are refined on all the data, and checked."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from u3mag.errors import InputError
from u3mag.fitting.comparison import Comparison
from u3mag.fitting.joint import Joint
from u3mag.fitting.measured import described
from u3mag.fitting.objective import Objective, Trial
from u3mag.fitting.peaks import Peaks
from u3mag.fitting.starts import ROUGH, Starts
from u3mag.fitting.tracking import Tracker
from u3mag.model.algebra import Array
from u3mag.storage.checkpoint import Checkpoint, resumable

AS_GOOD = 4  # a rise in χ² of two standard errors
_FAIR, _EXACT = 1e-5, 1e-8  # relative changes at which a descent stops
_FINALISTS = 3
_RETRIES = 3  # of a start that ends in a state which is not the ground state
_SETTLINGS = 5
_COSTLY = 20_000  # wave vectors in one prediction


@dataclass(frozen=True)
class Finalist(Trial):
    comparison: Joint = field(kw_only=True)  # with all the data

    @property
    def score(self) -> float:
        """Unlike χ², it does not favour a fit for having larger errors or fewer rows."""
        return self.comparison.score(self.chi_squared)


@dataclass(frozen=True)
class Outcome:
    finalists: list[Finalist]  # the best first
    tracker: Tracker
    starts: Array  # the χ² that each reached on the search's data, or NaN
    agreeing: int  # the starts that ended in the best one's minimum
    metastable: float  # the least χ² of a state that proved not to be the ground state

    @property
    def comparison(self) -> Joint:
        return self.finalists[0].comparison


class Search:
    def __init__(self, objective: Objective) -> None:
        self.objective, self.problem = objective, objective.problem
        self._starts, self._tracker = Starts(objective), self.problem.ordering.tracker()
        self._rough, self._exact = self._starts.stages[-1], objective.joint
        self._count = len(objective.names)
        self._metastable: list[Trial] = []
        self._is_costly = sum(part.comparison.solutions for part in self._exact.parts) > _COSTLY

    def run(self, checkpoint: Checkpoint | None = None) -> Outcome:
        count, reached = self._starts.count, self._starts.reached
        if (rows := np.isfinite(self._rough.errors).sum()) < min(
            self._count, len(self._rough.table)
        ):
            raise InputError(
                f"fit: at the starting values the method reaches only {rows} of the rows; start "
                "from weaker couplings, or add data from higher temperatures"
            )
        ends = np.zeros((count, self._count))
        for index in resumable("starts", count, {"ends": ends, "reached": reached}, checkpoint):
            if trial := self._starts.end(index):
                ends[index], reached[index] = trial.values[: self._count], trial.chi_squared
        finalists = self._finalists(ends, reached)
        plain = self._plain(finalists)
        finalists += [plain] if plain and not any(plain is each for each in finalists) else []
        if not finalists:
            raise InputError(self._no_state())
        ranked = self._ranked(finalists, plain.score if plain else np.inf)
        best = ranked[0]
        level = self.objective.trial(self._rough, best.values, best.state).chi_squared
        agrees = [self._agrees(best, level, *each) for each in zip(ends, reached)]
        if best is plain and not agrees[0]:  # the first start counts the better of its two ends
            reached[0], agrees[0] = level, True
        metastable = [
            self.objective.trial(best.comparison, each.values, each.state).chi_squared
            for each in self._metastable
        ]
        agreeing = max(sum(agrees), 1)
        return Outcome(ranked, self._tracker, reached, agreeing, min(metastable, default=np.inf))

    def _agrees(self, best: Finalist, level: float, end: Array, reached: float) -> bool:
        """Whether a start did as well as the best, which has `level` on the search's data, and
        no ridge lies halfway between the two."""
        ceiling = (1 + ROUGH) * level + AS_GOOD * variance(self._rough, level, 1e-3)
        if not reached <= ceiling:
            return False
        values = np.append((end + best.values[: self._count]) / 2, best.values[self._count :])
        between = self.objective.at(self._tracker, self._rough, values, best.state)
        return between is not None and between.chi_squared <= ceiling

    def _finalists(self, ends: Array, reached: Array) -> list[Finalist]:
        """The best start, and then others that come close, the nearest to the user's first."""
        finalists: list[Finalist] = []
        level = np.inf
        pending = [int(k) for k in np.argsort(reached) if np.isfinite(reached[k])]
        of_peaks = all(isinstance(part.comparison, Peaks) for part in self._rough.parts)
        slack = 2 if of_peaks else 1.1  # see `Peaks.ambiguity`
        while pending and len(finalists) < _FINALISTS:
            index = pending.pop(0)
            alike = self._alike(ends, ends[index])
            alike &= np.isclose(reached, reached[index], 0.02, 1e-9 * self._exact.signal**2)
            pending = [k for k in pending if not alike[k]]
            if finalists and self._is_costly and not self._may_beat(finalists[0], index):
                continue
            again = partial(self._starts.follow, index, self._tracker)
            if finalist := self._refine(self._starts.end(index), again, index):
                finalists.append(finalist)
                rough = self.objective.trial(self._rough, finalist.values, finalist.state)
                level = min(level, rough.chi_squared)
                ceiling = slack * level + 10 * variance(self._rough, level, 1e-3)
                pending = [k for k in pending if reached[k] <= ceiling]
                if not of_peaks:  # whose minima may be close and shallow
                    at_end = rough.chi_squared
                    pending = [
                        k
                        for k in pending
                        if not self._agrees(finalist, at_end, ends[k], reached[k])
                    ]
                pending.sort(key=lambda k: self._distance(ends[k]))
        return finalists

    def _may_beat(self, best: Finalist, index: int) -> bool:
        """Whether a start's end misses all the data by no more than seeing a part explains."""
        if not (trial := (end := self._starts.end(index)) and self._completed(end)):
            return False
        found = self.objective.trial(best.comparison, trial.values, trial.state)
        chance = (4 * self._count + 10) * len(self._exact.table) / len(self._rough.table)
        unit = variance(best.comparison, best.chi_squared, 0.01)
        return found.chi_squared < best.chi_squared + chance * unit

    def _plain(self, finalists: list[Finalist]) -> Finalist | None:
        """Where the study's values lead on all the data, unless every finalist is better."""
        best = min(finalists, key=lambda each: each.score, default=None)
        if best and self._is_costly:
            return self._plain_on_part(best)
        joint = best.comparison if best else self._prepared(Trial(self.objective.start, {}, np.inf))
        descent = partial(self._starts.plain, self._tracker, joint, _FAIR)
        if not (trial := descent()):
            return None
        score, unit = joint.score(trial.chi_squared), variance(joint, trial.chi_squared, 1e-6)
        for each in finalists:
            if self._alike(trial.values, each.values) and each.score <= score + 0.01 * unit:
                return each
        if finalists and score > max(each.score for each in finalists) + AS_GOOD * unit:
            return None
        return self._refine(trial, descent, 0)

    def _plain_on_part(self, best: Finalist) -> Finalist | None:
        """With so many data, those of the search show where a descent leads."""
        descent = partial(self._starts.plain, self._tracker, self._rough, _FAIR)
        level = self.objective.trial(self._rough, best.values, best.state).chi_squared
        ceiling = 1.1 * level + 10 * variance(self._rough, level, 1e-3)
        if not (trial := descent()) or trial.chi_squared > ceiling:
            return None
        is_best = self._agrees(best, level, trial.values[: self._count], trial.chi_squared)
        return best if is_best else self._refine(trial, descent, 0)

    def _alike(self, values: Array, to: Array) -> Array:
        values, to = values[..., : self._count], to[: self._count]
        return np.asarray(np.isclose(values, to, 0, 0.01 * self.objective.sizes(to)).all(axis=-1))

    def _distance(self, values: Array) -> float:
        moves = values[: self._count] - self.objective.start[: self._count]
        return float(np.linalg.norm(moves / self.objective.reaches[: self._count]))

    def _ranked(self, finalists: list[Finalist], ceiling: float) -> list[Finalist]:
        """By score, among those under a ceiling that are not much less likely than another. Of
        fits that are equally good, the one nearest to the user's values comes first."""
        unit = min(variance(each.comparison, each.chi_squared, 1e-6) for each in finalists)
        surprises = [
            each.comparison.surprise(
                self.objective.scene(self._exact, each.values, each.state), unit
            )
            if each.score <= ceiling + 0.01 * unit
            else np.inf
            for each in finalists
        ]
        unlikely = np.array(surprises) > min(surprises) + AS_GOOD
        tie = min(each.score for each, out in zip(finalists, unlikely) if not out) + 0.01 * unit
        ranks = [
            (out, max(each.score, tie), self._distance(each.values))
            for each, out in zip(finalists, unlikely)
        ]
        return [finalists[k] for k in sorted(range(len(ranks)), key=ranks.__getitem__)]

    def _confirms(self, trial: Trial, thorough: bool = True) -> bool:
        """Every state is checked, since the tracker learns from each."""
        return all([self._tracker.confirms(state, thorough) for state in trial.state.values()])

    def _refine(
        self, trial: Trial | None, again: Callable[[], Trial | None], index: int
    ) -> Finalist | None:
        for retry in range(_RETRIES):
            if trial and retry:  # the tracker now knows what it had missed
                trial = again()
            if not (trial := trial and self._completed(trial)):
                return None
            if self._confirms(trial, thorough=False):
                exact = self._polish(trial)
                if exact and self._confirms(exact):
                    return exact
            self._metastable.append(trial)
        return self._retreat(index, trial) if trial else None

    def _completed(self, trial: Trial) -> Trial | None:
        """With the states of the settings that the search did not see."""
        if len(trial.state) == len(self._exact.ordered):
            return trial
        states = self.objective.state(self._tracker, self._exact, trial.values, trial.state)
        return None if states is None else replace(trial, state=states | trial.state)

    def _retreat(self, index: int, trial: Trial) -> Finalist | None:
        """Data that ask for an unstable state pull a fit just past the edge, at ever new q."""
        if start := self._starts.beginning(index, self._tracker):
            joint = self._prepared(trial)
            for share in (1e-4, 1e-3, 1e-2, 1e-1):
                values = trial.values + share * (start.values - trial.values)
                found = self.objective.at(self._tracker, joint, values, trial.state)
                if found and self._confirms(found):
                    return Finalist(**vars(found), comparison=joint)
        return None

    def _prepared(self, trial: Trial) -> Joint:
        return self._exact.prepared(self.objective.scene(self._exact, trial.values, trial.state))

    def _polish(self, start: Trial) -> Finalist | None:
        """Descend, and learn what holds only near a minimum, until that no longer moves it."""
        objective, tracker, joint = self.objective, self._tracker, self._prepared(start)
        start = objective.in_each_domain(tracker, joint, start)[0]
        tolerance = _FAIR if self._is_costly else _EXACT
        trial = objective.descend(tracker, joint, start, tolerance)
        # An average's offset is a few per cent of the model, and so is its change on a move.
        errors_move = any(each.by_scatter or not each.whole.needs_order for each in joint.members)
        allowed = 1 if errors_move else 25
        for _ in range(_SETTLINGS):
            if not trial:
                return None
            scene = objective.scene(joint, trial.values, trial.state)
            if (settled := joint.settled(scene, self._count)) is joint:
                break
            joint, before = settled, float(np.sum(settled.misfit(scene) ** 2))
            trial = objective.descend(tracker, joint, trial, tolerance)
            if trial and before - trial.chi_squared < allowed * variance(joint, before, 0.01):
                break
        return Finalist(**vars(trial), comparison=joint) if trial else None

    def _no_state(self) -> str:
        values = ", ".join(f"{each.name} = {each.start:g}" for each in self.problem.varied)
        states = self.objective.searched(self._tracker, self.objective.start, self._exact.ordered)
        failing = [
            s for s, each in states.items() if not self._tracker.follow(each.cell.model, each)
        ]
        where = f" at {described(failing[0])}" if failing and failing[0] else ""
        return (
            f"fit: no start led to a stable ground state{where} in cell: "
            f"{self.problem.ordering.cell}, from {values} or from random values about them. Give "
            "other starting values under `parameters`, or another `cell`: auto, or spiral for "
            "incommensurate order"
        )


def variance(comparison: Comparison | Joint, chi_squared: float, precision: float) -> float:
    """The rise in χ² that one standard error stands for. Exact data count as having a relative
    error of `precision`."""
    rows, least = len(comparison.observed), float(comparison.weighted)
    return max(chi_squared / rows, least, (precision * comparison.signal) ** 2 / rows)
