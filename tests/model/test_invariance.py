"""Symmetries are checked against the energy of random states, and counted against group tables."""

import numpy as np
import pytest
from helpers import ROOT, random_model
from scipy.linalg import expm

from u3mag import load_study
from u3mag.model import invariance
from u3mag.model.algebra import moments, operator, random_states
from u3mag.model.lattice import grid


def magnet(lattice, *bonds, **terms):
    bonds = [{"shell": 1, "exchange": 1}] if not bonds else list(bonds)
    return load_study({"lattice": lattice, "hamiltonian": {"bonds": bonds, **terms}}).model


def example(name):
    return load_study(ROOT / f"config/studies/{name}.yaml").model


DM = {"cell": [1], "exchange": [[-1, 0.5, 0], [-0.5, -1, 0], [0, 0, -1]]}
ROUNDED = {"vectors": [[1, 0], [-0.5, 0.866]], "sites": [[0.3333, 0.6667], [0.6667, 0.3333]]}
HONEYCOMB = [{"sites": [0, 1], "cell": c, "exchange": 1} for c in ([0, 0], [-1, 0], [0, 1])]
SKEWED = {"vectors": [[1, 0], [7, 1]]}
# The model; operations in space × pieces of the spin group; conserved moments; allowed moments.
CASES = {
    "Heisenberg": (lambda: magnet("square"), 8 * 2, 3, 0),
    "skewed vectors": (lambda: magnet(SKEWED), 8 * 2, 3, 0),
    "rounded honeycomb": (lambda: magnet(ROUNDED, *HONEYCOMB), 12 * 2, 3, 0),
    "pyrochlore": (lambda: magnet("pyrochlore"), 48 * 2, 3, 0),
    "easy plane": (lambda: magnet("triangular", single_ion=[0, 0, 1]), 12 * 4, 1, 1),
    "rhombic": (lambda: magnet("cubic", single_ion=[0, 1, 3]), 48 * 8, 0, 2),
    "tiny field": (lambda: magnet("chain", field=[0, 1e-6, 1e-6]), 2 * 2, 1, 2),
    "SU(3)": (lambda: magnet("chain", {"shell": 1, "exchange": 1, "biquadratic": 1}), 2 * 2, 8, 0),
    "Ising": (lambda: magnet("chain", {"shell": 1, "exchange": [0, 0, 1]}), 2 * 4, 2, 1),
    "DM": (lambda: magnet("chain", DM), 2 * 2, 1, 1),
    "free ion": (lambda: magnet("chain", {"shell": 1, "exchange": 0}, field=[1, 0, 0]), 4, 2, 2),
    "Kitaev in a field": (lambda: example("honeycomb"), 12, 0, 2),
    "FeI2": (lambda: example("fei2"), 12 * 2, 0, 1),
    "random": (lambda: random_model(1), 1, 0, 8),
}


def image(symmetry, states):
    """Of states [*size, basis, 3] in a box with equal sides."""
    size, moved = states.shape[:-2], np.empty_like(states)
    for site, (target, shift) in enumerate(zip(symmetry.sites, symmetry.cells)):
        cells = (grid(size) @ symmetry.rotation + shift) % size
        moved[(*cells.T, target)] = symmetry.turn(states[..., site, :].reshape(-1, 3))
    return moved


@pytest.mark.parametrize("name", CASES)
@pytest.mark.long
def test_every_symmetry_keeps_the_energy_and_none_is_missed(name):
    build, operations, conserved, allowed = CASES[name]
    model = build()
    shape = [5] * model.lattice.dimension + [model.lattice.basis]
    states = random_states(np.random.default_rng(1), *shape)
    energy = pytest.approx(model.energy_per_site(moments(states)), abs=1e-10)
    found = invariance.symmetries(model)
    assert len(found) == operations
    assert np.allclose(image(found[0], states), states)
    for symmetry in found:
        assert model.energy_per_site(moments(image(symmetry, states))) == energy
        assert np.allclose(moments(symmetry.turn(states)), moments(states) @ symmetry.moment_map.T)
    generators = invariance.conserved_moments(model)
    assert len(generators) == conserved
    for generator in generators:
        turned = moments(states @ expm(-0.7j * operator(generator)).T)
        assert model.energy_per_site(turned) == energy
        assert np.allclose(turned, moments(states) @ expm(0.7 * invariance.turning(generator)).T)
    assert np.trace(invariance.allowed_uniform_moments(model)) == pytest.approx(allowed)


def test_matrices_typed_to_four_digits_keep_their_symmetry():
    model = example("fei2")
    for bond in model.bonds:
        bond.exchange[:] = np.round(bond.exchange, 4).tolist()
    assert len(invariance.symmetries(model)) == 24


def test_the_star_of_a_wave_vector_follows_the_couplings_not_the_lattice():
    stripes = np.array([0.5, 0])
    assert invariance.star(magnet("square"), stripes).tolist() == [[0.5, 0], [0, 0.5]]
    unequal = magnet("square", {"cell": [1, 0], "exchange": 1}, {"cell": [0, 1], "exchange": 1.01})
    assert invariance.star(unequal, stripes).tolist() == [[0.5, 0]]
    corners = invariance.star(magnet("triangular"), np.array([2, 1]) / 3)
    assert corners == pytest.approx(np.array([[2, 1], [1, 2]]) / 3)
