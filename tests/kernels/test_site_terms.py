"""Sites that each have their own single-ion term and field, in the model and the kernels."""

from dataclasses import replace

import numpy as np
import plain_numpy as plain
import pytest
from helpers import random_model

from u3mag.errors import InputError
from u3mag.model.algebra import SPIN, moments, operator, random_states
from u3mag.model.hamiltonian import Bond, Hamiltonian
from u3mag.simulate.chains import Chains, _sweep_order
from u3mag.simulate.evolve import Propagator
from u3mag.specs import Ensemble, TimeGrid, from_json, to_json

SIZE = [4, 4]


def with_local_terms(model):
    rng, basis = np.random.default_rng(3), model.lattice.basis
    single_ion, zeeman = rng.normal(0, 0.3, (basis, 3, 3)), rng.normal(0, 0.5, (basis, 3))
    return replace(model, single_ion=(single_ion + single_ion.mT).tolist(), zeeman=zeeman.tolist())


GENERAL = with_local_terms(random_model(1))
HEISENBERG = replace(
    GENERAL, bonds=[Bond(b.sites, b.cell, np.eye(3).tolist()) for b in GENERAL.bonds]
)
both_paths = pytest.mark.parametrize("model", [GENERAL, HEISENBERG], ids=["general", "isotropic"])


def test_each_free_ion_has_the_energy_of_its_own_operator():
    model = replace(GENERAL, bonds=[])
    states = random_states(np.random.default_rng(0), 2)
    operators = np.einsum("aij,sab,bjk->sik", SPIN, model.single_ion, SPIN)
    operators -= np.einsum("sa,aij->sij", model.zeeman, SPIN)
    expected = np.einsum("si,sij,sj->s", states.conj(), operators, states).real.mean()
    assert model.energy_per_site(moments(states)[None, None]) == pytest.approx(expected)
    assert model.energy_scale == pytest.approx(np.linalg.norm(model.site_terms, axis=1).max())


def test_no_one_term_stands_for_unlike_sites():
    with pytest.raises(InputError, match="site_terms"):
        _ = GENERAL.onsite


def test_local_terms_survive_json():
    assert from_json(Hamiltonian, to_json(GENERAL)) == GENERAL


@both_paths
@pytest.mark.long
def test_monte_carlo_gives_each_site_its_term(model):
    chains = Chains(Ensemble(model, SIZE, [0.5], 1, [5], precision="float64", overrelaxation=1), 0)
    states = random_states(np.random.default_rng(2), 1, 32)
    chains.set_states(states.view(float)[None])
    stream, record = plain.Xoshiro(chains.streams[0, :, 0]), np.zeros((1, 1, 1, 9))
    chains.run(0, 1, record=record)
    plain.heat_bath_sweep(model, SIZE, states[0], 2.0, stream, _sweep_order(32))
    plain.overrelaxation_sweep(model, SIZE, states[0], _sweep_order(32))
    ours = moments(chains.by_slot(chains.states)[0, 0].astype(float).view(complex))
    assert np.allclose(ours, moments(states[0]), atol=5e-3)
    assert record[0, 0, 0, 0] == pytest.approx(model.energy_per_site(ours.reshape(*SIZE, 2, 8)))


@both_paths
def test_dynamics_gives_each_site_its_term(model):
    step = 1e-6
    mover = Propagator(model, SIZE, TimeGrid(step, 1, 8, "rk5"), "float64", 1)
    states = random_states(np.random.default_rng(2), mover.batch, 32)
    mover.load(states)
    mover.advance(1)
    before = moments(states[0]).reshape(*SIZE, 2, 8)
    field, density = operator(model.local_fields(before)), operator(before)
    rate = operator(mover.moments()[0].reshape(before.shape) - before) / step
    assert np.allclose(rate, -1j * (field @ density - density @ field), atol=1e-4)
