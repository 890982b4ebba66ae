"""What every kind of data must offer a fit."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from u3mag.fitting.data import NeutronData
from u3mag.model.algebra import Array
from u3mag.model.units import Units
from u3mag.storage.datasets import variable


class Refined(NamedTuple):
    """The best that a method can do for each row."""

    value: Array
    error: Array | float = 0.0  # the method's own, of either sign. Infinity leaves a row out
    doubts: Sequence[str] = ()


class Comparison(ABC):
    """Turns a magnet into the numbers of a table: scale × `predict` + background × shape.

    Its subject is the `Response` of the ground state, or the `Scatterer` if it needs no order.
    """

    needs_order = True
    sees_domains = False  # whether the state's domains differ in what it predicts
    solutions = 0  # the q of a crystal at which it needs the bands
    places: Array  # those q, if there are any
    scale: float | None = 1.0  # None leaves these two free
    background: float | None = 0.0
    background_unit = "as in the table"

    def __init__(self, data: Any) -> None:
        """`data` has the lists `observed` and `error`. Without the second, only the ratios of
        `errors` count."""
        self.data, self.observed = data, np.array(data.observed)
        self.errors = np.array(data.error or np.ones(len(self.observed)))
        self.shape = np.ones(len(self.observed))

    @abstractmethod
    def predict(self, subject: Any) -> Array:
        """For each row. It must be quick, and smooth in the parameters."""

    def prepared(self, subject: Any) -> "Comparison":
        """One whose `predict` takes the trouble that magnets like this need."""
        return self

    def refined(self, subject: Any) -> Refined | None:
        """None if `predict` is exact. Otherwise the difference is kept for magnets nearby."""
        return None

    def doubts(self, subject: Any) -> list[str]:
        """About the fitted magnet."""
        return []

    def ambiguity(self, subject: Any, errors: Array) -> float:
        """What −2 ln of the likelihood has besides χ²."""
        return 0.0

    @abstractmethod
    def quantity(self, units: Units) -> tuple[str, str]:
        """What was measured, and its unit."""

    @abstractmethod
    def coordinates(self, units: Units) -> dict[str, xr.Variable]:
        """Where each row was measured."""

    @property
    def weighted(self) -> bool:
        return self.data.error is not None

    @property
    def signal(self) -> float:
        return float(np.linalg.norm(self.observed / self.errors))

    @property
    def free(self) -> list[str]:
        return [name for name in ("scale", "background") if getattr(self, name) is None]

    def linear(self, predicted: Array) -> tuple[float, float]:
        """The best scale and background, of which χ² is a quadratic. No scale is negative."""
        scale, background, weights = self.scale, self.background, self.errors**-2.0
        weights /= weights.sum() or 1.0

        def share(values: Array) -> float:
            return float(weights @ (self.shape * values) / (weights @ self.shape**2 or 1.0))

        if scale is None:
            x = predicted - (share(predicted) if background is None else 0) * self.shape
            y = share(self.observed) if background is None else background
            overlap = weights @ (x * (self.observed - y * self.shape))
            scale = float(max(overlap, 0) / (weights @ x**2 + 1e-30))
        return scale, share(self.observed - scale * predicted) if background is None else background

    def model(self, predicted: Array) -> Array:
        scale, background = self.linear(predicted)
        return scale * predicted + background * self.shape

    def residuals(self, predicted: Array) -> Array:
        return (self.model(predicted) - self.observed) / self.errors


class Spectroscopy(Comparison):
    """Rows that each have a q or a |Q|."""

    def __init__(self, data: NeutronData) -> None:
        super().__init__(data)
        # The distinct q or |Q|, and which of them each row has.
        places = np.array(data.q or data.momentum)
        self.places, self.place = np.unique(places, axis=0, return_inverse=True)
        self.sees_domains = bool(data.q and places.any())
        self.solutions = len(self.places) if data.q else 0

    def coordinates(self, units: Units) -> dict[str, xr.Variable]:
        if self.data.momentum:
            return {"momentum": variable("row", self.data.momentum, "|Q|", "1/angstrom")}
        meaning = "wave vector along reciprocal vector {}".format
        return {
            f"q{axis}": variable("row", values, meaning(axis), "r.l.u.")
            for axis, values in enumerate(np.array(self.data.q).T, start=1)
        }
