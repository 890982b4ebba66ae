"""The kernels' tables lose no entry of a coupling."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from helpers import random_model

from u3mag.errors import InputError
from u3mag.kernels.tables import Layout


@dataclass(frozen=True)
class AnyBond:
    sites: tuple
    cell: tuple
    coupling: np.ndarray


def test_a_coupling_that_the_tables_cannot_hold_is_refused():
    model = random_model(0)
    bonds = [AnyBond(b.sites, b.cell, np.diag(np.arange(8.0))) for b in model.bonds]
    with pytest.raises(InputError, match="quadrupoles"):
        Layout(replace(model, bonds=bonds), [2, 2], "float32")
