"""The paper's closed forms for the state |y⟩ of the triangular BBQ model with D (S^y)²."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from u3mag.model.algebra import CHANNELS, Array
from u3mag.model.lattice import grid
from u3mag.model.wavevectors import Wavevectors
from u3mag.storage.coordinates import q_coordinates
from u3mag.storage.datasets import labels, variable

COORDINATION = 6


@dataclass(frozen=True)
class Ferroquadrupole:
    j1: float = 0.0
    j2: float = -1.0
    easy_plane: float = 0.0

    def coefficients(self, q: Array) -> tuple[Array, Array]:
        """A(q) + D and B(q)."""
        h, k = 2 * np.pi * np.moveaxis(np.asarray(q, dtype=float), -1, 0)
        gamma = (np.cos(h) + np.cos(k) + np.cos(h - k)) / 3
        a = COORDINATION * (self.j1 * gamma - self.j2) + self.easy_plane
        return a, COORDINATION * gamma * (self.j2 - self.j1)

    def stiffnesses(self, q: Array) -> tuple[Array, Array]:
        """The classical modes ω⁻ = A − B (dipolar) and ω⁺ = A + B (quadrupolar), twice each."""
        a, b = self.coefficients(q)
        return a - b, np.where(np.abs(a + b) < 1e-12, 0.0, a + b)

    def dispersion(self, q: Array) -> Array:
        return np.sqrt(np.prod(self.stiffnesses(q), axis=0))

    def classical_weights(self, q: Array) -> Array:
        """S(q)/T as [channel, q, (ω⁻, ω⁺)]. Where ω⁺ = 0 lies the Bragg peak, left out."""
        stiffness = np.stack(self.stiffnesses(q), axis=-1)
        inverse = np.divide(1, stiffness, out=np.zeros_like(stiffness), where=stiffness > 0)
        return np.array([[4, 0], [0, 8], [2, 2]])[:, None, :] * inverse

    def quantum_weights(self, q: Array) -> Array:
        """[channel, q]: 2√(ω⁺/ω⁻), 4√(ω⁻/ω⁺) and 2A/ε."""
        return self.classical_weights(q).sum(axis=-1) * self.dispersion(q) / 2

    def moment_slope(self, size: int) -> float:
        """α(L) of Q² = 8/3 + αT, from the lattice sum over q ≠ 0."""
        minus, plus = self.stiffnesses(grid([size, size])[1:] / size)
        return float(-8 * np.sum(1 / minus + 1 / plus) / size**2)

    def heat_capacity(self, size: int) -> float:
        """c(T → 0): a half for each mode with a restoring force."""
        return np.count_nonzero(self.stiffnesses(grid([size, size]) / size)) / size**2

    def zero_point(self, size: int = 600) -> tuple[float, float]:
        """The energy (1/N) Σ (ε − A) and the moment's reduction (3/N) Σ (A/ε − 1), per site."""
        q = (grid([size, size]) + 0.5) / size
        a, energy = self.coefficients(q)[0], self.dispersion(q)
        return float(np.mean(energy - a)), float(3 * np.mean(a / energy - 1))

    def along(self, points: Wavevectors) -> xr.Dataset:
        q = np.array(points.q)
        return xr.Dataset(
            {
                "omega": variable("q band", self.dispersion(q)[:, None], "twofold band ε", "J"),
                "weight": variable(
                    "channel q band", self.quantum_weights(q)[..., None], "quantum weight at T = 0"
                ),
                "stiffness": variable(
                    "q mode", np.stack(self.stiffnesses(q), axis=-1), "classical ω⁻ and ω⁺", "J"
                ),
                "classical_weight": variable(
                    "channel q mode", self.classical_weights(q), "classical S(q)/T", "1/J"
                ),
            },
            {"channel": labels("channel", CHANNELS), **q_coordinates(points)},
        )
