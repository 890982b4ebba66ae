"""The ordered state or spiral whose flavour waves a section computes."""

import numpy as np

from u3mag.errors import InputError, coded
from u3mag.model.algebra import Array, moments
from u3mag.model.wavevectors import describe
from u3mag.order.best import best_states
from u3mag.order.curvature import TOLERANCE
from u3mag.order.ground_state import OrderedState
from u3mag.order.minimise import Minimum
from u3mag.order.search import NEGLIGIBLE
from u3mag.study.keys.wave_keys import WithWaves
from u3mag.study.planning.order import chosen_state
from u3mag.study.planning.planner import Planner
from u3mag.waves.doubts import mirrored, reversed_domain
from u3mag.waves.rotating_frame import RotatingCell
from u3mag.waves.spiral import best_spiral


def wave_state(planner: Planner, name: str, section: WithWaves) -> OrderedState:
    """As `chosen_state`, but it may be a spiral, whose cell is a `RotatingCell`."""
    if section.cell != "spiral":
        return chosen_state(planner, name, section)
    if section.start:
        with planner.about(name, "start"):
            raise InputError("does not go with `cell: spiral`, which finds its own; remove one")
    with planner.about(name, "cell"):
        try:
            found = best_spiral(planner.model)
        except InputError as cause:
            raise InputError(f"{cause}. {_commensurate(planner)}") from None
        if found.stiffness < -TOLERANCE:
            raise InputError(
                f"the best single-k spiral, at E/N = {found.state.energy:.7g}, is unstable, so the "
                f"order is of another kind. {_commensurate(planner)}"
            )
    state, cell = found.state, found.state.cell
    assert isinstance(cell, RotatingCell)
    if _best(planner).energy < state.energy - NEGLIGIBLE * cell.scale:
        problem = f"the spiral, at E/N = {state.energy:.7g}, is only metastable"
        planner.warn(
            (name, "cell"), coded("metastable-state", f"{problem}. {_commensurate(planner)}")
        )
    elif found.rivals:
        planner.warn(
            (name, "cell"),
            coded(
                "degenerate-spirals",
                f"the spirals at k = {describe(cell.k)} and {describe(found.rivals[0])} are "
                "degenerate, though no symmetry relates them, and their bands differ. The first is "
                "used; add a small further coupling to choose",
            ),
        )
    elif section.domains != "all" and _is_collinear(state, cell):
        planner.warn(
            (name, "cell"),
            coded(
                "collinear-spiral",
                f"at k = {describe(cell.k)} the order is no spiral, and its neutron weight is "
                f"averaged over turns about {describe(cell.axis)}; for one orientation, use "
                "`cell: auto`",
            ),
        )
    return state


def time_reversal_doubts(
    planner: Planner, state: OrderedState, q: Array, domains: str, is_chosen: bool
) -> list[str]:
    """Of a crystal's spectrum at `q`. `is_chosen`: whether the user gave `start` or `domains`."""
    neutrons = planner.study.neutrons
    found = [] if is_chosen else reversed_domain(state, neutrons, q)
    if planner.study.in_tesla:
        found += mirrored(state, neutrons, q, domains == "all")
    return found


def _is_collinear(state: OrderedState, cell: RotatingCell) -> bool:
    """Whether the harmonics ±1 meet, so that the spiral's phase would show."""
    n = moments(state.states)
    turns = np.abs(n - n @ cell.projectors[0].real).max() > 1e-6
    return bool(turns and np.allclose(2 * cell.k, np.rint(2 * cell.k), atol=1e-7))


def _best(planner: Planner) -> Minimum:
    return best_states(planner.model)[0]


def _commensurate(planner: Planner) -> str:
    best = _best(planner)
    return (
        f"The nearest commensurate order has E/N = {best.energy:.7g}: use `cell: auto`, or "
        f"try cell: {best.cell}"
    )
