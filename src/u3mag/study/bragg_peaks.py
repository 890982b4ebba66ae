"""Where a study's spectra have Bragg peaks, and whether a slow line would hide in one."""

import numpy as np

from u3mag.analysis.statics import unresolved
from u3mag.model.algebra import Array
from u3mag.model.invariance import star
from u3mag.model.wavevectors import Wavevectors, describe
from u3mag.specs import BraggPeaks, Thermalisation
from u3mag.study.order import best_order
from u3mag.study.planner import Planner
from u3mag.theory import cells
from u3mag.theory.ground_state import OrderedState, ground_state
from u3mag.theory.minimise import restored
from u3mag.theory.order import best_fitting
from u3mag.theory.waves.response import Response

_FAINTEST = 1e-6  # of a peak's power, or a line's weight
_UNRESOLVED = 0.7  # of the FWHM: a slower line has most of its weight in the window's mean
_GOLDSTONE = 1e-3  # of the highest band: a slower line is the order itself, turning
_MOST_CHECKED = 8


def bragg_peaks(
    planner: Planner, name: str, start: Thermalisation, points: Wavevectors, resolution: float
) -> BraggPeaks:
    """Of the ordered start; or of all domains of the order that cooling should find."""
    model, cooled = planner.model, start.cell is None
    if start.cell is None:
        state = best_fitting(model, start.ensemble.size).ordered(model)
    else:
        given = start.structure
        state = restored(model, given) if given else ground_state(model, start.cell)
    q, power = cells.power(state.cell.supercell, state.states)
    q = q[power.sum(axis=1) > _FAINTEST]
    if not cooled or best_order(planner).stable:
        _check_gaps(planner, name, state, _met(q, points), resolution)
    if cooled:
        q = np.concatenate([star(model, each) for each in q])
    return BraggPeaks(q=np.unique(q.round(12), axis=0).tolist(), cooled=cooled)


def _met(peaks: Array, points: Wavevectors) -> Array:
    """A few of the points that lie on a peak. A powder's average does not feel them."""
    if points.powder:
        return peaks[:0]
    apart = points.array[:, None] - np.vstack([0 * peaks[0], peaks])
    on_peak = (np.abs(apart - np.rint(apart)).max(axis=-1) < 1e-6).any(axis=1)
    return points.array[on_peak][:_MOST_CHECKED]


def _check_gaps(
    planner: Planner, name: str, state: OrderedState, q: Array, resolution: float
) -> None:
    """The data cannot tell such a line from the slow turning of the order, but theory can."""
    if not len(q):
        return
    bands = Response(state, planner.study.neutrons, compiled=False, channels=True).bands(q)
    least = _GOLDSTONE * best_order(planner).highest_frequency
    seen = (bands.omega > least) & (bands.channels[2] > _FAINTEST)
    lowest = np.where(seen, bands.omega, np.inf).min(axis=1)
    if lowest.min() < _UNRESOLVED * resolution:
        where = f"the Bragg peak q = {describe(q[lowest.argmin()])}"
        planner.warn(
            (name, "resolution"), unresolved(where, lowest.min(), planner.study.units.energy)
        )
