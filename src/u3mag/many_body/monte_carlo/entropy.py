"""The entropy, by integrating the energy down from infinite temperature."""

from itertools import pairwise
from math import ceil

import numpy as np

from u3mag.many_body.result import Estimate
from u3mag.model.algebra import Array

_SPACING = np.log(1.3)


def rungs(betas: Array, variance: float) -> Array:
    """The β to add so that the energy may be interpolated from 0 through all of `betas`."""
    scale, added = np.sqrt(variance), []
    for low, high in pairwise(np.log1p(scale * np.sort([0, *betas]))):
        added += list(np.linspace(low, high, ceil((high - low) / _SPACING) + 1)[1:-1])
    return np.expm1(added) / scale


def entropy(betas: Array, energy: Estimate, capacity: Estimate, variance: float) -> Estimate:
    """S = ln 3 + βE − ∫E dβ at ascending `betas`, for an energy that is 0 at β = 0.

    Between two points E is the cubic with the slopes −c/β². If these miss the secant by more than
    their noise, a peak of c may hide there, and the error grows to cover it.
    """
    steps = np.diff(betas, prepend=0)
    energies, noise = (np.insert(each, 0, 0) for each in energy)
    # Where it is very hot, the slope at β = 0 is nearer the truth than a measured one.
    measured, drift = capacity.error / betas**2, 2 * betas * variance**1.5
    slopes = np.where(measured < drift, -capacity.value / betas**2, -variance)
    slopes, slope_noise = np.insert(slopes, 0, -variance), np.insert(np.fmin(measured, drift), 0, 0)
    starts, ends = np.eye(len(energies))[:-1], np.eye(len(energies))[1:]
    rises, middles = ends - starts, steps[:, None] * (starts + ends) / 2
    of_energy = betas[:, None] * ends - middles.cumsum(axis=0)
    of_slope = (steps[:, None] ** 2 / 12 * rises).cumsum(axis=0)
    misses = (rises @ energies - middles @ slopes) ** 2
    misses -= 2 * (rises**2 @ noise**2 + middles**2 @ slope_noise**2)
    hidden = np.cumsum((0.15 * steps) ** 2 * misses.clip(0))
    error = np.sqrt(of_energy**2 @ noise**2 + of_slope**2 @ slope_noise**2 + hidden)
    return Estimate(np.log(3) + of_energy @ energies + of_slope @ slopes, error)
