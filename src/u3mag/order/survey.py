"""A quick look at a model before it is simulated: its likely order and its energy scales."""

from dataclasses import dataclass

import numpy as np

from u3mag.model.hamiltonian import Hamiltonian
from u3mag.order.best import best_states
from u3mag.order.curvature import Curvature
from u3mag.order.ground_state import OrderedState, ground_state
from u3mag.order.search import NEGLIGIBLE
from u3mag.order.stability import LARGE_CELL, is_stable, zone_sample

MOST_BOSONS = 0.07  # a site, for ω/T to hold; the paper's ferroquadrupole melts at 0.14


@dataclass(frozen=True)
class Survey:
    cell: list[list[int]]
    energy: float  # per site
    stable: bool
    highest_frequency: float
    bosons_per_temperature: float  # classical excitations on a site, over k_B T


def survey(model: Hamiltonian, preferred: list[list[int]] | None = None) -> Survey:
    """Of the best order that the search finds, or of the cell `preferred` if that is as good."""
    best = best_states(model)[0].ordered(model)
    if preferred:
        state = ground_state(model, preferred)
        best = state if state.energy < best.energy + NEGLIGIBLE * best.cell.scale else best
    return survey_of(best)


def survey_of(state: OrderedState) -> Survey:
    gaps, curvature = np.linalg.eigvalsh(state.local_fields()[:, 1:, 1:]), Curvature(state)
    q = zone_sample(state, points=216)[: 1 if state.cell.sites > LARGE_CELL else None]
    band_top = state.cell.scale * max(
        np.abs(np.linalg.eigvals(curvature.dynamical(part)).real).max()
        for part in curvature.chunks(q)
    )
    return Survey(
        cell=state.cell.supercell.matrix.tolist(),
        energy=state.energy,
        stable=is_stable(state),
        highest_frequency=float(max(band_top, gaps.max())),
        bosons_per_temperature=float(
            np.mean(np.sum(1 / np.maximum(gaps, 1e-9 * state.cell.scale), axis=1))
        ),
    )
