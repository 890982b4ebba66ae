"""The job of the section `ground_state`: the lowest state, its order, and the doubts about it."""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
import xarray as xr

from u3mag.model.algebra import CHANNEL_WEIGHTS, COMPONENTS, DIPOLE, Array, moments
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.lattice import Supercell
from u3mag.model.scattering import Neutrons
from u3mag.model.structure import Structure, positions
from u3mag.model.units import Units
from u3mag.model.wavevectors import IF_SET
from u3mag.model.zones import shown_at
from u3mag.order import cells, order_warnings
from u3mag.order.best import best_states, first_domain, states_in
from u3mag.order.bragg import Diffraction, bragg_peaks
from u3mag.order.degeneracy import other_cell, rival
from u3mag.order.minimise import ROUGH, Minimum, landscape
from u3mag.order.order_parameter import MULTIPOLES, NO_ORDER, spontaneous
from u3mag.order.phases import phase
from u3mag.order.search import GLANCE, NEGLIGIBLE, search
from u3mag.order.select_state import CellChoice, relaxed_start
from u3mag.order.stability import is_stable
from u3mag.storage.datasets import add_warnings, labels, stamped, variable

_NO_MOMENT = 1e-9  # the minimiser's rounding, below which a zero is stored


@dataclass(frozen=True)
class GroundState:
    model: Hamiltonian
    cell: CellChoice = "auto"
    start: Structure | None = None
    thorough: bool = True  # whether to check a given cell against the whole search
    units: Units = field(default_factory=Units)
    neutrons: Neutrons | None = None  # its g gives the moment in Bohr magnetons
    diffraction: Annotated[Diffraction | None, IF_SET] = None


def report(spec: GroundState) -> xr.Dataset:
    model = spec.model
    if not spec.start:
        found = best_states(model) if spec.cell == "auto" else states_in(model, spec.cell)
        return _dataset(spec, found[0], found[1:], [])
    cell = best_states(model)[0].cell if spec.cell == "auto" else spec.cell
    state, fell = relaxed_start(model, cell, spec.start)
    if spec.cell == "auto":
        state = landscape(model).relax(*cells.smallest(state.supercell, state.states))
    return _dataset(spec, state, [], [f"start: {order_warnings.fallen(state)}"] * fell)


def reconsider(spec: GroundState, own: xr.Dataset, others: list[xr.Dataset]) -> xr.Dataset:
    """`own`, unless the state of one of `others` relaxes to a lower energy in this model. A
    structure that the user gave is never replaced."""
    if spec.start:
        return own
    surface = landscape(spec.model)
    by_cell: dict[tuple[int, ...], list[Array]] = {}
    for other in others:
        states = np.ascontiguousarray(other.variables["state"].values).view(complex)
        by_cell.setdefault(tuple(other.variables["cell"].values.ravel()), []).append(states)
    minima = []
    for entries, trials in by_cell.items():
        supercell = Supercell(np.reshape(entries, own.variables["cell"].shape))
        minima += surface.descend(supercell, np.array(trials), ROUGH)[0]
    ceiling = float(own.variables["energy"].values) - NEGLIGIBLE * surface.scale
    if not (lower := [minimum for minimum in minima if minimum.energy < ceiling]):
        return own
    best = surface.lowest(lower)
    best = surface.relax(best.supercell, best.states)
    if spec.cell == "auto":
        best = first_domain(spec.model, surface.relax(*cells.smallest(best.supercell, best.states)))
    state, *ties = surface.ties([*states_in(spec.model, best.cell), best])
    return _dataset(spec, state, ties, [])


def _doubts(spec: GroundState, state: Minimum, ties: list[Minimum]) -> list[str]:
    model, key, found = spec.model, "start" if spec.start else "cell", []
    if spec.thorough:
        best = best_states(model)[0]
    else:
        glance = search(model, None, GLANCE)
        best = (
            glance.winners[0] if order_warnings.is_lower(model, glance.leaders[0], state) else state
        )
    stable = is_stable(state.ordered(model), points=1728 if spec.thorough else 144)
    if order_warnings.is_lower(model, best, state):
        found.append(f"{key}: {order_warnings.metastable(state, best, stable, model)}")
    elif not stable:
        found.append(f"{key}: {order_warnings.unstable(spec.thorough, bool(model.dipolar))}")
    if other := rival(model, state, ties) or other_cell(model, state, ties):
        found.append(f"start: {order_warnings.degenerate(state, other, 'order')}")
    return found


def _dataset(spec: GroundState, state: Minimum, ties: list[Minimum], told: list[str]) -> xr.Dataset:
    model, n = spec.model, _cleaned(moments(state.states))
    name, differ = phase(model, state, [tie for tie in ties if tie.cell == state.cell])
    rivals = [tie for tie in ties if differ or tie.cell != state.cell]
    amplitudes = np.ascontiguousarray(state.states).view(float)
    places = positions(model.lattice, state.supercell.cells)
    variables = {
        "energy": variable("", state.energy, "classical energy per site", spec.units.energy),
        "phase": variable("", name, "name of the order"),
        "magnetisation": variable("direction", _cleaned(n[:, DIPOLE].mean(axis=0)), "⟨S⟩ per site"),
        **_orders(model, state),
        "cell": variable("row axis", state.cell, "magnetic cell, in lattice vectors"),
        "position": variable("site axis", places, "position, in lattice vectors"),
        "moment": variable("site component", n, "ground-state moments"),
        "state": variable("site amplitude", amplitudes, "Re x, Im x, … Im z of the site's ψ"),
    }
    if spec.neutrons:
        g = np.tile(spec.neutrons.site_g(model.lattice.basis), (state.supercell.volume, 1, 1))
        mean = _cleaned(np.matvec(g, n[:, DIPOLE]).mean(axis=0))
        variables["magnetic_moment"] = variable("direction", mean, "g·⟨S⟩ per ion", "mu_B")
    coordinates = {
        "direction": labels("direction", list("xyz"), "Cartesian direction"),
        "component": labels("component", COMPONENTS),
    }
    data = stamped(xr.Dataset(variables, coordinates), "classical ground state", spec)
    if spec.diffraction:
        data.update(bragg_peaks(spec.diffraction, model, state.supercell, n[:, DIPOLE]))
    warnings = told + _doubts(spec, state, rivals)
    return add_warnings(data, [f"ground_state.{warning}" for warning in warnings])


def _orders(model: Hamiltonian, state: Minimum) -> dict[str, xr.Variable]:
    """As thermodynamics measures them. Of q and −q, the one in its half of the zone is named."""
    whole, variables, supercell = moments(state.states), {}, state.supercell
    for size, place, n, meaning in (
        ("order", "ordering_q", whole, "at the ordering wave vector"),
        ("spontaneous", "spontaneous_q", spontaneous(model, whole), "that breaks a symmetry"),
    ):
        q, power = cells.moment_power(supercell, n)
        kept, by_cell = np.flatnonzero(q[:, -1] <= 0.5), n.reshape(1, supercell.volume, -1, 8)
        for (name, part), weights in zip(MULTIPOLES.items(), CHANNEL_WEIGHTS):
            lengths = _cleaned(np.sqrt(power[kept] @ weights))
            peak = q[kept[k := np.argmax(lengths.round(6))]]
            if lengths[k] > NO_ORDER:
                peak = shown_at(model.lattice, peak, supercell.cells, by_cell[..., part])
            text = f"{name} moment per site {meaning}"
            variables[f"{name}_{size}"] = variable("", lengths[k], text)
            text = f"Bragg peak of {name}_{size}"
            variables[f"{name}_{place}"] = variable("axis", peak, text, "r.l.u.")
    return variables


def _cleaned(values: Array) -> Array:
    return np.where(np.abs(values) < _NO_MOMENT, 0.0, values)
