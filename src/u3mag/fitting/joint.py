"""All the tables of a fit, as one list of residuals."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from u3mag.fitting.comparison import Refined
from u3mag.fitting.measured import Measured, Setting
from u3mag.model.algebra import Array
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.scattering import Neutrons
from u3mag.waves.response import Response

Scatterer = tuple[Hamiltonian, Neutrons]
_GUESS, _FINEST = 0.01, 1e-6  # of the data: errors that are not given, at first and at least


class Scene(NamedTuple):
    """The magnet at one trial's values, under each setting."""

    magnets: dict[Setting, Scatterer]
    responses: dict[Setting, Response]


class Part:
    """The rows of a table that share a setting."""

    def __init__(self, table: Measured, setting: Setting, rows: Array) -> None:
        self.setting, self.rows, self.comparison = setting, rows, table.of_rows(rows).comparison()
        self._last: tuple[object, Array] = None, np.empty(0)

    def subject(self, scene: Scene) -> Response | Scatterer:
        return (scene.responses if self.comparison.needs_order else scene.magnets)[self.setting]

    def predict(self, scene: Scene) -> Array:
        """Trials that differ only in their state share a magnet."""
        if (subject := self.subject(scene)) is not self._last[0]:
            self._last = subject, self.comparison.predict(subject)
        return self._last[1]

    def prepared(self, scene: Scene) -> "Part":
        if self.setting not in scene.responses:
            return self
        new = copy(self)
        new.comparison, new._last = self.comparison.prepared(self.subject(scene)), (None, self.rows)
        return new


class Member:
    """A table, with what was last learnt of its errors. `whole` weighs its rows by them."""

    def __init__(self, table: Measured, alone: bool) -> None:
        self.table, self.whole = table, table.comparison()
        self.parts = [Part(table, *each) for each in table.by_setting().items()]
        self.offset, self.method_error = np.zeros(len(table)), np.zeros(len(table))
        self.doubts: list[str] = []
        # To be weighed against other errors, those that are not given need a size.
        self.by_scatter = not self.whole.weighted and not (alone and self.whole.needs_order)
        self._unit = self.whole.errors * (self.whole.signal or 1.0) / np.sqrt(len(table))
        self._first = self.own_error = _GUESS * self._unit if self.by_scatter else self.whole.errors
        self.whole.errors = self.own_error

    @property
    def used(self) -> Array:
        return np.isfinite(self.whole.errors)

    @property
    def penalty(self) -> float:
        """What the growth of the data's own errors takes from −2 ln of the likelihood."""
        return float(2 * np.log(self.own_error / self._first).sum())

    def predict(self, scene: Scene) -> Array:
        predicted = self.offset.copy()
        for part in self.parts:
            predicted[part.rows] += part.predict(scene)
        return np.where(self.used, predicted, 0.0)

    def prepared(self, scene: Scene) -> "Member":
        """A method that needs no order may fail at some rows, so it is refined before a descent."""
        new = copy(self)
        new.parts = [part.prepared(scene) for part in self.parts]
        return new if self.whole.needs_order else new.refined(scene)

    def refined(self, scene: Scene) -> "Member":
        """Or itself, if its predictions are exact."""
        found = [part.comparison.refined(part.subject(scene)) for part in self.parts]
        if not any(found):
            return self
        offset, error = np.zeros((2, len(self.table)))
        for part, best in zip(self.parts, found):
            value, error[part.rows], _ = best or Refined(part.predict(scene))
            offset[part.rows] = value - part.predict(scene)
        new = self._with_errors(
            self.own_error, np.where(np.isfinite(offset + error), error, np.inf)
        )
        new.offset, new.doubts = offset, [line for best in found if best for line in best.doubts]
        return new

    def rescattered(self, scene: Scene, varied: int) -> "Member":
        """With errors of the size that makes χ² what it is expected to be."""
        member, predicted = self, self.predict(scene)
        freedom = self.used.sum() - varied - len(self.whole.free)
        for _ in range(20 if self.by_scatter and freedom > 0 else 0):
            excess = np.linalg.norm(member.whole.residuals(predicted)) / np.sqrt(freedom)
            errors = np.maximum(excess * member.own_error, _FINEST * self._unit)
            member = self._with_errors(errors, self.method_error)
        return member

    def _with_errors(self, own: Array, of_method: Array) -> "Member":
        new = copy(self)
        new.whole, new.own_error, new.method_error = copy(self.whole), own, of_method
        new.whole.errors = np.hypot(own, of_method)
        return new


class Joint:
    def __init__(self, members: Sequence[Member]) -> None:
        self.members = list(members)
        self.parts = [part for member in members for part in member.parts]
        self.observed = np.concatenate([member.whole.observed for member in members])
        self.errors = np.concatenate([member.whole.errors for member in members])
        self.table = np.repeat(np.arange(len(members)), [len(each.table) for each in members])
        self.weighted = all(each.whole.weighted or each.by_scatter for each in members)
        self.signal = float(np.linalg.norm(self.observed / self.errors))
        self.settings = list(dict.fromkeys(part.setting for part in self.parts))
        # Those that need a ground state.
        self.ordered = [*dict.fromkeys(p.setting for p in self.parts if p.comparison.needs_order)]

    @classmethod
    def of(cls, tables: Sequence[Measured]) -> "Joint":
        return cls([Member(table, len(tables) == 1) for table in tables])

    def predict(self, scene: Scene) -> Array:
        """Before any scale and background."""
        return np.concatenate([member.predict(scene) for member in self.members])

    def split(self, values: Array) -> list[tuple[Member, Array]]:
        return [(member, values[self.table == k]) for k, member in enumerate(self.members)]

    def residuals(self, predicted: Array) -> Array:
        return np.concatenate([m.whole.residuals(own) for m, own in self.split(predicted)])

    def misfit(self, scene: Scene) -> Array:
        return self.residuals(self.predict(scene))

    def score(self, chi_squared: float) -> float:
        """χ², but with no favour for having larger errors or fewer rows. What a method's error
        hides of a row is taken to fit no better than the rest."""
        seen = np.sum((np.concatenate([m.own_error for m in self.members]) / self.errors) ** 2)
        hidden = (len(self.errors) - seen) * max(chi_squared / max(seen, 1), 1)
        return float(chi_squared + hidden + sum(member.penalty for member in self.members))

    def surprise(self, scene: Scene, variance: float) -> float:
        """−2 ln of the data's likelihood, up to a constant."""
        ambiguity = sum(
            part.comparison.ambiguity(part.subject(scene), errors[part.rows])
            for member, errors in self.split(self.errors * np.sqrt(variance))
            for part in member.parts
        )
        return self.score(np.sum(self.misfit(scene) ** 2) / variance) + float(ambiguity)

    def prepared(self, scene: Scene) -> "Joint":
        return Joint([member.prepared(scene) for member in self.members])

    def settled(self, scene: Scene, varied: int) -> "Joint":
        """With all that can be learnt near a minimum; or itself, if there is nothing."""
        members = [member.refined(scene).rescattered(scene, varied) for member in self.members]
        return self if members == self.members else Joint(members)
