"""Stochastic series expansion with loop updates, for H = −Σ (S·S)².

In the basis x, y, z (the three colours), (S·S)² = 1 + Σ_ab |aa⟩⟨bb|. An operator joins its two
lower legs and its two upper legs, every weight is positive, and each closed loop may take any
colour.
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
    state: Expansion, bonds: Array, weight: float, order: int, current: Array, parent: Array
) -> int:
    """Insert and remove diagonal operators, and join world-line segments into loops on the way.
    Segment k is site k at time 0; segment sites + s is the pair of legs above slot s."""
    colours, operators, colours_above, stream = state
    for slot in range(len(operators)):
        bond = operators[slot]
        free = len(operators) - order
        if bond == EMPTY:
            bond = random_index(stream, len(bonds))
            colour = colours[bonds[bond, 0]]
            if colour != colours[bonds[bond, 1]] or random_word(stream) * 2.0**-32 * free >= weight:
                continue
            operators[slot], colours_above[slot], order = bond, colour, order + 1
        elif (
            colours[bonds[bond, 0]] == colours_above[slot]
            and random_word(stream) * 2.0**-32 * weight < free + 1
        ):
            operators[slot], order = EMPTY, order - 1
            continue
        i, j, above = bonds[bond, 0], bonds[bond, 1], len(colours) + slot
        _join(parent, current[i], current[j])
        parent[above] = current[i] = current[j] = above
        colours[i] = colours[j] = colours_above[slot]
    return order


@inlined
def _recolour_loops(state: Expansion, parent: Array, paint: Array) -> None:
    colours, operators, colours_above, stream = state
    for segment in range(len(parent)):
        slot = segment - len(colours)
        if slot >= 0 and operators[slot] == EMPTY:
            continue
        is_root = parent[segment] == segment
        paint[segment] = random_index(stream, 3) if is_root else paint[parent[segment]]
        if slot < 0:
            colours[segment] = paint[segment]
        else:
            colours_above[slot] = paint[segment]


@kernel
def expansion_sweeps(
    state: Expansion, bonds: Array, beta: float, scratch: Array, orders: Array
) -> None:
    """One sweep for each entry of `orders`, which receives the number of operators.
    `scratch` is [3, sites + slots]."""
    current, parent, paint = scratch[0], scratch[1], scratch[2]
    order = 0
    for bond in state.operators:
        order += bond != EMPTY
    for sweep in range(len(orders)):
        for site in range(len(state.colours)):
            current[site] = parent[site] = site
        order = _update_diagonal(state, bonds, beta * len(bonds), order, current, parent)
        for site in range(len(state.colours)):
            _join(parent, site, current[site])
        _recolour_loops(state, parent, paint)
        orders[sweep] = order
