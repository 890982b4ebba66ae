from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from u3mag.many_body.operators import (
    bond_matrices,
    conserved_axes,
    generators_along,
    site_matrices,
    spin_frame,
)
from u3mag.model.finite import finite_system
from u3mag.model.hamiltonian import Bond, Hamiltonian
from u3mag.model.lattice import Lattice

RAISE = np.diag([2**0.5] * 2, 1)
TEXTBOOK = np.array([(RAISE + RAISE.T) / 2, (RAISE - RAISE.T) / 2j, np.diag([1, 0, -1])])


@pytest.mark.parametrize("axis", [[0, 0, 1], [1, 0, 0], [0.3, -1, 0.5]])
def test_the_spin_in_an_axis_frame_has_the_textbook_matrices(axis):
    found = site_matrices(spin_frame(axis), generators_along(axis))
    np.testing.assert_allclose(found, TEXTBOOK, atol=1e-14)


def test_a_bond_matrix_is_the_exchange_and_the_square_of_the_scalar_product():
    exchange = np.random.default_rng(0).normal(size=(3, 3))
    products = np.array([[np.kron(a, b) for b in TEXTBOOK] for a in TEXTBOOK])
    scalar = np.trace(products)
    expected = np.tensordot(exchange, products) + 0.7 * (scalar @ scalar - 4 / 3 * np.eye(9))
    coupling = Bond((0, 0), (1,), exchange.tolist(), 0.7).coupling
    found = bond_matrices(coupling, generators_along([0, 0, 1]))
    np.testing.assert_allclose(found, expected, atol=1e-14)


def test_a_conserved_axis_is_found_in_any_frame_and_lost_to_a_tiny_field():
    def axes(model):
        system = finite_system(model, [3])
        return conserved_axes(system.couplings, system.site_terms)

    chain, turn = Lattice([[1]], [[0]]), Rotation.random(rng=1).as_matrix()
    exchange = turn @ [[1, 0.3, 0], [-0.3, 1, 0], [0, 0, 2]] @ turn.T
    model = Hamiltonian(chain, [Bond((0, 0), (1,), exchange.tolist(), 0.2)])
    assert np.abs(axes(model) @ turn[:, 2]) == pytest.approx([1])
    assert len(axes(replace(model, zeeman=[1e-7, 0, 0]))) == 0
    assert len(axes(Hamiltonian(chain, [Bond((0, 0), (1,), np.eye(3).tolist(), 0.2)]))) == 3
    assert axes(Hamiltonian(chain, [], zeeman=[0, 2, 0])).tolist() == [[0, 1, 0]]
