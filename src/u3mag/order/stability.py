"""Whether an ordered state is a minimum at every wave vector, and what to try if it is not."""

import numpy as np
from scipy.optimize import minimize

from u3mag.errors import InputError
from u3mag.model.algebra import Array
from u3mag.model.cache import kept_with_state
from u3mag.model.invariance import star
from u3mag.model.lattice import grid
from u3mag.model.wavevectors import describe
from u3mag.order import cells
from u3mag.order.curvature import TOLERANCE, Curvature
from u3mag.order.ground_state import OrderedState
from u3mag.order.search import MOST_SITES, NEGLIGIBLE, THOROUGH, search

LARGE_CELL = 32  # sites; its zone is small, and each wave vector is dear
DIPOLAR_DOMAINS = (
    "With `dipolar`, a net moment breaks up into domains, unless a field or an anisotropy holds "
    "it; one domain of a crystal has dipolar: {demagnetisation: 0}"
)


def zone_sample(state: OrderedState, points: int = 1728) -> Array:
    """q across the magnetic zone, and close to its centre, where a long spiral would hide."""
    matrix = state.cell.supercell.matrix
    dimension = len(matrix)
    affordable = min(points, 4e6 / state.cell.sites**2.5)
    side = int(np.clip(round(affordable ** (1 / dimension) / 6) * 6, 4, 120))
    side = 2 if state.cell.sites > LARGE_CELL and dimension > 1 else side
    directions = grid([3] * dimension)[3**dimension // 2 + 1 :] - 1
    near_centre = np.concatenate([directions * step for step in (0.002, 0.02)])
    return np.concatenate([grid([side] * dimension) / side, near_centre]) @ np.linalg.inv(matrix).T


def in_chunks(state: OrderedState, q: Array) -> list[Array]:
    """Split q so that the matrices of one chunk take tens of megabytes."""
    return np.array_split(q, min(len(q), 1 + len(q) * state.cell.sites**2 // 50_000))


def stiffness(state: OrderedState, q: Array) -> Array:
    """The Hessian's lowest eigenvalue at each q, over the energy scale."""
    return Curvature(state).lowest(q)


def softest_mode(state: OrderedState) -> tuple[float, Array]:
    """The lowest stiffness in the zone, and its q."""
    q, curvature = zone_sample(state), Curvature(state)
    values = curvature.lowest(q)
    start = q[np.argmin(values.round(12))]
    simplex = np.vstack([start, start + 0.01 * np.eye(len(start))])
    options = {"initial_simplex": simplex, "maxfev": 60}
    best = minimize(
        lambda k: curvature.lowest(k[None])[0], start, method="Nelder-Mead", options=options
    )
    return (best.fun, best.x) if best.fun < values.min() - 1e-10 else (values.min(), start)


def is_stable(state: OrderedState, size: list[int] | None = None, points: int = 1728) -> bool:
    """On a sample of the zone, or of the wave vectors that a periodic box has."""
    q = zone_sample(state, points)
    if size is not None:
        steps = np.concatenate([np.rint(q * size), np.eye(len(size))])
        q = np.unique(steps % size, axis=0) / size
    return Curvature(state).is_positive(q)


@kept_with_state
def require_stable(state: OrderedState) -> None:
    if state.cell.sites > LARGE_CELL and is_stable(state):
        return
    lowest, q = softest_mode(state)
    if lowest < -TOLERANCE:
        remedy = (
            "Incommensurate order fits no cell exactly; use `cell: spiral` for it, or `dynamics` "
            "on a large lattice"
        )
        raise InputError(
            f"the ground state of the magnetic cell {state.cell.supercell.matrix.tolist()} is "
            f"unstable, with stiffness {lowest * state.cell.scale:.3g}: "
            f"{_mend(state, q)}. {DIPOLAR_DOMAINS if state.cell.model.dipolar else remedy}"
        )


def _mend(state: OrderedState, soft: Array) -> str:
    """The softest mode need not have the pitch of the order that it leads to, so search."""
    model = state.cell.model
    best = search(model, None, THOROUGH).winners[0]
    if best.energy > state.energy - NEGLIGIBLE * state.cell.scale:
        return (
            f"it is soft at q = {describe(soft)}, and no cell of up to {MOST_SITES} sites "
            "was found to do better"
        )
    pitch = cells.pitch(best.supercell, best.states)
    is_soft = stiffness(state, star(model, pitch)).min() < -TOLERANCE
    return (
        f"it {'is soft' if is_soft else 'gives way to order'} at q = {describe(pitch)}, where "
        f"E/N falls from {state.energy:.7g} to {best.energy:.7g}. Use `cell: auto`, or "
        f"try cell: {best.cell}"
    )
