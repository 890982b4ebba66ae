"""What flavour waves foretell of a simulated spectrum: its Bragg peaks, and what it will miss."""

from math import ceil

import numpy as np

from u3mag.analysis.statics import unresolved
from u3mag.errors import coded
from u3mag.model.algebra import Array
from u3mag.model.invariance import star
from u3mag.model.wavevectors import Wavevectors, describe, nearest_allowed, reduced, sphere
from u3mag.order import cells
from u3mag.order.best import best_fitting
from u3mag.order.ground_state import ground_state
from u3mag.order.minimise import restored
from u3mag.order.stability import is_stable
from u3mag.specs import BraggPeaks, Thermalisation
from u3mag.study.planning.order import best_order, has_own_start, periodic_size
from u3mag.study.planning.planner import Planner
from u3mag.study.planning.wave_state import time_reversal_doubts
from u3mag.waves.response import Bands, Response

_FAINTEST = 1e-6  # of a peak's power, or a line's weight
_UNRESOLVED = 0.7  # of the FWHM: a slower line has most of its weight in the window's mean
_GOLDSTONE = 1e-3  # of the highest band: a slower line is the order itself, turning
_ROUNDING = 0.25  # of the FWHM: lines rounded by this rms make a comb with a ripple of 1%
_MOST_PEAKS, _MOST_POINTS = 8, 1000


class ExpectedLines:
    """Of the ordered start; or of the order that cooling should find."""

    def __init__(self, planner: Planner, name: str, start: Thermalisation) -> None:
        self._planner, self._name, self._size = planner, name, start.ensemble.size
        self._cooled, model = start.cell is None, planner.model
        if start.cell is None:
            self._state = best_fitting(model, periodic_size(planner, self._size)).ordered(model)
        elif start.structure:
            self._state = restored(model, start.structure)
        else:
            self._state = ground_state(model, start.cell)
        q, power = cells.power(self._state.cell.supercell, self._state.states)
        self._peaks = q[power.sum(axis=1) > _FAINTEST]

    @property
    def peaks(self) -> BraggPeaks:
        q = self._peaks
        if self._cooled:  # into any domain
            q = np.concatenate([star(self._planner.model, each) for each in q])
        return BraggPeaks(q=np.unique(q.round(12), axis=0).tolist(), cooled=self._cooled)

    def check(self, points: Wavevectors, resolution: float) -> None:
        if not is_stable(self._state, points=216):
            return
        if points.powder:
            self._check_rounding(points.powder.momentum, resolution)
        elif not self._cooled:  # cooling may find no order at all, as in a spin liquid
            self._check_gaps(points.array, resolution)

    def check_time_reversal(self, points: Wavevectors, domains: str, is_chosen: bool) -> None:
        """Cooled replicas fall into both 180° domains."""
        if not points.powder and is_stable(self._state, points=216):
            is_chosen = is_chosen or self._cooled or has_own_start(self._planner)
            for problem in time_reversal_doubts(
                self._planner, self._state, points.array, domains, is_chosen
            ):
                self._planner.warn((self._name,), problem)

    def _bands(self, q: Array) -> Bands:
        neutrons = self._planner.study.neutrons
        return Response(self._state, neutrons, compiled=False, channels=True).bands(q)

    def _check_gaps(self, q: Array, resolution: float) -> None:
        """At a Bragg peak, the data cannot tell a slow line from the turning of the order.
        Flaws spread that peak's weight over every q."""
        apart = q[:, None] - np.vstack([0 * q[0], self._peaks])
        is_peak = (np.abs(apart - np.rint(apart)).max(axis=-1) < 1e-6).any(axis=1)
        is_flawed = bool(self._planner.study.specimen)
        q = q[:: ceil(len(q) / _MOST_POINTS)] if is_flawed else q[is_peak][:_MOST_PEAKS]
        if not len(q):
            return
        bands, least = self._bands(q), _GOLDSTONE * best_order(self._planner).highest_frequency
        seen = (bands.omega > least) & (bands.channels[2] > _FAINTEST)
        lowest = np.where(seen, bands.omega, np.inf).min(axis=1)
        if lowest.min() < _UNRESOLVED * resolution:
            where = "the Bragg peak " * (not is_flawed) + f"q = {describe(q[lowest.argmin()])}"
            problem = unresolved(where, lowest.min(), self._planner.study.units.energy)
            self._planner.warn((self._name, "resolution"), problem)

    def _check_rounding(self, momenta: list[float], resolution: float) -> None:
        """How far a powder's lines move when each Q goes to the nearest that the lattice has."""
        count = int(np.clip(2**20 / self._state.cell.sites**3, 8, 256))
        lengths = np.random.default_rng(0).choice(momenta, (count, 1))
        q = reduced(self._planner.model.lattice, lengths * sphere(count))
        true, rounded = self._bands(q), self._bands(nearest_allowed(q, self._size))
        shares = true.neutrons / (true.neutrons.sum() or 1)
        shift = np.sqrt(np.sum(shares * (true.omega - rounded.omega) ** 2))
        if (excess := shift / (_ROUNDING * resolution)) > 1:
            period = np.lcm.reduce(self._state.cell.supercell.period)
            larger = np.ceil(1.1 * excess * np.array(self._size) / period).astype(int) * period
            self._planner.warn(
                (self._name, "size"),
                coded(
                    "few-wavevectors",
                    "has too few q for the powder to converge: taking the nearest moves its "
                    f"lines by {shift:.2g}, so they come out as a comb; give about "
                    f"{larger.tolist()}, or a `resolution` of {1.1 * excess * resolution:.2g}",
                ),
            )
