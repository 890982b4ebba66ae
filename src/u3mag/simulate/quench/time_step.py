"""How long a step of the Langevin kernel may be."""

from math import hypot

import numpy as np

from u3mag.model.algebra import operator
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.simulate.quench.spec import Bath

_BIAS = 0.002  # of the thermal energy of the fastest mode, from each of two causes
_UNDAMPED_PHASE, _LARGEST_PHASE = 0.12, 0.6  # that it gains in a step; the first as in `dynamics`
_STABLE_RADIUS = 2.6  # of the half disc within which RK4 amplifies nothing
_LARGEST_KICK = 0.5  # ⟨|ζ_k|²⟩, beyond which one kick forgets the state


class Rates:
    """How fast a model can move. `band_top` is the highest frequency of its ordered state,
    and `strongest` the factor of its strongest random bonds."""

    def __init__(self, model: Hamiltonian, band_top: float, strongest: float = 1.0) -> None:
        levels = np.ptp(np.linalg.eigvalsh(operator(model.site_terms)), axis=-1)
        for bond in model.directed_bonds:
            # A neighbour splits a site's levels, and its own motion adds as much again.
            splitting = 2 * np.linalg.norm(bond.exchange, 2) + abs(bond.biquadratic)
            if bond.quadrupolar:
                splitting += 2 * np.linalg.norm(bond.quadrupolar, 2)
            levels[bond.sites[0]] += splitting + 2 * np.linalg.norm(bond.coupling, 2)
        self.stiffness = strongest * float(
            levels.max()
        )  # bounds the energy's curvature in any state
        # A hot state can be faster than the ordered one.
        self.frequency = max(band_top, self.stiffness / 2) or 1.0

    def accurate_step(self, bath: Bath) -> float:
        """RK4 damps a mode by (ω dt)⁵/144 a radian, which must be little beside λ. Splitting the
        noise off misses its energy by (Γ dt)²/12, where Γ is the rate at which that relaxes."""
        phase = min((144 * _BIAS * bath.damping) ** (1 / 5), _LARGEST_PHASE)
        if not bath.diffusion:
            return _rounded(max(phase, _UNDAMPED_PHASE) / (self.frequency * hypot(1, bath.damping)))
        relaxation = hypot(2 * bath.damping * self.frequency, 6 * bath.diffusion)
        return _rounded(min(phase / self.frequency, (12 * _BIAS) ** (1 / 2) / relaxation))

    def stable_step(self, bath: Bath) -> float:
        fastest = hypot(self.frequency, bath.damping * self.stiffness)
        return 1 / max(fastest / _STABLE_RADIUS, bath.diffusion / _LARGEST_KICK)


def _rounded(step: float) -> float:
    """So that two machines plan the same spec."""
    return float(f"{step:.2g}")
