"""The kernels' tables lose no entry of a coupling."""

from dataclasses import dataclass, replace

import numpy as np
import plain_numpy as plain
import pytest
from helpers import random_model

from u3mag.kernels.tables import Layout
from u3mag.model.algebra import QUADRUPOLE, random_states
from u3mag.model.hamiltonian import Bond
from u3mag.simulate.evolve import Propagator
from u3mag.specs import TimeGrid


@dataclass(frozen=True)
class AnyBond(Bond):
    matrix: np.ndarray = None

    @property
    def coupling(self):
        return self.matrix

    def reversed(self):
        cell = tuple(-step for step in self.cell)
        return replace(self, sites=self.sites[::-1], cell=cell, matrix=self.matrix.T)


def coupled_by(matrices):
    model = random_model(0)
    bonds = [AnyBond(b.sites, b.cell, b.exchange, matrix=m) for b, m in zip(model.bonds, matrices)]
    return replace(model, bonds=bonds)


@pytest.mark.parametrize("mixed", [True, pytest.param(False, marks=pytest.mark.long)])
def test_any_coupling_moves_as_the_twin(mixed):
    rng = np.random.default_rng(0)
    matrices = rng.normal(0, 0.3, (3, 8, 8))
    matrices[:, :3, QUADRUPOLE] *= mixed
    matrices[:, QUADRUPOLE, :3] *= mixed
    matrices[2] = np.diag([0.3] * 3 + [-0.2] * 5)
    model = coupled_by(matrices)
    mover = Propagator(model, [4, 2], TimeGrid(0.05, 1, 1, "rk4"), "float64", 1)
    assert (mover.layout.couplings.mixed is not None) == mixed
    psi = random_states(rng, 4, 2, 2)
    mover.load(psi.reshape(1, -1, 3))
    mover.advance(1)
    rho = psi[..., :, None] * psi[..., None, :].conj()
    rho = plain.runge_kutta_step(model, rho, 0.05, *plain.RK4)
    assert np.allclose(mover.moments()[0], plain.to_moments(rho), rtol=0, atol=1e-12)


@pytest.mark.parametrize("entry", list(np.ndindex(8, 8))[::3])
def test_one_entry_is_enough_to_leave_the_isotropic_path(entry):
    matrix = np.diag([1.0] * 3 + [0.5] * 5)
    matrix[entry] += 0.1
    couplings = Layout(coupled_by([matrix] * 3), [2, 2], "float32").couplings
    assert not couplings.uniform
    assert not couplings.isotropic.any()
    assert (couplings.quadrupolar is not None) == (min(entry) > 2)
    assert (couplings.mixed is not None) == (min(entry) < 3 <= max(entry))
