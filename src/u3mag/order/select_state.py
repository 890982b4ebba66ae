"""The state that the keys `cell` and `start` ask for, and the doubts about it."""

from dataclasses import dataclass
from typing import Literal

from u3mag.model.cache import cached
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.lattice import Supercell
from u3mag.model.structure import Structure, repeated
from u3mag.order import cells, order_warnings
from u3mag.order.best import best_states, states_in
from u3mag.order.degeneracy import rival
from u3mag.order.ground_state import OrderedState, ground_state
from u3mag.order.minimise import SAME_ENERGY, Minimum, landscape
from u3mag.order.stability import LARGE_CELL

CellChoice = list[list[int]] | Literal["auto"]


@dataclass(frozen=True)
class ChosenState(OrderedState):
    given: Structure | None  # for a spec; None if this is `ground_state(model, cell)`
    doubts: list[tuple[str, str]]  # the key that each concerns, and the warning


@cached
def choose(
    model: Hamiltonian, cell: CellChoice | None = None, start: Structure | None = None
) -> ChosenState:
    """With no `cell`, the lattice's own is used. The state may be unstable."""
    best, found = best_states(model), []
    rows = best[0].cell if cell == "auto" else cell or cells.own(model)
    plain = None
    if start:
        chosen, fell = relaxed_start(model, rows, start)
        found += [("start", order_warnings.fallen(chosen))] if fell else []
    else:
        chosen, *ties = best if cell == "auto" else states_in(model, rows)
        if cell is None and not order_warnings.is_lower(model, best[0], chosen):
            ties += best  # other cells count too, since the user has chosen none
        if other := rival(model, chosen, ties):
            found.append(("start", order_warnings.degenerate(chosen, other, "bands")))
        elif cell != "auto":
            plain = _plain_state(model, chosen)
    if order_warnings.is_lower(model, best[0], chosen):
        found.append(
            ("start" if start else "cell", order_warnings.metastable(chosen, best[0], model=model))
        )
    state = plain or chosen.ordered(model)
    return ChosenState(state.cell, state.states, None if plain else state.structure, found)


def relaxed_start(
    model: Hamiltonian, cell: list[list[int]], start: Structure
) -> tuple[Minimum, bool]:
    """The minimum below a structure that repeats in `cell`, and whether it fell off a saddle."""
    supercell = Supercell(cell)
    states = repeated(Supercell(start.cell), start.states, supercell.cells)
    return landscape(model).settle(supercell, states)


def _plain_state(model: Hamiltonian, lowest: Minimum) -> OrderedState | None:
    """`ground_state` of the same cell, if it is as low. A study that names a cell then keeps the
    domain that its stored results have."""
    if len(lowest.states) > LARGE_CELL:
        return None
    state = ground_state(model, lowest.cell)
    return state if state.energy < lowest.energy + SAME_ENERGY * state.cell.scale else None
