"""The warnings about an ordered state, which planning and jobs word alike."""

from u3mag.errors import coded
from u3mag.model.algebra import moments
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.wavevectors import describe
from u3mag.model.zones import shown_at
from u3mag.order import cells
from u3mag.order.minimise import Minimum, landscape
from u3mag.order.search import MOST_SITES
from u3mag.order.stability import DIPOLAR_DOMAINS

_LOWER = 1e-7  # of the energy scale


def is_lower(model: Hamiltonian, first: Minimum, second: Minimum) -> bool:
    return first.energy < second.energy - _LOWER * landscape(model).scale


def _pitch(state: Minimum, model: Hamiltonian | None) -> str:
    """With the model, it is where the Bragg peak lies."""
    q, n = cells.pitch(state.supercell, state.states), moments(state.states)
    if model:
        waves = (n - n.mean(axis=0)).reshape(1, state.supercell.volume, -1, 8)
        q = shown_at(model.lattice, q, state.supercell.cells, waves)
    return describe(q)


def metastable(
    state: Minimum, best: Minimum, stable: bool = True, model: Hamiltonian | None = None
) -> str:
    return coded(
        "metastable-state",
        f"this state, at E/N = {state.energy:.7g}, is {'only metastable' if stable else 'unstable'}"
        f"; order at q = {_pitch(best, model)} in cell: {best.cell} reaches {best.energy:.7g}. "
        "Use `cell: auto`, with no `start`, for that",
    )


def unstable(searched: bool, dipolar: bool = False) -> str:
    return coded(
        "unstable-state",
        "this state is unstable to a wave that its cell does not hold; "
        + (
            f"the true order is incommensurate, or its cell has over {MOST_SITES} sites, and lies "
            "a little lower"
            if searched
            else "use `cell: auto`"
        )
        + f". {DIPOLAR_DOMAINS}" * dipolar,
    )


def degenerate(state: Minimum, other: Minimum, what: str) -> str:
    elsewhere = other.cell != state.cell
    return coded(
        "degenerate-states",
        f"the ground state is degenerate: {f'in cell: {other.cell} ' * elsewhere}another state of "
        f"the same energy has different {what}, and no symmetry relates the two. To choose, "
        f"give {'a `cell` or ' * elsewhere}your own structure, as in start: {{dipole: [0, 0, 1]}}, "
        "or add a small field or anisotropy",
    )


def fallen(state: Minimum) -> str:
    return coded(
        "fallen-start",
        "this structure is unstable, and fell to another in a direction picked at random, at "
        f"E/N = {state.energy:.7g}; see `moment`, or start nearer to the state that you mean",
    )


def frustrated(
    fitting: Minimum,
    best: Minimum,
    size: list[int],
    better: list[int],
    model: Hamiltonian | None = None,
) -> str:
    return coded(
        "frustrating-size",
        f"the best order found, at q = {_pitch(best, model)} with E/N = {best.energy:.7g}, does "
        f"not fit {size} cells, which frustrates it: the best there has {fitting.energy:.7g}. "
        f"Use size: {better}",
    )
