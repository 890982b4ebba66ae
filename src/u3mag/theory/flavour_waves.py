"""Linear flavour-wave theory of any ordered state, by Colpa's method (Physica A 93, 327)."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from u3mag.model.algebra import CHANNEL_WEIGHTS, CHANNELS, COMPONENTS, DIPOLE, Array, moments
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.scattering import Neutrons, neutron_projector
from u3mag.model.structure import Structure
from u3mag.model.units import Units
from u3mag.model.wavevectors import Wavevectors
from u3mag.storage.coordinates import q_coordinates
from u3mag.storage.datasets import labels, stamped, variable
from u3mag.theory.ground_state import OrderedState, ground_state
from u3mag.theory.minimise import restored
from u3mag.theory.stability import in_chunks, require_stable

_FLOOR = 1e-10  # the least stiffness, over the energy scale: it makes a Goldstone mode definite


@dataclass(frozen=True)
class FlavourWaves:
    model: Hamiltonian
    cell: list[list[int]]
    wavevectors: Wavevectors
    neutrons: Neutrons | None = None
    units: Units = field(default_factory=Units)
    structure: Structure | None = None  # in place of the cell's `ground_state`


def flavour_waves(spec: FlavourWaves) -> xr.Dataset:
    if spec.structure:
        state = restored(spec.model, spec.structure)
    else:
        state = ground_state(spec.model, spec.cell)
    require_stable(state)
    lattice, unit, neutrons = spec.model.lattice, spec.units.energy, spec.neutrons
    parts = []
    for q in in_chunks(state, spec.wavevectors.array):
        projector = np.zeros((len(q), 3, 3))
        if neutrons:
            projector = neutron_projector(lattice, q, neutrons.g_factor, neutrons.form_factor)
        parts.append(_bands(state, q, projector))
    omega, weights = (np.concatenate(column) for column in zip(*parts))
    weights = weights.transpose(2, 0, 1)
    cells = state.cell.supercell.cells
    positions = (cells[:, None] + lattice.sites).reshape(-1, lattice.dimension)
    data = xr.Dataset(
        {
            "energy": variable("", state.energy, "classical ground-state energy per site", unit),
            "omega": variable("q band", omega, "band energy, in ascending order", unit),
            "weight": variable(
                "channel q band",
                weights[:3],
                "coefficient of δ(ω − omega) per site; degenerate bands share theirs equally",
            ),
            "moment": variable("site component", moments(state.states), "ground-state moments"),
            "position": variable("site axis", positions, "position, in lattice vectors"),
        },
        {
            "channel": labels("channel", CHANNELS),
            "component": labels("component", COMPONENTS),
            **q_coordinates(spec.wavevectors),
        },
    )
    if neutrons:
        data["neutron_weight"] = variable("q band", weights[3], "unpolarised neutron weight")
    return stamped(data, "linear flavour waves", spec)


def _bands(state: OrderedState, q: Array, projector: Array) -> tuple[Array, Array]:
    """Energies [q, band] and weights [q, band, (S, Q, A, neutron)].

    A Goldstone mode shows itself by depending on the floor. Its energy is then zero; a weight
    that diverges with it belongs to the Bragg peak and is left out.
    """
    stiffness, axes = np.linalg.eigh(state.hessian(q))
    floor = _FLOOR * state.cell.scale
    omega, weights = _colpa(state, np.maximum(stiffness, floor), axes, projector)
    soft = stiffness[:, 0] < floor
    if soft.any():
        raised = np.maximum(stiffness[soft], 16 * floor)
        other_omega, other_weights = _colpa(state, raised, axes[soft], projector[soft])
        goldstone = other_omega > 2 * omega[soft]
        unsettled = ~np.isclose(other_weights, weights[soft], rtol=0.1, atol=0)
        omega[soft] = np.where(goldstone, 0.0, omega[soft])
        weights[soft] = np.where(goldstone[..., None] & unsettled, 0.0, weights[soft])
    return omega, weights


def _colpa(
    state: OrderedState, stiffness: Array, axes: Array, projector: Array
) -> tuple[Array, Array]:
    """With H = K†K, the eigenvectors U of KσK† give the Bogoliubov modes σK†U/√ω."""
    bands = 2 * state.cell.sites
    signs = np.repeat([1, -1], bands)[:, None]
    root = axes * np.sqrt(stiffness)[:, None, :]  # K†
    omega, vectors = np.linalg.eigh(root.conj().mT @ (signs * root))
    omega = omega[:, bands:]
    modes = signs * root @ vectors[:, :, bands:] / np.sqrt(omega)[:, None, :]
    # The Hessian's phases use true positions, so none is needed here.
    vertices = state.vertices().transpose(2, 0, 3, 1).reshape(2 * bands, 8)
    amplitudes = modes.mT @ vertices / np.sqrt(state.cell.sites)
    neutron = np.sum(np.abs(amplitudes[..., DIPOLE] @ projector.mT) ** 2, axis=-1, keepdims=True)
    weights = np.concatenate([np.abs(amplitudes) ** 2 @ CHANNEL_WEIGHTS.T, neutron], axis=-1)
    degenerate = np.isclose(omega[:, :, None], omega[:, None, :], 1e-9, 1e-13 * state.cell.scale)
    return omega, degenerate @ weights / degenerate.sum(axis=-1, keepdims=True)
