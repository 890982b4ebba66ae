"""How fast the strongest peak of a structure factor falls off, which gives a correlation length.

A peak S(Q + k) = S(Q)/(1 + ξ² k²) has [S(Q) − S(Q + k)]/k² = ξ² S(Q + k) at any k. Both sides are
kept, since they can be averaged over blocks and jobs that chose different k.
"""

import numpy as np

from u3mag.model.algebra import Array
from u3mag.model.folding import half_zone, zone_index
from u3mag.model.lattice import Lattice


def peak_shape(power: Array, star: Array, lattice: Lattice, size: list[int]) -> Array:
    """[2, block, axis]: the fall over k², and the flank, along each reciprocal lattice vector.
    power[block, q] is at the q of `half_zone`, and `star` numbers the sets of equivalent q."""
    zone, members = half_zone(size), np.bincount(star)
    power = np.array([np.bincount(star, row) / members for row in power])
    lengths = np.linalg.norm(lattice.cartesian_q(np.eye(len(size))), axis=1)
    shape = np.full((2, len(power), len(size)), np.nan)
    # Each half of the blocks chooses for the other, or the noise that won would count as a peak.
    for own, other in (
        (slice(0, None, 2), slice(1, None, 2)),
        (slice(1, None, 2), slice(0, None, 2)),
    ):
        guide = power[other].mean(axis=0)
        top = guide.argmax()
        for axis, side in enumerate(size):
            steps = np.arange(1, side // 2 + 1) / side
            shifts = np.multiply.outer(np.stack([steps, -steps]), np.eye(len(size))[axis])
            flanks = star[zone_index(zone[np.argmax(star == top)] + shifts, size)]
            flanks = np.where(flanks == top, flanks[::-1], flanks)  # not the peak's own image
            if len(steps) and (falls := 1 - guide[flanks].mean(axis=0) / guide[top]).max() > 0:
                # The first step that halves the peak. Nearer q would differ mostly by noise.
                k = lengths[axis] * np.sin(np.pi * steps) / np.pi
                step = np.argmax(falls >= 0.5 if falls.max() >= 0.5 else falls * k)
                flank = power[own][:, flanks[:, step]].mean(axis=1)
                shape[:, own, axis] = (power[own, top] - flank) / k[step] ** 2, flank
    return shape
