"""One table of a fit, as plain data."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from u3mag.fitting.comparison import Comparison
from u3mag.model.algebra import Array

# The parameters that an experiment set, such as its field, with their values.
Setting = tuple[tuple[str, float], ...]
SEARCH_SETTINGS = 5  # of one table, which the search sees


@dataclass(frozen=True, kw_only=True)
class Measured(ABC):
    data: Any  # a dataclass. Each of its lists has an entry for each row
    name: str = "the table"
    settings: dict[str, list[float]] = field(default_factory=dict)  # a parameter's value by row
    setting_units: dict[str, str] = field(default_factory=dict)

    @abstractmethod
    def comparison(self) -> Comparison: ...

    @abstractmethod
    def seconds(self, sites: int) -> float:
        """For one prediction, if the magnetic cell has so many sites."""

    def stages(self) -> list["Measured"]:
        """What a start is fitted to in turn: cheaper tables, with ever narrower basins."""
        return [self]

    def __len__(self) -> int:
        return len(self.data.observed)

    def of_rows(self, rows: Array | list[int]) -> Self:
        def picked(columns: dict[str, Any]) -> dict[str, Any]:
            return {k: [x[row] for row in rows] for k, x in columns.items() if isinstance(x, list)}

        data = replace(self.data, **picked(vars(self.data)))
        return replace(self, data=data, settings=picked(self.settings))

    def by_setting(self) -> dict[Setting, Array]:
        """The rows of each, in ascending order of the values."""
        if not (names := sorted(self.settings)):
            return {(): np.arange(len(self))}
        columns = np.transpose([self.settings[name] for name in names])
        values, which = np.unique(columns, axis=0, return_inverse=True)
        return {
            tuple(zip(names, row)): np.flatnonzero(which == k)
            for k, row in enumerate(values.tolist())
        }

    def with_few_settings(self) -> Self:
        """Each costs a ground state of its own."""
        groups = list(self.by_setting().values())
        kept = np.unique(np.linspace(0, len(groups) - 1, SEARCH_SETTINGS).round().astype(int))
        return self.of_rows(np.sort(np.concatenate([groups[k] for k in kept])))


def described(setting: Setting) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in setting)
