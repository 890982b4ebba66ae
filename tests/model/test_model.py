from itertools import product

import numpy as np
import pytest
from helpers import random_model
from hypothesis import given
from hypothesis import strategies as st

from u3mag.model import algebra
from u3mag.model.algebra import GENERATORS, MAGNETIC_BASIS, SPIN, moments, random_states
from u3mag.model.lattice import Supercell, grid
from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.model.wavevectors import path


def test_u3_commutators_hold_for_matrices_built_from_spin_operators():
    # A^a_b = |a⟩⟨b| = δ_ab − S^b S^a
    matrix = [[(a == b) * np.eye(3) - SPIN[b] @ SPIN[a] for b in range(3)] for a in range(3)]
    for a, b, c, d in product(range(3), repeat=4):
        commutator = matrix[a][b] @ matrix[c][d] - matrix[c][d] @ matrix[a][b]
        assert np.allclose(commutator, (b == c) * matrix[a][d] - (a == d) * matrix[c][b])


def test_spin_operators_and_generators():
    assert np.allclose(SPIN[0] @ SPIN[1] - SPIN[1] @ SPIN[0], 1j * SPIN[2])
    assert np.allclose(np.einsum("aij,bji->ab", GENERATORS, GENERATORS), 2 * np.eye(8))
    assert np.allclose(MAGNETIC_BASIS @ SPIN[2].T, np.diag([1, 0, -1]) @ MAGNETIC_BASIS)


@given(st.integers(0, 999))
def test_energy_is_the_expectation_of_the_quantum_hamiltonian(seed):
    model, size = random_model(seed), [3, 2]
    states = random_states(np.random.default_rng(seed), *size, 2)
    onsite = np.einsum("aij,ab,bjk->ik", SPIN, model.single_ion, SPIN)
    onsite -= np.tensordot(model.zeeman, SPIN, 1)
    pairs = np.array([[np.kron(a, b) for b in SPIN] for a in SPIN])
    dot = np.trace(pairs)
    total = np.einsum("xysi,ij,xysj->", states.conj(), onsite, states)
    for cell, bond in product(grid(size), model.bonds):
        pair = np.kron(
            states[*cell, bond.sites[0]], states[*(cell + bond.cell) % size, bond.sites[1]]
        )
        total += (
            pair.conj() @ (np.tensordot(bond.exchange, pairs) + bond.biquadratic * dot @ dot) @ pair
        )
    assert model.energy_per_site(moments(states)) == pytest.approx(total.real / 12, abs=1e-12)


@given(st.integers(0, 999))
def test_local_energy_change_is_the_total_difference(seed):
    model, rng = random_model(seed, "kagome"), np.random.default_rng(seed)
    before = moments(random_states(rng, 3, 3, 3))
    after = before.copy()
    after[1, 2, 0] = moments(random_states(rng))
    local = model.local_fields(before)[1, 2, 0] @ (after - before)[1, 2, 0]
    assert local == pytest.approx(
        27 * (model.energy_per_site(after) - model.energy_per_site(before))
    )


@pytest.mark.parametrize(
    ("name", "neighbours"),
    {
        "chain": [2, 2, 2],
        "square": [4, 4, 4],
        "triangular": [6, 6, 6],
        "honeycomb": [3, 6, 3],
        "kagome": [4, 4, 6],
        "cubic": [6, 12, 8],
        "diamond": [4, 12, 12],
        "pyrochlore": [6, 12, 12],
    }.items(),
)
def test_coordination_of_the_first_three_shells(name, neighbours):
    lattice = NAMED_LATTICES[name]
    assert [2 * len(lattice.shell(n)) / lattice.basis for n in (1, 2, 3)] == neighbours


def test_the_papers_path():
    lattice = NAMED_LATTICES["triangular"]
    corners = lattice.cartesian_q([lattice.points["K"], lattice.points["M"]])[:, :2]
    assert np.allclose(corners, [[4 * np.pi / 3, 0], [np.pi, np.pi / np.sqrt(3)]])
    points = path(lattice, ["G", "K", "M", "G"], [12, 12])
    assert len(points.q) == 4 + 2 + 6 + 1
    assert np.all(np.diff(points.distance) > 0)


def test_supercell_repeats():
    cell = Supercell([[1, 0, 0], [0, 1, 1], [0, -2, 2]])
    assert (cell.volume, cell.period) == (4, [1, 4, 4])
    assert np.array_equal(cell.index(cell.cells + cell.matrix[2] - cell.matrix[1]), range(4))
    assert cell.tiles([3, 8, 4])
    assert not cell.tiles([4, 8, 2])


def test_marsaglia_points_are_uniform_on_the_sphere():
    points = algebra.marsaglia_points(np.random.default_rng(0).random((100_000, 5)))
    assert np.allclose(np.sum(points**2, axis=1), 1)
    for power, exact in ((2, 1 / 6), (4, 1 / 16)):
        values = points**power
        assert np.all(np.abs(values.mean(0) - exact) < 4 * values.std(0) / np.sqrt(len(values)))
