"""The search for order, against closed forms, annealing, and itself on another description."""

import numpy as np
import pytest
from descriptions import WAYS, random_magnet
from helpers import random_model

from u3mag.model.algebra import moments, random_states
from u3mag.model.lattice import Supercell
from u3mag.model.structure import Structure
from u3mag.order import cells
from u3mag.order.best import best_fitting, best_states
from u3mag.order.curvature import Curvature
from u3mag.order.degeneracy import rival
from u3mag.order.minimise import landscape
from u3mag.order.stability import is_stable
from u3mag.order.survey import survey_of
from u3mag.simulate.thermalise import thermalise
from u3mag.specs import Ensemble, Thermalisation

CELL = [[2, 1], [-1, 1]]


def slow(*values):
    return [pytest.param(value, marks=pytest.mark.slow) for value in values]


@pytest.mark.parametrize("seed", [2, 3])
def test_the_minimiser_ends_at_a_minimum_of_the_plain_energy(seed):
    model, supercell = random_magnet(seed), Supercell(CELL)
    trials = random_states(np.random.default_rng(0), 1, 3 * model.lattice.basis)
    minimum = landscape(model).descend(supercell, trials)[0][0]
    n = moments(minimum.structure.tiled([3, 3])).reshape(3, 3, -1, 8)
    assert minimum.energy == pytest.approx(model.energy_per_site(n), abs=1e-10)
    state = minimum.ordered(model)
    assert np.abs(state.local_fields()[:, 1:, 0]).max() < 1e-10
    assert np.linalg.eigvalsh(state.hessian(np.zeros((1, 2)))).min() > 0


def test_the_curvature_is_the_hessian_over_the_energy_scale():
    model, q = random_model(1), np.array([[0.1, 0.37], [1.2, -0.4]])
    state = landscape(model).relax(Supercell(CELL), random_states(np.random.default_rng(0), 6))
    state = state.ordered(model)
    assert np.allclose(Curvature(state)(q) * model.energy_scale, state.hessian(q), atol=1e-12)


@pytest.mark.parametrize(("dimension", "counts"), [(2, [1, 3, 4, 7, 6, 12]), (3, [1, 7, 13, 35])])
def test_every_sublattice_is_listed_once(dimension, counts):
    """In two dimensions their number is the sum of the volume's divisors."""
    for volume, count in enumerate(counts, start=1):
        listed = list(cells.all_cells(volume, np.ones(dimension, bool)))
        assert len({cells.hermite(cell) for cell in listed}) == len(listed) == count


def test_a_state_in_a_needlessly_large_cell_is_reduced():
    small = Structure.of(CELL, random_states(np.random.default_rng(0), 3))
    large = Supercell([[3, 0], [3, 6]])
    states = small.states[Supercell(CELL).index(large.cells)]
    supercell, reduced = cells.smallest(large, states)
    assert cells.hermite(supercell.matrix) == cells.hermite(CELL)
    assert np.allclose(reduced[supercell.index(large.cells)], states)


def spectral_moments(model, state, q):
    """Σ ω² and Σ ω⁴ for each site, over the bands at the wave vectors q."""
    omega = np.linalg.eigvals(Curvature(state.ordered(model)).dynamical(q)).real
    return [np.mean((omega * model.energy_scale) ** power) for power in (2, 4)]


# Their orders are commensurate: uniform, canted, conical, on a plateau and of three wave vectors.
@pytest.mark.parametrize("seed", [20, 6, *slow(1, 2, 13, 17, 18, 23, 27, 33, 34)])
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.long
def test_another_description_has_the_same_order(seed, way):
    model = random_magnet(seed)
    other = way(model, np.random.default_rng(seed))
    first, second = best_states(model)[0], best_states(other.model)[0]
    assert second.energy == pytest.approx(other.scale * first.energy, rel=1e-10)
    assert is_stable(second.ordered(other.model), points=144)
    before, after = (moments(state.states)[:, :3] for state in (first, second))
    # A symmetry may turn the net moment about the field.
    net, field = [each.mean(axis=0) for each in (before, after)], np.reshape(model.zeeman, (-1, 3))
    assert field @ other.turn.T @ net[1] == pytest.approx(field @ net[0], abs=1e-6)
    assert np.linalg.norm(net[1]) == pytest.approx(np.linalg.norm(net[0]), abs=1e-6)
    assert np.mean(after**2) == pytest.approx(np.mean(before**2), abs=1e-6)
    doubted = [bool(rival(m, best_states(m)[0], best_states(m))) for m in (model, other.model)]
    assert doubted == [seed == 34] * 2  # its three plateau states tie, but differ in their bands
    if any(doubted):
        return
    # This grid holds the folded wave vectors of both cells, and every domain's.
    dimension = model.lattice.dimension
    q = np.indices([12] * dimension).reshape(dimension, -1).T / 12
    expected = spectral_moments(model, first, q) * other.scale ** np.array([2, 4])
    assert spectral_moments(other.model, second, other.q(q)) == pytest.approx(expected, rel=1e-6)
    bosons = survey_of(first.ordered(model)).bosons_per_temperature / other.scale
    assert survey_of(second.ordered(other.model)).bosons_per_temperature == pytest.approx(bosons)


@pytest.mark.parametrize("seed", [12, 1, *slow(3, 9, 14, 15, 16, 21, 26, 35)])
def test_annealing_never_beats_the_search(seed):
    model = random_magnet(seed)
    size = {1: [30], 2: [6, 6], 3: [4, 4, 4]}[model.lattice.dimension]
    ensemble = Ensemble(model, size, [0.002 * model.energy_scale], replicas=16)
    cooled = thermalise(Thermalisation(ensemble, 10, annealing=400))["state"].values[0]
    states = np.ascontiguousarray(cooled, float).view(complex).reshape(16, *size, -1, 3)
    box = Supercell(np.diag(size))
    minima = landscape(model).descend(box, states[:, *box.cells.T].reshape(16, -1, 3))[0]
    fitting = best_fitting(model, size)
    assert fitting.supercell.tiles(size)
    assert min(minimum.energy for minimum in minima) > fitting.energy - 1e-7
    assert fitting.energy > best_states(model)[0].energy - 1e-7
