"""One line from the lines at the wave vectors around it, which the same trajectories hold."""

import numpy as np

from u3mag.model.algebra import Array
from u3mag.specs import Pool


def extrapolating_weights(squares: Array) -> Array:
    """Those that give the value at zero of a straight line, fitted against `squares`."""
    return np.linalg.pinv(squares[:, None] ** [0, 1])[0]


def pooled(power: Array, omega: Array, pool: Pool) -> Array:
    """[channel, q, ω + 2] → [channel, 1, ω + 2]. The last two entries are totals, and stay put."""
    from scipy.interpolate import CubicSpline  # slow to import, and seldom needed

    total = np.zeros((len(power), 1, power.shape[-1]))
    for offset in np.unique(pool.offsets):
        shell = np.where(np.equal(pool.offsets, offset), pool.weights, 0) @ power
        moved = (omega + offset * np.sign(omega)).clip(omega[0], omega[-1])
        shell[:, :-2] = CubicSpline(omega, shell[:, :-2], axis=1)(moved)
        total[:, 0] += shell
    return total
