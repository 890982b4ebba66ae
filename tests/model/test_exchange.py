"""J(q), against the energy of a wave on a periodic box."""

import numpy as np
import pytest
from helpers import random_model

from u3mag.model.exchange import ExchangeAtQ, exchange_of
from u3mag.model.lattice import Supercell, grid
from u3mag.model.structure import positions, repeated


@pytest.mark.parametrize("cell", [[[1, 0], [0, 1]], [[1, 1], [-1, 2]], [[2, 0], [0, 1]]])
def test_a_wave_feels_the_field_that_j_of_q_gives(cell):
    model, supercell, size = random_model(4, "kagome", field=0), Supercell(cell), [6, 6]
    sites, q = 3 * supercell.volume, np.array([[7 / 6, -1 / 3]])
    amplitudes = np.random.default_rng(0).normal(size=(sites, 8))
    phases = np.exp(2j * np.pi * positions(model.lattice, grid(size)) @ q.T)

    def on_box(values):
        return (repeated(supercell, values, grid(size)) * phases).real.reshape(*size, 3, 8)

    matrix = ExchangeAtQ(exchange_of(model), supercell, np.tile(np.eye(8), (sites, 1, 1)))(q)
    fields = np.einsum("ijab,jb->ia", matrix[:, :, 0], amplitudes)
    assert np.allclose(model.local_fields(on_box(amplitudes)) - model.site_terms, on_box(fields))
