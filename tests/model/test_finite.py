import numpy as np
import pytest
from helpers import random_model

from u3mag.errors import InputError
from u3mag.model.algebra import moments, random_states
from u3mag.model.finite import finite_system
from u3mag.model.lattice import Supercell
from u3mag.model.structure import repeated


def energy(system, n):
    first, second = n[system.pairs.T]
    bonds = np.einsum("ba,bac,bc->", first, system.couplings, second)
    return (bonds + np.sum(system.site_terms * n)) / system.sites + system.constant


@pytest.mark.parametrize("size", [[2, 3], [4, 2]])
def test_a_straight_box_has_the_energy_and_site_order_of_a_simulation(size):
    model = random_model(0)
    n = moments(random_states(np.random.default_rng(1), *size, 2))
    expected = model.energy_per_site(n)
    assert energy(finite_system(model, size), n.reshape(-1, 8)) == pytest.approx(expected)


@pytest.mark.parametrize("rows", [[[2, 1], [-1, 3]], [[1, 2], [2, -1]], [[-2, 0], [0, 3]]])
def test_a_tilted_box_has_the_energy_of_the_state_that_it_tiles(rows):
    model, box = random_model(2), Supercell(rows)
    system, size = finite_system(model, rows), box.period
    n = moments(random_states(np.random.default_rng(3), system.sites))
    tiled = repeated(box, n, np.indices(size).reshape(2, -1).T).reshape(*size, 2, 8)
    assert energy(system, n) == pytest.approx(model.energy_per_site(tiled))


def test_a_bond_that_wraps_onto_its_own_site_is_refused():
    with pytest.raises(InputError, match="wraps onto its own site"):
        finite_system(random_model(0, "square"), [1, 4])
