"""World lines in continuous imaginary time, updated by directed worms, for bonds that conserve S^z.

The bonds are expanded in a series (Syljuåsen and Sandvik, PRE 66, 046701). Strong terms of a site
stay in the exponent. Time runs from 0 to 1. A state is 0, 1 or 2 for m = 1, 0 or −1. A vertex is
256 × its bond's kind + Σ state × 4^leg, where legs 0 and 1 are below it, and 2 and 3 above them.
A worm's tail lowers m by its `step` and its head raises m, so its travels sample ⟨S⁺ S⁻⟩.
"""

from typing import Any, NamedTuple

import numpy as np

from u3mag.kernels.compiler import inlined, kernel
from u3mag.kernels.streams import random_index, random_word
from u3mag.model.algebra import Array

# A row of `nodes` has the four legs' links, as 8 × row + leg, then the two sites and the vertex.
# Row k is where site k passes time 0. Two rows for tails follow, and then the operators.
_SITE, _VERTEX = 4, 6
WORMS, WORK, ARRIVALS, TRAVEL, INNER_WORMS, INNER_TRAVEL, TRAPPED = range(7)  # of `counts`
# A worm of two steps cannot move the lines of m = 0, and may be trapped between them. It is undone
# after this many moves for each row, which is fair since its reverse would be as long.
_PATIENCE = 100


class Lines(NamedTuple):
    states: Array  # [site], at time 0
    kinks: Array  # [room, (i, j, vertex)]: the off-diagonal operators, in order of time
    times: Array  # [room]
    length: Array  # [1]: how many there are; −1 if room ran out
    stream: Array  # [1]


class Terms(NamedTuple):
    levels: Array  # [site, state]: the site's own energy
    leftovers: Array  # [site, state]: the part of it that is in no vertex
    starts: Array  # [site + 1]: where its entries of the next two begin
    neighbours: Array  # [entry]
    diagonals: Array  # [entry, own state, neighbour's state]: the bond's energy
    offers: Array  # [offer, (i, j, 256 × kind)]: bonds, the strong ones several times
    shares: Array  # [offer]: times `weights`, the chance that a diagonal operator is taken
    rate: float  # of all offers together
    weights: Array  # [vertex]
    phases: Array  # [vertex]: of the element of −H
    exits: Array  # [step − 1, vertex, leg entered, 3]: cumulative chances of legs, times 2³²
    sublattices: Array  # [site]
    keys: Array  # [(head, tail), site]: their sum is a column of `equal_time`


class Tallies(NamedTuple):
    sweeps: Array  # [sweep, (sign, energy, kinks, Zeeman energy, M of each sublattice…)]
    spins: Array  # [sweep, site]: m at time 0
    counts: Array  # [step − 1, 7]
    travels: Array  # [step − 1, head's sublattice, tail's]: with the phase
    equal_time: Array  # [(S⁺, {S^z, S⁺}, S⁺²), key]: how often a head passed its tail's time


@inlined
def _uniform(stream: Array) -> Any:
    return (random_word(stream) + 0.5) * 2.0**-32


@inlined
def _state(vertex: int, leg: int) -> int:
    return vertex >> 2 * leg & 3


@inlined
def _link(nodes: Array, first: int, second: int) -> None:
    nodes[first], nodes[second] = second, first


@inlined
def _weave(lines: Lines, terms: Terms, beta: float, nodes: Array, times: Array, last: Array) -> int:
    """Draw diagonal operators afresh between the kinks, and link all legs. Gives the rows used."""
    states, stream = lines.states, lines.stream
    for site in range(len(states)):
        nodes[8 * site + _SITE], nodes[8 * site + _VERTEX] = site, 17 * states[site]
        times[site], last[site] = 0, 8 * site + 2
    rows, kink, gap = len(states) + 2, 0, 1 / (beta * terms.rate)
    offered = -gap * np.log(_uniform(stream))
    while rows < len(times):
        if kink < lines.length[0] and lines.times[kink] < offered:
            i, j, vertex = lines.kinks[kink, 0], lines.kinks[kink, 1], lines.kinks[kink, 2]
            states[i], states[j] = _state(vertex, 2), _state(vertex, 3)
            times[rows], kink = lines.times[kink], kink + 1
        elif offered < 1:
            offer = random_index(stream, len(terms.offers))
            i, j = terms.offers[offer, 0], terms.offers[offer, 1]
            vertex = terms.offers[offer, 2] + 17 * (states[i] + 4 * states[j])
            times[rows], offered = offered, offered - gap * np.log(_uniform(stream))
            if _uniform(stream) >= terms.shares[offer] * terms.weights[vertex]:
                continue
        else:
            break
        row, rows = 8 * rows, rows + 1
        nodes[row + _SITE], nodes[row + _SITE + 1], nodes[row + _VERTEX] = i, j, vertex
        _link(nodes, last[i], row)
        _link(nodes, last[j], row + 1)
        last[i], last[j] = row + 2, row + 3
    for site in range(len(states)):
        _link(nodes, last[site], 8 * site)
    return rows


@inlined
def _open(lines: Lines, nodes: Array, times: Array, tail: int, step: int) -> tuple[int, int]:
    """Put a tail anywhere. Returns the leg by which the head leaves, or −1; and the work done."""
    site, time = random_index(lines.stream, len(lines.states)), _uniform(lines.stream)
    below, work = 8 * site + 2, 2
    while nodes[below] >= 8 * len(lines.states) and times[nodes[below] >> 3] < time:
        below, work = nodes[below] + 2, work + 1
    state, leg = _state(nodes[below & ~7 | _VERTEX], below & 3), 2 * random_index(lines.stream, 2)
    change = step if leg else -step
    if not 0 <= state + change <= 2:
        return -1, work // 2
    nodes[tail + _SITE], nodes[tail + _VERTEX] = site, 17 * state + (change << 2 * leg)
    times[tail >> 3] = time
    _link(nodes, tail + 2, nodes[below])
    _link(nodes, below, tail)
    return tail + leg, work // 2


@inlined
def _worm(
    lines: Lines,
    terms: Terms,
    beta: float,
    nodes: Array,
    times: Array,
    tallies: Tallies,
    step: int,
    nesting: float,
    phase: complex,
) -> complex:
    """Run one worm until it closes, and return the configuration's new phase; or 0 if trapped.

    With the chance `nesting`, a head that arrives at time 0 waits while an inner worm runs, which
    ends on either tail. Its travels sample ⟨S⁺ S⁺ S⁻ S⁻⟩, for the Binder cumulant in the plane.
    """
    stream, counts, first_tail = lines.stream, tallies.counts[step - 1], 8 * len(lines.states)
    tail, other_tail, waiting = first_tail, first_tail + 8, -1
    out, work = _open(lines, nodes, times, tail, step)
    budget = -np.log(_uniform(stream)) / beta  # of ∫ energy dτ, before the head must turn back
    moves, most = 0, _PATIENCE * len(times) if step == 2 else 2**62
    while out >= 0 and moves < most:
        row, entry, moves = out & ~7, int(nodes[out]), moves + 1
        site, new = nodes[row + _SITE + (out & 1)], _state(nodes[row + _VERTEX], out & 3)
        heading = (out & 2) - 1
        # Time 0 is also time 1. No branch may hang on the heading, which is a coin's toss.
        start = times[row >> 3] + ((heading < 0) & (row < first_tail))
        end = times[entry >> 3] + ((heading > 0) & (entry < first_tail))
        old, reach, passes = new - heading * step, abs(end - start), 1
        cost = max(terms.leftovers[site, new] - terms.leftovers[site, old], 0.0)
        if cost * reach > budget:
            reach, entry, passes = budget / cost, out, 2
            budget = -np.log(_uniform(stream)) / beta
        else:
            budget -= cost * reach
        counts[TRAVEL if waiting < 0 else INNER_TRAVEL] += passes * reach
        if waiting < 0:
            origin, seen = nodes[tail + _SITE], passes * phase
            sublattices = terms.sublattices[site], terms.sublattices[origin]
            tallies.travels[step - 1, sublattices[0], sublattices[1]] += reach * seen
            if abs(2 * heading * (times[tail >> 3] - start) - reach) < reach:
                key, ends = terms.keys[0, site] + terms.keys[1, origin], nodes[tail + _VERTEX]
                tallies.equal_time[2 * step - 2, key] += seen
                both_spins = (new + old - 2) * (_state(ends, 0) + _state(ends, 2) - 2)
                tallies.equal_time[1, key] += both_spins * seen
        row, leg = entry & ~7, entry & 3
        before, change = nodes[row + _VERTEX], step * (1 - (leg & 2))
        nodes[row + _VERTEX] = vertex = before + (change << 2 * leg)
        if row >= first_tail + 16:
            chances, word = terms.exits[step - 1, before, leg], np.int64(random_word(stream))
            leg = int(word >= chances[0]) + int(word >= chances[1]) + int(word >= chances[2])
            out, vertex = row + leg, vertex + (step * ((leg & 2) - 1) << 2 * leg)
            nodes[row + _VERTEX] = vertex
            phase *= terms.phases[vertex] * terms.phases[before].conjugate()
            continue
        if row >= first_tail:
            _link(nodes, nodes[row], nodes[row + 2])
            if waiting < 0:
                break
            tail, other_tail, out, waiting = 2 * first_tail + 8 - row, row, waiting, -1
        else:
            out = entry ^ 2
            counts[ARRIVALS] += waiting < 0
            if waiting < 0 and _uniform(stream) < nesting:
                inner, searched = _open(lines, nodes, times, other_tail, step)
                counts[INNER_WORMS], work = counts[INNER_WORMS] + 1, work + searched
                if inner >= 0:
                    waiting, out = out, inner
                    continue
        nodes[out & ~7 | _VERTEX] += step * ((out & 2) - 1) << 2 * (out & 3)
    counts[WORMS], counts[WORK] = counts[WORMS] + 1, counts[WORK] + work + moves
    counts[TRAPPED] += moves == most
    return phase * (moves < most)


@inlined
def _keep_kinks(lines: Lines, nodes: Array, times: Array, rows: int) -> None:
    for site in range(len(lines.states)):
        lines.states[site] = _state(nodes[8 * site + _VERTEX], 0)
    kinks = 0
    for row in range(len(lines.states) + 2, rows):
        for column in range(3):
            lines.kinks[kinks, column] = nodes[8 * row + _SITE + column]
        lines.times[kinks], vertex = times[row], nodes[8 * row + _VERTEX]
        kinks += _state(vertex, 0) != _state(vertex, 2)
    lines.length[0] = kinks


@inlined
def _bond_energy(terms: Terms, states: Array, site: int, state: int) -> float:
    energy = 0.0
    for entry in range(terms.starts[site], terms.starts[site + 1]):
        energy += terms.diagonals[entry, state, states[terms.neighbours[entry]]]
    return energy


@inlined
def _hold(terms: Terms, site: int, state: int, duration: float, sums: Array) -> None:
    sums[1] += duration * terms.levels[site, state]
    sums[3] += duration * (1 - state) * (terms.levels[site, 0] - terms.levels[site, 2]) / 2
    sums[4 + terms.sublattices[site]] += duration * (1 - state)


@inlined
def _measure(lines: Lines, terms: Terms, beta: float, sums: Array) -> None:
    """Means over imaginary time. Diagonal operators would only add noise to the energy."""
    states, phase, energy = lines.states, 1.0 + 0j, -lines.length[0] / beta
    for site in range(len(states)):
        _hold(terms, site, states[site], 1.0, sums)
        energy += _bond_energy(terms, states, site, states[site]) / 2
    for kink in range(lines.length[0]):
        vertex, rest = lines.kinks[kink, 2], 1 - lines.times[kink]
        phase *= terms.phases[vertex]
        for side in range(2):
            site, old, new = lines.kinks[kink, side], _state(vertex, side), _state(vertex, side + 2)
            energy += rest * _bond_energy(terms, states, site, new)
            energy -= rest * _bond_energy(terms, states, site, old)
            _hold(terms, site, new, rest, sums)
            _hold(terms, site, old, -rest, sums)
            states[site] = new
    sums[0], sums[1], sums[2] = phase.real, sums[1] + energy, lines.length[0]


@kernel
def worm_sweeps(
    lines: Lines,
    terms: Terms,
    beta: float,
    worms: Array,
    nesting: Array,
    nodes: Array,
    times: Array,
    last: Array,
    tallies: Tallies,
) -> None:
    """`worms` and `nesting` are given for each step. While `worms` is 0, they run until they have
    done a fair share of work, which finds a good number but does not sample exactly."""
    for sweep in range(len(tallies.sweeps)):
        phase = 1.0 + 0j
        for kink in range(lines.length[0]):
            phase *= terms.phases[lines.kinks[kink, 2]]
        rows = _weave(lines, terms, beta, nodes, times, last)
        if rows == len(times):
            lines.length[0] = -1
            return
        for step in range(1, 3):
            counts, left = tallies.counts[step - 1], worms[step - 1]
            enough = 0 if left else counts[WORK] + 2 * rows / step**2
            while (left > 0 or counts[WORK] < enough) and phase != 0:
                chance, left = nesting[step - 1], left - 1
                phase = _worm(lines, terms, beta, nodes, times, tallies, step, chance, phase)
            if phase != 0:
                _keep_kinks(lines, nodes, times, rows)
        _measure(lines, terms, beta, tallies.sweeps[sweep])
        # Reversing all spins carries an Ising magnet over a barrier that worms cannot climb.
        reverses = _uniform(lines.stream) * (1 + np.exp(-2 * beta * tallies.sweeps[sweep, 3])) < 1
        for site in range(len(lines.states)):
            lines.states[site] = 2 - lines.states[site] if reverses else lines.states[site]
            tallies.spins[sweep, site] = 1 - lines.states[site]
        for kink in range(lines.length[0] if reverses else 0):
            lines.kinks[kink, 2] += 170 - 2 * (lines.kinks[kink, 2] & 255)
