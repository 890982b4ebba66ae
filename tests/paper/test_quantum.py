import numpy as np
import pytest
from helpers import assert_within
from scipy import sparse

from u3mag.model.lattice import grid
from u3mag.paper.numbers.quantum import quantum_thermodynamics
from u3mag.paper.runs.quantum import sample_quantum
from u3mag.paper.specs import QuantumSampling

TEMPERATURES = np.array([0.25, 1, 2, 5])  # the first is cold enough to be the ground state


@pytest.fixture(scope="module")
def exact():
    """E/N and c of the 3 × 3 cluster, by diagonalising each S^z sector."""
    raising, z = np.sqrt(2) * sparse.eye(3, k=1), sparse.diags([1.0, 0, -1])

    def on(site, matrix):
        return sparse.kron(
            sparse.kron(sparse.eye(3**site), matrix), sparse.eye(3 ** (8 - site))
        ).tocsr()

    hamiltonian = 0
    for i, cell in enumerate(grid([3, 3])):
        for step in ((1, 0), (0, 1), (1, -1)):
            j = int((cell + step) % 3 @ [3, 1])
            flip = on(i, raising) @ on(j, raising.T)
            dot = on(i, z) @ on(j, z) + (flip + flip.T) / 2
            hamiltonian -= dot @ dot
    total = sum(on(site, z) for site in range(9)).diagonal()
    sectors = [
        np.linalg.eigvalsh(hamiltonian[total == m][:, total == m].toarray()) for m in range(10)
    ]
    levels = np.concatenate(sectors + sectors[1:])
    weights = np.exp(-(levels - levels.min()) / TEMPERATURES[:, None])
    energy, square = (weights @ levels**n / weights.sum(axis=1) for n in (1, 2))
    return energy / 9, (square - energy**2) / (9 * TEMPERATURES**2)


@pytest.mark.long
def test_diagonalisation_matches_independent_values(exact):
    assert exact[0] == pytest.approx([-6.815243, -6.785860, -6.262184, -4.719824], abs=1e-6)
    assert exact[1] == pytest.approx([0, 0.148400, 0.871272, 0.188695], abs=1e-5)


@pytest.mark.long
def test_series_expansion_matches_diagonalisation(exact):
    spec = QuantumSampling(3, TEMPERATURES.tolist(), [300_000] * 4, [0])
    data = quantum_thermodynamics(sample_quantum(spec))
    assert_within(data, "energy", exact[0])
    assert_within(data, "heat_capacity", exact[1])
    assert_within(data, "energy_slope", np.diff(exact[0]) / np.diff(TEMPERATURES))
    assert data["energy_error"].max() < 0.01
