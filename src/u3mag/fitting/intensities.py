"""Intensities of a crystal or a powder, with a scale and a flat background."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from u3mag.fitting.comparison import Comparison
from u3mag.fitting.data import NeutronData
from u3mag.model.algebra import Array
from u3mag.waves.broadening import FWHM_PER_SIGMA, Resolution, fwhm_at
from u3mag.waves.poles import compiled_seconds
from u3mag.waves.powder import TOLERANCE
from u3mag.waves.response import Response

_SECONDS = 3.0  # as estimated, for the converged average at one |Q|
_AT_ONCE = 500_000  # values of Gaussians


@dataclass(frozen=True)
class Instrument:
    resolution: Resolution
    scale: float | None = None  # None leaves these two free
    background: float | None = None

    @property
    def free(self) -> list[str]:
        return [name for name in ("scale", "background") if getattr(self, name) is None]

    def blurred(self, fwhm: float) -> "Instrument":
        """Wider lines are lower and overlap, so scale and background no longer hold."""
        return replace(self, resolution=fwhm, scale=None, background=None)


class Intensities(Comparison):
    """A powder is averaged over fixed `directions`, which keeps it smooth in the parameters."""

    def __init__(self, data: NeutronData, instrument: Instrument, directions: int = 2048) -> None:
        super().__init__(data)
        self.instrument, self._energies = instrument, np.array(data.energy)
        self._directions, self._offset = directions, np.zeros(len(self.place))
        order = np.lexsort([self._energies, self.place])
        self._rows = np.split(order, np.cumsum(np.bincount(self.place))[:-1])

    def predict(self, response: Response) -> Array:
        return self._powder(response) if self.data.momentum else self._crystal(response)

    def _crystal(self, response: Response) -> Array:
        """Row by row, since the energies need form no grid."""
        bands = response.bands(self.places)
        lit = bands.neutrons.max(axis=0) > 1e-14
        omega = bands.omega[:, lit]
        sigma = fwhm_at(self.instrument.resolution, omega) / FWHM_PER_SIGMA
        heights = bands.neutrons[:, lit] / (np.sqrt(2 * np.pi) * sigma)
        parts, count = [], len(self.place)
        for rows in np.array_split(np.arange(count), 1 + count * lit.sum() // _AT_ONCE):
            at = self.place[rows]
            distance = (self._energies[rows, None] - omega[at]) / sigma[at]
            parts.append(np.vecdot(heights[at], np.exp(-np.minimum(distance**2 / 2, 100))))
        return np.concatenate(parts)

    def _powder(self, response: Response) -> Array:
        average = response.powder_average(self.instrument.resolution)
        predicted = self._offset.copy()
        for momentum, rows in zip(self.places, self._rows):
            bins = average.tally(momentum, self._directions)
            predicted[rows] += average.spectrum(bins, self._energies[rows])
        return predicted

    def converged_at(self, response: Response) -> "Intensities":
        """With an offset that makes this powder's average the converged one. It holds for models
        nearby, and costs only once."""
        average, exact = response.powder_average(self.instrument.resolution), copy(self)
        most = int(max(_SECONDS / compiled_seconds(response.state.cell.sites), self._directions))
        exact._offset, exact.model_error = self._offset - self._powder(response), 0.0
        for momentum, rows in zip(self.places, self._rows):
            found = average.converged(momentum, self._energies[rows], TOLERANCE, most)
            exact._offset[rows] += average.spectrum(found.bins, self._energies[rows])
            exact.model_error = max(exact.model_error, found.error)
        return exact

    def linear(self, predicted: Array) -> tuple[float, float]:
        """The best scale and background, of which χ² is a quadratic. No scale is negative."""
        scale, background = self.instrument.scale, self.instrument.background
        weights = (self.errors.min() / self.errors) ** 2

        def mean(values: Array) -> float:
            return float(weights @ values / weights.sum())

        if scale is None:
            x = predicted - (mean(predicted) if background is None else 0)
            y = self.observed - (mean(self.observed) if background is None else background)
            scale = max(mean(x * y), 0) / (mean(x * x) + 1e-30)
        return scale, mean(self.observed - scale * predicted) if background is None else background

    def model(self, predicted: Array) -> Array:
        scale, background = self.linear(predicted)
        return scale * predicted + background
