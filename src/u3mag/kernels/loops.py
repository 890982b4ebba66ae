"""Stochastic series expansion with loop updates, for strands that each have one of a few colours.

An operator is Σ_ab |aa⟩⟨bb|, which joins its two lower legs and its two upper legs, or a swap of
two strands. Every weight is positive, and each closed loop may take any colour. Two kinds of model
have this form:

- H = −Σ (S·S)², since (S·S)² = 1 + Σ_ab |aa⟩⟨bb| in the three colours x, y and z.
- A Heisenberg magnet without frustration, once each spin is split into two spins ½ (Todo and Kato,
  PRL 87, 047203). Their two colours are along and against the local order.
"""

from typing import Any, NamedTuple

from u3mag.kernels.compiler import inlined, kernel
from u3mag.kernels.streams import random_index, random_word
from u3mag.model.algebra import Array

EMPTY = -1


class Expansion(NamedTuple):
    colours: Array  # [site], at imaginary time 0
    operators: Array  # [slot] → bond, or EMPTY
    colours_above: Array  # [slot]
    stream: Array  # [1]


@inlined
def _root(parent: Array, segment: int) -> Any:
    while parent[segment] != segment:
        parent[segment] = parent[parent[segment]]
        segment = parent[segment]
    return segment


@inlined
def _join(parent: Array, first: int, second: int) -> None:
    """Parents have lower numbers than their children, so one forward pass colours all loops."""
    a, b = _root(parent, first), _root(parent, second)
    parent[max(a, b)] = min(a, b)


@inlined
def _update_diagonal(
    state: Expansion, bonds: Array, strengths: Array | None, beta: float, order: int, scratch: Array
) -> int:
    """Insert and remove diagonal operators, and join world-line segments into loops on the way.
    Segment k is strand k at time 0; segment strands + s is the pair of legs above slot s.
    A bond of negative strength swaps."""
    colours, operators, colours_above, stream = state
    current, parent = scratch[0], scratch[1]
    for strand in range(len(colours)):
        current[strand] = parent[strand] = strand
    for slot in range(len(operators)):
        is_new, free = operators[slot] == EMPTY, len(operators) - order
        bond = random_index(stream, len(bonds)) if is_new else operators[slot]
        i, j, above = bonds[bond, 0], bonds[bond, 1], len(colours) + slot
        strength = 1.0 if strengths is None else strengths[bond]
        weight = beta * len(bonds) * abs(strength)
        if is_new:
            if colours[i] != colours[j] or random_word(stream) * 2.0**-32 * free >= weight:
                continue
            operators[slot], colours_above[slot], order = bond, colours[i], order + 1
        elif (
            colours[i] == (colours[j] if strength < 0 else colours_above[slot])
            and random_word(stream) * 2.0**-32 * weight < free + 1
        ):
            operators[slot], order = EMPTY, order - 1
            continue
        parent[above] = above
        if strength < 0:
            current[i], current[j] = current[j], current[i]
            colours[i], colours[j] = colours[j], colours[i]
        else:
            _join(parent, current[i], current[j])
            current[i] = current[j] = above
            colours[i] = colours[j] = colours_above[slot]
    return order


@inlined
def _recolour_loops(state: Expansion, choices: int, parent: Array, paint: Array) -> None:
    colours, operators, colours_above, stream = state
    for segment in range(len(parent)):
        slot = segment - len(colours)
        if slot >= 0 and operators[slot] == EMPTY:
            continue
        is_root = parent[segment] == segment
        paint[segment] = random_index(stream, choices) if is_root else paint[parent[segment]]
        if slot < 0:
            colours[segment] = paint[segment]
        else:
            colours_above[slot] = paint[segment]


@inlined
def _order(state: Expansion) -> int:
    order = 0
    for bond in state.operators:
        order += bond != EMPTY
    return order


@kernel
def expansion_sweeps(
    state: Expansion, bonds: Array, beta: float, scratch: Array, orders: Array
) -> None:
    """Of H = −Σ (S·S)². One sweep for each entry of `orders`, which receives the number of
    operators. `scratch` is [3, strands + slots]. It stays as a released name; the paper's runs use
    `kernels.biquadratic`, which is four times as efficient."""
    current, parent, paint = scratch[0], scratch[1], scratch[2]
    order = _order(state)
    for sweep in range(len(orders)):
        order = _update_diagonal(state, bonds, None, beta, order, scratch)
        for site in range(len(state.colours)):
            _join(parent, site, current[site])
        _recolour_loops(state, 3, parent, paint)
        orders[sweep] = order


@kernel
def split_spin_sweeps(
    state: Expansion,
    bonds: Array,
    strengths: Array,
    stagger: Array,
    beta: float,
    scratch: Array,
    sums: Array,
    spins: Array,
) -> None:
    """Of a Heisenberg magnet, where site k is the strands 2k and 2k + 1. Each sweep fills a row of
    `spins` with S^z, and a row of `sums` with the number of operators, and with ⟨M²⟩, ⟨O²⟩ and
    ⟨O⁴⟩ over all colourings of its loops. M is Σ S^z, and O is Σ stagger S^z."""
    current, parent, paint = scratch[0], scratch[1], scratch[2]
    colours, order = state.colours, _order(state)
    for sweep in range(len(sums)):
        for strand in range(len(colours)):
            paint[strand] = colours[strand]
        order = _update_diagonal(state, bonds, strengths, beta, order, scratch)
        for first in range(0, len(colours), 2):
            # The projector on spin 1 leaves the halves, or swaps them, as their colours allow.
            is_free = colours[first] == colours[first + 1]
            swap = random_index(state.stream, 2) if is_free else int(colours[first] != paint[first])
            _join(parent, first, current[first + swap])
            _join(parent, first + 1, current[first + 1 - swap])
        _recolour_loops(state, 2, parent, paint)
        for site in range(len(stagger)):
            spins[sweep, site] = stagger[site] * (colours[2 * site] + colours[2 * site + 1] - 1)
        along, against = current, paint
        for strand in range(len(colours)):
            along[strand] = against[strand] = 0
            parent[strand] = root = parent[parent[strand]]
            along[root] += stagger[strand // 2] > 0
            against[root] += stagger[strand // 2] < 0
        uniform = second = fourth = 0.0
        for root in range(len(colours)):
            up, down = along[root] / 2, against[root] / 2
            uniform += (up - down) ** 2
            second += (up + down) ** 2
            fourth += (up + down) ** 4
        sums[sweep, 0], sums[sweep, 1] = order, uniform
        sums[sweep, 2], sums[sweep, 3] = second, 3 * second**2 - 2 * fourth
