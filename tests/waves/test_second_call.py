"""What depends on the state alone is found once."""

import numpy as np
import pytest
import xarray as xr

import u3mag
from u3mag.order.ground_state import OrderedState

TERMS = {"bonds": [{"shell": 1, "exchange": 1.37}], "single_ion": [0, 0, 0.3], "field": [0, 0, 1]}


@pytest.mark.parametrize("cell", ["auto", [[1, 1], [1, -1]]])
def test_a_second_call_solves_only_its_own_q(cell, monkeypatch):
    def waves(q, **keys):
        magnet = {"units": "meV", "lattice": "square", "hamiltonian": TERMS, **keys}
        return u3mag.flavour_waves(magnet | {"flavour_waves": {"cell": cell, "q": q}})

    q = np.random.default_rng(0).uniform(size=(300, 2))
    first = waves(q)
    assert not np.allclose(waves(q, g_factor=2.2)["omega"], first["omega"])
    with monkeypatch.context() as patch:
        for name in ("hessian", "vertices", "local_fields"):
            patch.delattr(OrderedState, name)
        second = waves(q[::-1].tolist())
    xr.testing.assert_allclose(second.isel(q=slice(None, None, -1)), first)
