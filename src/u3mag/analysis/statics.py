"""Tell a Bragg peak from a line too slow to resolve.

Within one window both look static, and an ordered moment itself turns slowly on a finite lattice.
So weight counts as static only where the order has a peak, or where it is seen not to move.
"""

import numpy as np

from u3mag.analysis.diagnostics import listed
from u3mag.errors import coded
from u3mag.model.algebra import DIPOLE, QUADRUPOLE, Array
from u3mag.model.wavevectors import describe
from u3mag.specs import BraggPeaks, Evolution

MULTIPOLES = (DIPOLE, QUADRUPOLE)
_EXTENSIVE = 0.2  # of the number of sites: only an order holds so much
_CONSERVED = 1e-10  # what moves, over what does not, at the level of rounding
_FAINT = 0.02  # of all the weight at a q
_OF_A_POWDER = 0.05  # the share of the zone that must be unresolved before an average feels it
_MOST_NAMED = 3


def weight(amplitudes: Array) -> Array:
    """[q, part, component, x] → [q, multipole, x]."""
    squares = (amplitudes.real**2 + amplitudes.imag**2).sum(axis=1)
    return np.stack([squares[:, each].sum(axis=1) for each in MULTIPOLES], axis=1)


class SlowMotion:
    """The weight of the mean, slope and curvature of m(t) in the window, over all trajectories."""

    def __init__(
        self, peaks: BraggPeaks, evolution: Evolution, times: Array, shares: Array
    ) -> None:
        self._peaks, self._evolution, self._shares = peaks, evolution, shares
        self._q, self._width = evolution.wavevectors.array, np.sqrt(shares @ times**2)
        x = times / self._width
        self._hermite = (shares * np.array([x**0, x, (x**2 - 1) / np.sqrt(2)])).T
        self._sums = np.zeros((4, len(evolution.ensemble.temperatures), len(self._q), 2))
        self._largest = np.zeros(self._sums.shape[1:])

    def add(self, temperature: int, series: Array) -> None:
        slow = np.moveaxis(weight(series @ self._hermite), -1, 0)
        self._sums[:, temperature] += [*slow, weight(series) @ self._shares]
        np.maximum(self._largest[temperature], slow[0], out=self._largest[temperature])

    @property
    def may_be_static(self) -> Array:
        """[temperature, q, multipole]."""
        mean, slope, curvature, total = self._sums
        known = np.array([np.zeros(self._q.shape[1]), *self._peaks.q])
        apart = self._q[:, None] - np.concatenate([known, -known])
        is_peak = (np.abs(apart - np.rint(apart)).max(axis=-1) < 1e-6).any(axis=1)
        static = is_peak[:, None] | (slope <= _CONSERVED * mean)
        if self._peaks.cooled:
            static |= self._largest > _EXTENSIVE * self._evolution.ensemble.sites
            # Frozen defects: a line that slow would have far more slope than curvature.
            static |= (slope < 2.5 * curvature) & (slope < mean / 10) & (mean > total / 2)
        if self._evolution.ensemble.specimen:
            # Flaws scatter elastically at every q. A broad spectrum has as much slope as mean.
            return (static & (mean > total / 2)) | (mean > 2 * slope)
        return static

    def warnings(self, is_powder: bool) -> list[str]:
        mean, slope, _, total = self._sums
        bright = total > _FAINT * total.sum(axis=-1, keepdims=True)
        slow = (mean > total / 2) & bright & ~self.may_be_static
        if slow.any(axis=(0, 2)).mean() <= _OF_A_POWDER * is_powder:
            return []
        rates = np.where(slow, np.sqrt(slope / (mean + 1e-300)) / self._width, np.inf)
        by_q = rates.min(axis=(0, 2))
        slowest = np.argsort(by_q)[: np.isfinite(by_q).sum()]
        where = ", ".join(describe(q) for q in self._q[slowest[:_MOST_NAMED]])
        where += f" and {more} more" if (more := len(slowest[_MOST_NAMED:])) else ""
        ensemble = self._evolution.ensemble
        temperatures = listed(np.array(ensemble.temperatures)[slow.any(axis=(1, 2))])
        return [
            unresolved(f"q = {where} and T = {temperatures}", by_q.min(), ensemble.units.energy)
        ]


def unresolved(where: str, omega: float, unit: str) -> str:
    return coded(
        "unresolved-line",
        f"a line at {where} is too slow to resolve (ω ≈ {omega:.2g} {unit}), so its place and its "
        f"corrected weight are wrong; give a `resolution` of {omega:.2g} or less",
    )
