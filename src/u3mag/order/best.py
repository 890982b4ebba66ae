"""Which of the search's states to use: in a given cell, in any cell, or in a periodic box."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from u3mag.model.algebra import DIPOLE, moments
from u3mag.model.cache import cached
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.lattice import Supercell
from u3mag.order import cells
from u3mag.order.degeneracy import differ_in_shape, most_collinear
from u3mag.order.minimise import Minimum, landscape
from u3mag.order.orientation import oriented
from u3mag.order.search import BRIEF, NEGLIGIBLE, THOROUGH, Found, minima_in, search
from u3mag.order.stability import is_stable

_SIMPLE = 4  # lattice cells: a brief search tries every cell up to this
_UPWARDS = np.array([0.11, 0.013, 1.0])  # no symmetry maps it onto itself


def states_in(model: Hamiltonian, cell: list[list[int]]) -> list[Minimum]:
    """The lowest states of one cell. The first is the one to use: turned the usual way, and of
    its domains the one whose net moment, or else first site, points most along z."""
    ties = minima_in(model, cell)
    dipoles = moments(np.array([tie.states for tie in ties]))[..., DIPOLE]
    heights = (dipoles.mean(axis=1) + 0.01 * dipoles[:, 0]) @ _UPWARDS
    tops = dipoles[..., 2].mean(axis=1) > 1 - 1e-12
    first = ties[np.argmax(heights.round(5) + tops)]
    if differ_in_shape(ties):
        first = most_collinear(model, [first, *ties])
    return [replace(first, states=oriented(model, first.states)), *ties]


def _found(model: Hamiltonian, thorough: bool) -> Found:
    """Unless `thorough`, a brief search is trusted when it ends in a small and stable cell."""
    if not thorough:
        brief = search(model, None, BRIEF)
        best = brief.winners[0]
        if best.supercell.volume <= _SIMPLE and is_stable(best.ordered(model), points=216):
            return brief
    return search(model, None, THOROUGH)


@cached
def best_states(model: Hamiltonian, thorough: bool = True) -> list[Minimum]:
    """The best order in its smallest cell, and then other states of the same energy."""
    winners = _found(model, thorough).winners
    best = first_domain(model, winners[0])
    # Starting afresh makes the state independent of the way by which its cell was found.
    return landscape(model).ties([*states_in(model, best.cell), best]) + winners[1:]


@cached
def best_fitting(model: Hamiltonian, size: list[int]) -> Minimum:
    """The best order that repeats in a periodic box."""
    states = best_states(model)
    images = (image for state in states for image in _domains(model, state))
    fitting = next((image for image in images if image.supercell.tiles(size)), None)
    if fitting and is_stable(fitting.ordered(model), size):
        return fitting
    boxed = search(model, size, THOROUGH).winners[0]
    boxed = replace(boxed, states=oriented(model, boxed.states))
    return landscape(model).lowest([fitting, boxed], NEGLIGIBLE) if fitting else boxed


def nearest_size(model: Hamiltonian, size: list[int], ceiling: float) -> list[int]:
    """The size most like `size` that holds some state found whose energy is under `ceiling`."""
    result = _found(model, thorough=True)
    good = [state for state in result.winners + result.leaders[:40] if state.energy <= ceiling]
    shapes = {cell for state in good for cell in cells.domains(model, state.supercell)}
    periods = np.array(sorted(Supercell(np.array(cell)).period for cell in shapes))
    sizes = periods * -(-np.array(size) // periods)
    return sizes[np.argmin(sizes.prod(axis=1))].tolist()


def first_domain(model: Hamiltonian, state: Minimum) -> Minimum:
    return next(_domains(model, state))


def _domains(model: Hamiltonian, state: Minimum) -> Iterator[Minimum]:
    own = cells.hermite(state.supercell.matrix)
    for cell, symmetry in cells.domains(model, state.supercell).items():
        if cell == own:
            yield state
        else:  # relaxed, since typed digits leave a symmetry inexact
            supercell, states = cells.image(symmetry, state.supercell, state.states)
            yield landscape(model).descend(supercell, oriented(model, states)[None])[0][0]
