"""The mean-field phases of J1 = cos θ, J2 = sin θ, from minimising a three-site cell."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from u3mag.model.algebra import DIPOLE, Array, moments
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.order.ground_state import ground_state
from u3mag.paper.model import triangular_bbq
from u3mag.storage.datasets import labels, variable, with_error

THREE_SITE_CELL = [[1, 1], [-1, 2]]
_BRACKET = 2e-4  # of θ/π; closer to a boundary, the two phases' energies are hard to tell apart


def model_at(angle: float) -> Hamiltonian:
    """`angle` is θ/π."""
    return triangular_bbq(np.cos(np.pi * angle), np.sin(np.pi * angle))


def phase_at(angle: float) -> tuple[str, float]:
    """The ground state's name and energy per site."""
    state = ground_state(model_at(angle), THREE_SITE_CELL, starts=4)
    n = moments(state.states)
    uniform, nematic = np.ptp(n, axis=0).max() < 5e-3, np.abs(n[:, DIPOLE]).max() < 5e-3
    names = {(True, False): "FM", (False, False): "AFM", (True, True): "FQ", (False, True): "AFQ"}
    return names[uniform, nematic], state.energy


def mean_field_phases(count: int = 36) -> xr.Dataset:
    """Scan θ, then bisect wherever the phase changes."""
    # The offset keeps the scan off the boundaries themselves, where no phase is singled out.
    angles = -1 + 2 * (np.arange(count) + 1 / np.e) / count
    phases, energies = zip(*map(phase_at, angles))
    boundaries, brackets, names = [], [], []
    for low, before, after in zip(angles, phases, np.roll(phases, -1)):
        high = low + 2 / count
        while before != after and high - low > _BRACKET:
            middle = (low + high) / 2
            low, high = (middle, high) if phase_at(middle)[0] == before else (low, middle)
        if before != after:
            boundaries.append((low + high) / 2)
            brackets.append((high - low) / 2)
            names.append(f"{before}-{after}")
    boundary = variable("transition", boundaries, "θ/π of a phase boundary")
    return xr.Dataset(
        {
            "phase": variable("angle", np.array(phases), "ground state"),
            "energy": variable("angle", np.array(energies), "energy per site", "J"),
            **with_error("boundary", boundary, brackets),
        },
        {
            "angle": variable("angle", angles, "θ/π"),
            "transition": labels("transition", names, "phases on either side, as θ grows"),
        },
    )


def su3_angles() -> list[float]:
    """θ/π at which dipoles and quadrupoles couple alike."""

    def imbalance(angle: float) -> float:
        coupling = model_at(angle).bonds[0].coupling
        return coupling[0, 0] - coupling[-1, -1]

    return [brentq(imbalance, low, low + 1) for low in (-1, 0)]


def is_su3(angles: ArrayLike) -> Array:
    return np.asarray(np.isclose(np.asarray(angles)[..., None], su3_angles()).any(axis=-1))
