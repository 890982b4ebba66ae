"""Name a phase of the triangular BBQ model from its structure factors at Γ and K."""

import numpy as np

from u3mag.model.algebra import Array

PARAMAGNET = "paramagnet"
# Channel, point, and S/N in the ground state. The first match wins, because dipolar order always
# brings quadrupolar order with it, and three-sublattice order may bring uniform order.
_SIGNATURES = {"AFM": (0, 1, 0.5), "AFQ": (1, 1, 1.0), "FM": (0, 0, 1.0), "FQ": (1, 0, 8 / 3)}
_LEAST_SHARE = 0.08
PHASES = [*_SIGNATURES, PARAMAGNET]


def name_phase(per_site: Array) -> str:
    """From S(q)/N as [(S, Q), (Γ, K)]."""
    for name, (channel, point, saturated) in _SIGNATURES.items():
        if np.asarray(per_site)[channel, point] > _LEAST_SHARE * saturated:
            return name
    return PARAMAGNET
