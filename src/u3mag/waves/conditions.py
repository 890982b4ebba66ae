"""How a spectrum is measured, apart from its resolution. Flavour waves and fits share this."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from u3mag.model.algebra import Array
from u3mag.model.scattering import Polarisation

INTENSITIES = ("neutron_intensity", "spin_flip", "non_spin_flip")  # the last two need polarisation
NEUTRON_MEV_ANGSTROM2 = 2.07212485  # ħ²/2m, from CODATA 2018


@dataclass(frozen=True)
class Coverage:
    """The detectors of a spectrometer whose incident energy is fixed."""

    incident_energy: float
    wavenumber: float  # of the incident neutrons, in Å⁻¹
    angles: list[float]  # the least and the greatest 2θ, in degrees

    def reaches(self, momentum: ArrayLike, energy: ArrayLike) -> Array:
        """Whether the scattering triangle closes within the angles, at each |Q| and transfer."""
        left = 1 - np.divide(energy, self.incident_energy)  # (k_f/k_i)²
        least, most = (
            1 + left - 2 * np.sqrt(left.clip(0)) * cosine
            for cosine in np.cos(np.radians(self.angles))
        )
        square = np.divide(momentum, self.wavenumber) ** 2
        return (left > 0) & (least <= square) & (square <= most)


@dataclass(frozen=True)
class Conditions:
    """The defaults are those of an ideal measurement."""

    bin: list[list[float]] | float | None = None  # a box's edges in r.l.u., or a width in |Q|
    temperature: float = 0.0  # k_B T, as an energy
    polarisation: Polarisation | None = None
    coverage: Coverage | None = None

    def __bool__(self) -> bool:
        return any(vars(self).values())


IDEAL = Conditions()


def occupation(omega: Array, temperature: float) -> Array:
    """Bose's n(ω). It is left out at ω = 0, where its divergence belongs to the Bragg peak."""
    ratio = np.where(omega > 0, omega / temperature, np.inf)
    return np.exp(-ratio) / -np.expm1(-ratio)
