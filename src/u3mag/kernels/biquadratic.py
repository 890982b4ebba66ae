"""Loop Monte Carlo of H = −Σ (S·S)² in continuous imaginary time, which runs from 0 to 1.

In the three colours x, y and z, (S·S)² = 1 + Σ_ab |aa⟩⟨bb|. An operator joins its two lower legs
and its two upper legs, and each closed loop may take any colour. A sweep keeps the kinks, which are
the operators that change a colour, draws all the others afresh, and recolours the loops. No pass
has a branch that is hard to predict, since such branches would take most of the time.
"""

from math import log
from typing import Any, NamedTuple

import numpy as np

from u3mag.kernels.compiler import inlined, kernel
from u3mag.kernels.streams import random_index, random_word
from u3mag.model.algebra import Array

TALLIES = 4
AXIS = 2**20  # a displacement is one integer, x + AXIS y + AXIS² τ, so that it adds in one step


class Operators(NamedTuple):
    """In order of time. A time of 1 or more ends the list."""

    times: Array
    bonds: Array
    changes: Array  # the colours below and above, by exclusive or


class Strands(NamedTuple):
    """The loops so far, while time is swept. End k is the top of site k, and end sites + k its
    foot. Segment k is site k at time 0, and segment sites + n lies above operator n."""

    partner: Array  # [end] → the other end of its strand
    reach: Array  # [end]: the displacement to that end
    segment: Array  # [end] → the first segment of its strand
    parent: Array  # [segment] → an earlier one of its loop, or itself
    below: Array  # [operator] → a segment of the loop below it
    paint: Array  # [segment]


@inlined
def _offer(events: Operators, bonds: int, beta: float, stream: Array) -> Any:
    """Fill the second half of `events` with a Poisson process of rate β on each bond."""
    first = place = len(events.times) // 2
    time, mean_gap = 0.0, 1 / (beta * bonds)
    while time < 1 and place < len(events.times):
        time -= mean_gap * log((random_word(stream) + 0.5) * 2.0**-32)
        events.times[place], events.bonds[place] = time, random_index(stream, bonds)
        place += 1
    return place - first - 1 if time >= 1 else -1


@inlined
def _merge(colours: Array, events: Operators, pairs: Array, kept: Operators) -> Any:
    """Keep all kinks, and each offer whose two sites have one colour. How many, if they fit."""
    kink, offer, count = np.uint64(0), np.uint64(len(events.times) // 2), np.uint64(0)
    while count < len(kept.times):
        is_offer = np.uint64(events.times[offer] <= events.times[kink])
        event = kink + is_offer * (offer - kink)
        if events.times[event] >= 1:
            return np.int64(count)
        kink, offer = kink + np.uint64(1) - is_offer, offer + is_offer
        bond = events.bonds[event]
        i, j, change = pairs[bond, 0], pairs[bond, 1], events.changes[event]
        first, second = colours[i], colours[j]
        colours[i], colours[j] = first ^ change, second ^ change
        kept.times[count], kept.bonds[count] = events.times[event], bond
        count += np.uint64(first == second)
    return -1


@inlined
def _join(strands: Strands, first: Any, second: Any, step: Any, tallies: Array) -> Any:
    """Tie two ends that are `step` apart. If that closes a loop, tally its winding."""
    partner, reach, segment = strands.partner, strands.reach, strands.segment
    near, far, across = partner[first], partner[second], step + reach[second]
    if across * np.int64(near == second):
        x = (across + AXIS // 2) % AXIS - AXIS // 2
        y = ((across - x) // AXIS + AXIS // 2) % AXIS - AXIS // 2
        tallies[2] += x * x + x * y + y * y
        tallies[3] += ((across - x - AXIS * y) // AXIS**2) ** 2
    across -= reach[first]
    low, high = min(segment[first], segment[second]), max(segment[first], segment[second])
    strands.parent[high] = segment[near] = segment[far] = low
    partner[near], partner[far], reach[near], reach[far] = far, near, across, -across
    return low


@inlined
def _trace_loops(
    strands: Strands, kept: Operators, count: int, pairs: Array, steps: Array, tallies: Array
) -> None:
    partner, reach, segment = strands.partner, strands.reach, strands.segment
    sites = len(partner) // 2
    for site in range(sites):
        partner[site], partner[sites + site] = sites + site, site
        reach[site] = reach[sites + site] = 0
        segment[site] = segment[sites + site] = strands.parent[site] = site
    for n in range(np.uint64(count)):
        bond, above = kept.bonds[n], np.uint64(sites) + n
        i, j, step = pairs[bond, 0], pairs[bond, 1], steps[bond]
        strands.below[n] = _join(strands, i, j, step, tallies)
        partner[i], partner[j], reach[i], reach[j] = j, i, step, -step
        segment[i] = segment[j] = strands.parent[above] = above
    for site in range(sites):
        _join(strands, site, sites + site, AXIS**2, tallies)


@inlined
def _recolour(
    colours: Array, events: Operators, strands: Strands, kept: Operators, count: int, stream: Array
) -> None:
    """And put the kinks that result into the first half of `events`."""
    paint, sites, kinks = strands.paint, np.uint64(len(colours)), np.uint64(0)
    for segment in range(sites + np.uint64(count)):
        paint[segment] = random_index(stream, 3)
        paint[segment] = paint[strands.parent[segment]]
    for site in range(sites):
        colours[site] = paint[site]
    for n in range(np.uint64(count)):
        change = paint[strands.below[n]] ^ paint[sites + n]
        events.times[kinks], events.bonds[kinks] = kept.times[n], kept.bonds[n]
        events.changes[kinks] = change
        kinks += np.uint64(change != 0)
    events.times[kinks] = 1.0


@kernel
def biquadratic_sweeps(
    colours: Array,
    events: Operators,
    stream: Array,
    kept: Operators,
    strands: Strands,
    pairs: Array,
    steps: Array,
    beta: float,
    tallies: Array,
) -> bool:
    """False if the operators outgrow their room. Each sweep fills a row of `tallies`: how many
    operators there are; how many were offered; and the sums over loops of the squared winding in
    space, for lattice vectors at 60°, and in time."""
    for sweep in range(len(tallies)):
        offered = _offer(events, len(pairs), beta, stream)
        count = _merge(colours, events, pairs, kept) if offered >= 0 else -1
        if count < 0:
            return False
        row = tallies[sweep]
        row[0], row[1], row[2], row[3] = count, offered, 0, 0
        _trace_loops(strands, kept, count, pairs, steps, row)
        _recolour(colours, events, strands, kept, count, stream)
    return True
