import numpy as np
import pytest
from helpers import random_model

from u3mag.kernels.tables import Layout
from u3mag.model.lattice import grid
from u3mag.simulate.projection import Projection

PATH = [[k / 12, k / 8] for k in range(9)] + [[2 / 3 + k / 12, 1] for k in range(1, 8)]
SCATTERED = (np.random.default_rng(0).integers(-20, 20, (60, 2)) / [12, 8]).tolist()


@pytest.mark.parametrize("blocks", [[1, 1], [2, 1], [4, 2]])
@pytest.mark.parametrize("q", [PATH, PATH[3:4], SCATTERED])
def test_the_projection_is_the_plain_sum(blocks, q):
    model, size = random_model(0, "kagome"), [12, 8]
    layout = Layout(model, size, "float64", blocks)
    moments = np.random.default_rng(1).normal(size=(layout.replicas, *size, 3, 8))
    packed = layout.allocate(8)
    layout.pack(moments, packed)
    positions = (grid(size)[:, None] + model.lattice.sites).reshape(-1, 2)
    phases = np.exp(2j * np.pi * np.array(q) @ positions.T) / np.sqrt(len(positions))
    expected = phases @ moments.reshape(layout.replicas, -1, 8)
    np.testing.assert_allclose(Projection(layout, np.array(q))(packed), expected, atol=1e-12)
