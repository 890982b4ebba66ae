"""Multi-histogram reweighting (Ferrenberg and Swendsen, PRL 63, 1195).

Energies here are those of the whole lattice, and temperatures ascend.
"""

import numpy as np
from scipy.special import logsumexp, softmax

from u3mag.model.algebra import Array

LEVELS = 48  # of one temperature's histogram
_LEAST_OVERLAP = 0.1  # of two histograms: their centres are then 3.3 deviations apart
_CONVERGED, _MOST_STEPS = 1e-6, 100


def overlap(colder: Array, hotter: Array) -> bool:
    """Whether two sets of energies share enough of their range to be reweighted into each other."""
    tails = np.linspace(0, _LEAST_OVERLAP, 11)  # wherever they are cut, this much lies across
    return bool(np.all(np.quantile(colder, 1 - tails) > np.quantile(hotter, tails[::-1])))


def histogram(energies: Array, means: Array, variances: Array) -> tuple[Array, Array]:
    """Levels [level] and their shares [block, level], from energies[block, step].

    A long run keeps only some of its steps. So the shares are tilted until each block has the mean
    and the variance, about the whole run's mean, that all its steps gave.
    """
    bins = np.digitize(energies, np.histogram_bin_edges(energies, LEVELS)[1:-1])
    counts = np.array([np.bincount(row, minlength=LEVELS) for row in bins])
    sums = np.bincount(bins.ravel(), (energies - means.mean()).ravel(), LEVELS)
    spread, shares = energies.std() or 1.0, counts / energies.shape[1]
    offsets = sums / np.maximum(counts.sum(axis=0), 1)
    powers, whole = np.stack([offsets / spread, (offsets / spread) ** 2]), shares.mean(axis=0)
    wanted = np.column_stack([(means - means.mean()) / spread, variances / spread**2])
    centred = powers - (powers @ whole)[:, None]
    tilts = np.linalg.pinv(centred * whole @ centred.T) @ (centred * whole)
    return means.mean() + offsets, shares + (wanted - shares @ powers.T) @ tilts


class DensityOfStates:
    """From histograms[temperature, level] that overlap in a chain. `guess` is of βF at each."""

    def __init__(self, betas: Array, levels: Array, shares: Array, guess: Array) -> None:
        self._levels, shares = levels.ravel(), np.maximum(shares, 1e-300)
        shares = (shares / shares.sum(axis=1, keepdims=True)).ravel()
        exponents, free = -np.outer(betas, self._levels), guess.copy()
        for _ in range(_MOST_STEPS):  # Newton's, until each temperature claims its own share
            claims = softmax(exponents + free[:, None], axis=0)
            claimed = claims @ shares
            hessian = np.diag(claimed) - claims * shares @ claims.T
            step = np.append(np.linalg.lstsq(hessian[:-1, :-1], 1 - claimed[:-1])[0], 0)
            free += step / max(1, largest := np.abs(np.diff(step)).max())
            if largest**2 < _CONVERGED:
                break
        self._logarithm = np.log(shares) - logsumexp(exponents + free[:, None], axis=0)

    def at(self, betas: Array) -> tuple[Array, Array, Array]:
        """βF, which at the hottest histogram is the guess's; the energy; and its variance."""
        exponents = self._logarithm - np.outer(betas, self._levels)
        top = exponents.max(axis=1)
        weights = np.exp(exponents - top[:, None])
        total = weights.sum(axis=1)
        energy = weights @ self._levels / total
        variance = np.vecdot(weights, (self._levels - energy[:, None]) ** 2) / total
        return -top - np.log(total), energy, variance
