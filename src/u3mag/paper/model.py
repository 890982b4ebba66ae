"""The paper's Hamiltonians, all on the triangular lattice."""

import numpy as np

from u3mag.model.hamiltonian import Bond, Hamiltonian
from u3mag.model.named_lattices import NAMED_LATTICES


def triangular_bbq(j1: float, j2: float, easy_plane: float = 0.0) -> Hamiltonian:
    """The paper's model: Σ J1 S·S + J2 (S·S)² + D Σ (S^y)² on the triangular lattice."""
    return triangular_model([j1] * 3, j2, [0.0, easy_plane, 0.0])


def triangular_model(exchange: list[float], j2: float, single_ion: list[float]) -> Hamiltonian:
    """Nearest neighbours on the triangular lattice, with diagonal J and D."""
    lattice = NAMED_LATTICES["triangular"]
    matrix = np.diag(np.array(exchange, dtype=float)).tolist()
    bonds = [Bond((i, j), cell, matrix, float(j2)) for i, j, cell in lattice.shell(1)]
    return Hamiltonian(lattice, bonds, np.diag(np.array(single_ion, dtype=float)).tolist())
