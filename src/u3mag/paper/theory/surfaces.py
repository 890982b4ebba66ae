"""Spin-probability surfaces P(Ω) = |⟨Ω|ψ⟩|², and the arrows that go with them."""

import numpy as np
import xarray as xr
from scipy.linalg import expm

from u3mag.model.algebra import DIPOLE, MAGNETIC_BASIS, Array, moments
from u3mag.storage.datasets import labels, variable


def coherent_states(polar: Array, azimuth: Array) -> Array:
    """|Ω⟩, the state with a full dipole along (polar, azimuth)."""
    cosine, phase = np.cos(polar), np.exp(1j * azimuth)
    amplitudes = (1 + cosine) / 2 / phase, np.sin(polar) / np.sqrt(2), (1 - cosine) / 2 * phase
    return np.stack(np.broadcast_arrays(*amplitudes), axis=-1) @ MAGNETIC_BASIS


def fluctuation(state: Array, towards: Array, phi: complex) -> Array:
    """exp(−i(φ |towards⟩⟨state| + h.c.)) |state⟩. A generator |a⟩⟨b| is not Hermitian, so it
    acts with its conjugate; real and imaginary φ are that pair's two independent motions."""
    generator = phi * np.outer(towards, state.conj())
    return expm(-1j * (generator + generator.conj().T)) @ state


def surfaces(states: dict[str, Array], resolution: int = 96) -> xr.Dataset:
    psi = np.array(list(states.values()), dtype=complex)
    polar, azimuth = (
        np.linspace(0, np.pi, resolution + 1),
        np.linspace(0, 2 * np.pi, 2 * resolution + 1),
    )
    overlaps = coherent_states(polar[:, None], azimuth).conj() @ psi.T
    # The phase that makes u ⊥ v and |u| ≥ |v|; u is then the director.
    psi *= np.exp(-0.5j * np.angle(np.sum(psi * psi, axis=-1, keepdims=True)))
    return xr.Dataset(
        {
            "probability": variable(
                "state polar azimuth", np.abs(overlaps).transpose(2, 0, 1) ** 2, "|⟨Ω|ψ⟩|²"
            ),
            "dipole": variable("state axis", moments(psi)[:, DIPOLE], "⟨S⟩ = 2 u × v"),
            "u": variable("state axis", psi.real, "real part of the state"),
            "v": variable("state axis", psi.imag, "imaginary part of the state"),
        },
        {
            "state": labels("state", list(states), "name of the state, in TeX"),
            "polar": variable("polar", polar, "polar angle", "rad"),
            "azimuth": variable("azimuth", azimuth, "azimuth", "rad"),
            "axis": labels("axis", [*"xyz"], "Cartesian axis"),
        },
    )
