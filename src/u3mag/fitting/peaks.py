"""Peak positions, matched to the bands that neutrons can see."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import logsumexp

from u3mag.errors import coded
from u3mag.fitting.comparison import Spectroscopy
from u3mag.fitting.data import NeutronData
from u3mag.model.algebra import Array
from u3mag.model.units import Units
from u3mag.model.wavevectors import describe
from u3mag.waves.response import Response

_DARK = 1e-9  # a weight per site that is only rounding
_BRIGHT = 0.1  # of the brightest band: a peak is as likely to come from any above this
_KICKS = 48


class Matches(NamedTuple):
    omega: Array
    weight: Array
    seen: Array  # False where no band at a row's q has weight


def visible(omega: Array, weights: Array, least: float) -> Array:
    """[q, band]: whether a band has `least` of the weight of the brightest at its q. That one
    counts for no more than at a usual q, since it diverges near a Bragg peak. So a Goldstone mode
    is visible too, although its weight is stored as zero."""
    brightest = weights.max(axis=1)
    reference = np.minimum(brightest, np.median(brightest))[:, None]
    return (weights >= np.maximum(least * reference, _DARK)) | (omega == 0)


class Peaks(Spectroscopy):
    """Each peak takes the nearest visible band. If `apart`, peaks at one q take different bands
    where there are enough: that guides a search, but is wrong for a peak measured twice."""

    def __init__(self, data: NeutronData, least_weight: float, apart: bool = False) -> None:
        super().__init__(data)
        self.least_weight = least_weight
        shared = np.flatnonzero(apart & (np.bincount(self.place) > 1))
        self._groups = [np.flatnonzero(self.place == place) for place in shared]

    def quantity(self, units: Units) -> tuple[str, str]:
        return "peak energy", units.energy

    def predict(self, response: Response) -> Array:
        return self.matches(response).omega

    def choices(self, response: Response) -> tuple[Array, Array, Array]:
        """[row, band]: the energies, their weights, and whether the row's peak may take each."""
        omega, weights, *_ = response.bands(self.places)
        lit = visible(omega, weights, self.least_weight)
        lit |= ~lit.any(axis=1, keepdims=True)
        return omega[self.place], weights[self.place], lit[self.place]

    def matches(self, response: Response) -> Matches:
        omega, weights, lit = self.choices(response)
        misses = np.where(lit, (omega - self.observed[:, None]) ** 2, np.inf)
        band = misses.argmin(axis=1)
        for rows in self._groups:
            if lit[rows[0]].sum() >= len(rows):
                band[rows] = linear_sum_assignment(misses[rows])[1]
        taken = np.arange(len(band)), band
        return Matches(
            omega[taken], weights[taken], (weights[taken] >= _DARK) | (omega[taken] == 0)
        )

    def ambiguity(self, response: Response, errors: Array) -> float:
        """A peak may come from any bright band. So unlike χ², the likelihood does not favour a
        model for having so many bands that one is always near."""
        omega, weights, lit = self.choices(response)
        chances = np.minimum(weights / (_BRIGHT * weights.max(axis=1, keepdims=True) + _DARK), 1)
        chances = np.maximum(chances, _DARK) + (omega == 0)
        chances /= chances.sum(axis=1, keepdims=True)
        misses = ((omega - self.observed[:, None]) / errors[:, None]) ** 2
        each = -2 * logsumexp(-misses / 2, axis=1, b=chances)
        return float(np.sum(each - np.where(lit, misses, np.inf).min(axis=1)))

    def doubts(self, response: Response) -> list[str]:
        if not (dark := ~self.matches(response).seen).any():
            return []
        q = describe(self.places[self.place[dark.argmax()]])
        problem = (
            f"no band has weight at the q of {dark.sum()} of the peaks, such as {q}, so these took "
            "the nearest band; check that h, k and l refer to this lattice's cell"
        )
        return [coded("dark-peaks", problem)]


def better_matching(misses: Array, slopes: Array) -> Array | None:
    """A step towards a lower minimum, if bands that move along straight lines have one. `misses`
    are the residuals [row, band], and `slopes` their derivatives [row, band, parameter]. Random
    steps are improved by matching and fitting."""
    rows = np.arange(len(misses))

    def matched(step: Array) -> tuple[Array, Array]:
        band = np.abs(misses + slopes @ step).argmin(axis=1)
        return misses[rows, band], slopes[rows, band]

    rng, best = np.random.default_rng(0), None
    residuals, jacobian = matched(np.zeros(slopes.shape[-1]))
    lowest, inverse = 0.99 * residuals @ residuals, np.linalg.pinv(jacobian, rtol=1e-4)
    for boldness in np.geomspace(2, 30, _KICKS) * np.sqrt(np.mean(residuals**2)):
        step = inverse @ rng.normal(size=len(rows)) * boldness
        for _ in range(4):
            left, jacobian = matched(step)
            step = np.linalg.lstsq(jacobian, -left, rcond=1e-4)[0]
        left += jacobian @ step
        if left @ left < lowest and np.abs(step).max() < 1:
            lowest, best = left @ left, step
    return best
