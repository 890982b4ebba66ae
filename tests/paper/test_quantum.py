import itertools
import signal

import numpy as np
import pytest
import xarray as xr
from helpers import assert_within
from scipy import sparse

from u3mag.analysis.statistics import error_of_mean
from u3mag.errors import Interrupted
from u3mag.kernels.biquadratic import biquadratic_sweeps
from u3mag.model.lattice import grid
from u3mag.paper.numbers.quantum import exponent, quantum_thermodynamics, velocity_from_heat
from u3mag.paper.runs.quantum import binned_loops, sample_quantum
from u3mag.paper.specs import QuantumSampling
from u3mag.storage.checkpoint import Checkpoint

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
    spec = QuantumSampling(3, TEMPERATURES.tolist(), [600_000] * 4, [0])
    data = quantum_thermodynamics(sample_quantum(spec))
    assert_within(data, "energy", exact[0])
    assert_within(data, "heat_capacity", exact[1])
    assert_within(data, "energy_slope", np.diff(exact[0]) / np.diff(TEMPERATURES))
    assert data["energy_error"].max() < 0.01


def test_windings_give_the_susceptibility_and_stiffness_of_a_frustrated_ladder():
    """Five sites in a ring with second neighbours, against diagonalisation in a field and under
    a twist. Each of a loop's colours carries S^z = 1, 0 or −1, whose mean square is 2/3."""
    sites, beta = 5, 0.8
    bonds = [(i, (i + step) % sites, step) for i in range(sites) for step in (1, 2)]
    raising, z = np.sqrt(2) * np.eye(3, k=1), np.diag([1.0, 0, -1])

    def on(site, matrix):
        return np.kron(np.kron(np.eye(3**site), matrix), np.eye(3 ** (sites - 1 - site)))

    def free_energy(field, twist):
        hamiltonian = -field * sum(on(site, z) for site in range(sites))
        for i, j, step in bonds:
            flip = np.exp(1j * twist * step) * on(i, raising) @ on(j, raising.T)
            dot = on(i, z) @ on(j, z) + (flip + flip.conj().T) / 2
            hamiltonian = hamiltonian - dot @ dot
        return -np.log(np.exp(-beta * np.linalg.eigvalsh(hamiltonian)).sum()) / beta

    small, plain = 1e-3, free_energy(0, 0)
    stiffness = 2 * (free_energy(0, small) - plain) / small**2
    susceptibility = -2 * (free_energy(small, 0) - plain) / small**2
    table = np.array(bonds)
    bins = binned_loops(table[:, :2], table[:, 2:] * [1, 0], beta, 200_000, [0], None)
    expected = {1: 0, 2: 1.5 * beta * stiffness, 3: 1.5 * susceptibility / beta}
    for column, value in expected.items():
        error = error_of_mean(bins[None, :, column])
        assert abs(bins[:, column].mean() - value) < 4 * error < max(0.03 * value, 0.03)


@pytest.mark.parametrize("speed", [3.0, 5.0])
def test_cold_fits_recover_the_law_of_bosons(speed):
    temperatures = np.linspace(0.2, 0.65, 4)
    k = np.linspace(1e-6, 60 / speed, 200_001)  # two modes, on an area of √3/2 for each site
    bose = speed * k**2 / np.expm1(speed * k / temperatures[:, None])
    energies = -6.6 + 2 * np.sqrt(3) / 2 * np.trapezoid(bose, k) / (2 * np.pi)
    columns = {"energy": energies, "energy_error": np.full(4, 1e-5)}
    cold = xr.Dataset({n: ("temperature", v) for n, v in columns.items()})
    cold = cold.assign_coords(temperature=temperatures)
    assert velocity_from_heat(cold)[0] == pytest.approx(speed, rel=1e-4)
    assert exponent(cold)[0] == pytest.approx(2, abs=1e-3)
    warm = cold.assign(energy=cold["energy"] + [0, 0, 0, 1e-3])
    assert velocity_from_heat(warm)[0] == pytest.approx(speed, rel=1e-4)
    bent = cold.assign(energy=cold["energy"] + 0.1 * cold["temperature"] ** 2)
    assert np.isnan(velocity_from_heat(bent)).all()
    flat = cold.assign(energy=0 * cold["energy"])
    assert np.isnan([*velocity_from_heat(flat), *exponent(flat)]).all()


def test_a_stopped_run_carries_on_to_the_same_numbers(tmp_path, monkeypatch):
    spec, saved = QuantumSampling(3, [0.5], [1000], [0]), Checkpoint(tmp_path, "")
    whole, calls = sample_quantum(spec), itertools.count()

    def stopping(*arguments):
        if next(calls) == 100:
            signal.raise_signal(signal.SIGTERM)
        return biquadratic_sweeps(*arguments)

    monkeypatch.setattr("u3mag.paper.runs.quantum.biquadratic_sweeps", stopping)
    with pytest.raises(Interrupted):
        sample_quantum(spec, saved)
    xr.testing.assert_equal(sample_quantum(spec, saved), whole)
    assert next(calls) == 288  # no bin was made twice
