"""The magnetic order of a study's model, for the sections that build on it."""

from dataclasses import dataclass
from math import lcm

from u3mag.errors import InputError, code_of
from u3mag.model.cache import cached
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.structure import Structure
from u3mag.order import cells, order_warnings
from u3mag.order.best import best_fitting, best_states, nearest_size
from u3mag.order.degeneracy import other_cell, rival
from u3mag.order.minimise import landscape
from u3mag.order.search import NEGLIGIBLE
from u3mag.order.select_state import CellChoice, ChosenState, choose
from u3mag.order.stability import is_stable, require_stable
from u3mag.order.survey import Survey, survey
from u3mag.study.keys.order_keys import WithOrder, check_cell, typed_states
from u3mag.study.planning.planner import Planner

# A size is warned of if it costs each site more than both of these.
_OF_SCALE, _OF_TEMPERATURE = 1e-5, 1e-3


@dataclass(frozen=True)
class SizedOrder:
    structure: Structure
    given: Structure | None  # for a spec; None if this is `ground_state(model, cell)`
    energy: float  # per site
    stable: bool  # at the wave vectors that the size has
    degenerate: bool = False  # whether states that no symmetry relates to it are as low

    @property
    def cell(self) -> list[list[int]]:
        return self.structure.cell


def typed_cell(planner: Planner, name: str, section: WithOrder) -> CellChoice | None:
    if isinstance(section.cell, str):
        return "auto"
    if section.cell:
        with planner.about(name, "cell"):
            check_cell(planner.model.lattice, section.cell)
    return section.cell


def typed_start(
    planner: Planner, name: str, section: WithOrder, cell: CellChoice | None
) -> Structure | None:
    if not section.start:
        return None
    model, rows = planner.model, cells.own(planner.model)
    if len(section.start) not in (1, model.lattice.basis):
        rows = best_states(model)[0].cell if cell == "auto" else cell or rows
    with planner.about(name, "start"):
        return Structure.of(rows, typed_states(model.lattice, rows, section.start))


def chosen_state(planner: Planner, name: str, section: WithOrder) -> ChosenState:
    """The stable state that a section's `cell` and `start` ask for, with any doubts told."""
    state = _choice(planner, name, section)
    with planner.about(name, "cell"):
        require_stable(state)
    for key, problem in state.doubts:
        planner.warn((name, key), problem)
    return state


def _choice(planner: Planner, name: str, section: WithOrder) -> ChosenState:
    cell = typed_cell(planner, name, section)
    start = typed_start(planner, name, section, cell)
    return choose(planner.model, cell, start)


def _state_of_waves(planner: Planner) -> ChosenState | None:
    """A simulation prefers it, so that the bands drawn over a spectrum are of the same domain."""
    section = getattr(planner.study.settings, "flavour_waves", None)
    try:
        return section and _choice(planner, "flavour_waves", section)
    except InputError:  # that section says so, if it is asked for
        return None


def best_order(planner: Planner) -> Survey:
    return planner.once(_survey)


def _survey(planner: Planner) -> Survey:
    waves = planner.once(_state_of_waves)
    plain = waves.structure.cell if waves and not waves.given else None
    return survey(planner.model, plain)


def periodic_size(planner: Planner, size: list[int]) -> list[int]:
    """An order need not fit between open edges, so those sides grow until the best one does."""
    if not (open_axes := planner.study.specimen.open_axes):
        return size
    period = lcm(*best_states(planner.model)[0].supercell.period)
    return [side + -side % period * (k in open_axes) for k, side in enumerate(size)]


def order_for_size(
    planner: Planner, name: str, size: list[int], temperature: float = 0.0
) -> SizedOrder:
    """The best order that fits a section's size, with a warning if a better one does not.
    `temperature` is the section's lowest, in the study's unit."""
    model, size = planner.model, periodic_size(planner, size)
    fitting, best = best_fitting(model, size), best_states(model)[0]
    scale, thermal = landscape(model).scale, temperature * planner.study.units.boltzmann
    ceiling = best.energy + max(_OF_SCALE * scale, _OF_TEMPERATURE * thermal)
    if fitting.energy > ceiling:
        problem = order_warnings.frustrated(
            fitting, best, size, nearest_size(model, size, ceiling), model
        )
        if not any(code_of(told) == code_of(problem) for told in planner.warnings):
            planner.warn((name, "size"), problem)
    state = fitting.ordered(model)
    given: Structure | None = state.structure
    waves = planner.once(_state_of_waves)
    fits = waves and waves.cell.supercell.tiles(size)
    if waves and fits and waves.energy < fitting.energy + NEGLIGIBLE * scale:
        state, given = waves, waves.given
    many = fitting.energy <= ceiling and _is_degenerate(model)
    return SizedOrder(state.structure, given, state.energy, is_stable(state, size), many)


@cached
def _is_degenerate(model: Hamiltonian) -> bool:
    state, *ties = best_states(model)
    return bool(other_cell(model, state, ties) or rival(model, state, ties))


def has_own_start(planner: Planner) -> bool:
    """Whether the user typed a state for `flavour_waves`, which a simulation then prefers."""
    section = getattr(planner.study.settings, "flavour_waves", None)
    return bool(section and section.start)
