"""Realisations of flaws: their statistics, symmetries, finite systems and defects."""

from itertools import product

import numpy as np
import pytest
from helpers import random_model
from one_cell import as_one_cell

from u3mag.model.algebra import dipolar_state, moments, random_states
from u3mag.model.averages import box_symmetries, induced_uniform_moments
from u3mag.model.defects import Defects
from u3mag.model.finite import finite_system
from u3mag.model.hamiltonian import Bond, Hamiltonian
from u3mag.model.invariance import symmetries
from u3mag.model.lattice import grid
from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.model.scattering import identity_weight
from u3mag.model.specimen import Realisation, Specimen
from u3mag.model.structure import positions

PLANES = ["square", "triangular", "honeycomb", "kagome"]


def heisenberg(name):
    lattice = NAMED_LATTICES[name]
    bonds = [Bond((i, j), cell, np.eye(3).tolist()) for i, j, cell in lattice.shell(1)]
    return Hamiltonian(lattice, bonds)


def test_vacancies_are_counted_exactly_and_bonds_are_gaussian():
    model = heisenberg("kagome")
    few, many = (Realisation(model, [30, 30], Specimen([], x), 0).occupied for x in (0.101, 0.3))
    assert (np.sum(~few), np.sum(~many)) == (273, 810)
    assert few[many].all()
    specimen = Specimen(bonds=0.2, realisations=2)
    first, second, third = (Realisation(model, [30, 30], specimen, k).factors for k in range(3))
    noise = 4 / np.sqrt(first.size)
    assert (first.mean(), first.std()) == pytest.approx((1, 0.2), abs=0.2 * noise)
    assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < noise
    assert np.array_equal(first, third)
    assert np.array_equal(second, Realisation(model, [30, 30], specimen.each()[1], 0).factors)


@pytest.mark.parametrize(("size", "open_axes"), [([3, 2], []), ([1, 3], [0]), ([3, 3], [0, 1])])
def test_a_finite_system_is_the_simulated_realisation(size, open_axes):
    model, specimen = random_model(3, "triangular"), Specimen(open_axes, 0.2, 0.3, first=2)
    system = finite_system(model, size, specimen)
    n = moments(random_states(np.random.default_rng(0), system.sites))
    first, second = n[system.pairs.T]
    total = np.einsum("ba,bac,bc->", first, system.couplings, second) + np.sum(
        system.site_terms * n
    )
    cell = as_one_cell(Realisation(model, size, specimen, 0))
    assert total / system.sites + system.constant == pytest.approx(
        cell.energy_per_site(n[None, None])
    )
    assert np.allclose(system.positions / size, cell.lattice.sites)


@pytest.mark.parametrize("name", PLANES)
@pytest.mark.parametrize("open_axes", [[0], [1], [0, 1]])
@pytest.mark.parametrize("size", [[4, 4], [4, 2], [3, 6]])
def test_the_symmetries_kept_are_those_that_map_the_box_onto_itself(name, open_axes, size):
    model, specimen = heisenberg(name), Specimen(open_axes)
    cells, basis = grid(size), range(model.lattice.basis)
    periodic = [k for k in range(2) if k not in open_axes]

    def sites(rotation, places, shifts):
        found = np.array(
            [[*(c @ rotation + shifts[s]), places[s]] for c, s in product(cells, basis)]
        )
        found[:, open_axes] -= found[:, open_axes].min(axis=0)
        found[:, periodic] %= np.array(size)[periodic]
        return sorted(found.tolist())

    box = sites(np.eye(2, dtype=int), basis, np.zeros((len(basis), 2), int))
    for each in symmetries(model):
        edges = (np.diag(size) @ each.rotation)[periodic]
        closes = not edges[:, open_axes].any() and not np.any(edges % size)
        expected = closes and sites(each.rotation, each.sites, each.cells) == box
        assert specimen.is_kept_by(each, size) == expected


def test_an_edge_or_disorder_induces_moments_that_the_lattice_forbids():
    lattice = NAMED_LATTICES["square"]
    along = [np.diag(np.eye(3)[k] + 0.1).tolist() for k in range(2)]
    compass = Hamiltonian(lattice, [Bond((0, 0), (1, 0), along[0]), Bond((0, 0), (0, 1), along[1])])
    specimens = (Specimen(), Specimen([0, 1]), Specimen([0]), Specimen(vacancies=0.1))
    allowed = [induced_uniform_moments(compass, [4, 4], each)[3, 3] for each in specimens]
    assert allowed == pytest.approx([0, 0, 1, 1])
    assert any(each.reverses_time for each in box_symmetries(compass, [4, 4], specimens[-1]))


def test_the_identity_scatters_as_the_occupied_sites():
    model, size, q = heisenberg("honeycomb"), [2, 2], [[0, 0], [1, 0], [0.5, 0]]
    phases = np.exp(2j * np.pi * positions(model.lattice, grid(size)) @ np.transpose(q))
    every = np.array([mask for mask in product((0, 1), repeat=8) if sum(mask) == 5])
    expected = np.mean(np.abs(every @ phases) ** 2, axis=0) / (3 * 5)
    assert identity_weight(model.lattice, size, q, 5 / 8) == pytest.approx(expected)


def flawed_texture(name, specimen, state_at):
    """A state at each place x + iy from the centre, and nonsense on the vacancies."""
    model, size = heisenberg(name), [24, 24]
    realisation, defects = Realisation(model, size, specimen, 0), Defects(model.lattice)
    places = (positions(model.lattice, grid(size)) - [11.7, 11.6]) @ model.lattice.axes @ [1, 1j, 0]
    states = np.array([*map(state_at, places)], dtype=complex).reshape(*size, -1, 3)
    vacant = ~realisation.occupied
    states[vacant] = random_states(np.random.default_rng(0), vacant.sum())
    return defects, states, defects.holes(realisation)


@pytest.mark.parametrize("name", PLANES)
@pytest.mark.parametrize("seed", range(3))
def test_one_vortex_between_open_edges_is_one_whatever_the_vacancies(name, seed):
    def director(z):
        return [np.cos(np.angle(z) / 2), np.sin(np.angle(z) / 2), 0]

    defects, states, holes = flawed_texture(name, Specimen([0, 1], 0.08, seed=seed), director)
    assert defects.vortices(states).sum() > 5
    assert defects.vortices(states, holes).sum() == 1


@pytest.mark.parametrize("name", PLANES)
@pytest.mark.long
def test_a_skyrmion_keeps_its_charge_among_vacancies(name):
    def skyrmion(z, radius=9):
        polar = np.pi * max(1 - abs(z) / radius, 0)
        return dipolar_state(
            [*(np.sin(polar) * np.array([z.real, z.imag]) / abs(z)), np.cos(polar)]
        )

    defects, whole, _ = flawed_texture(name, Specimen(), skyrmion)
    _, states, holes = flawed_texture(name, Specimen([], 0.08), skyrmion)
    assert abs(defects.charge(whole)) == 2
    assert defects.charge(states, holes) == defects.charge(whole)
    assert np.abs(defects.charge_density(states, holes)).sum() == pytest.approx(2, abs=0.02)
    # An edge through a wider one leaves only a part of it.
    _, states, holes = flawed_texture(name, Specimen([0, 1]), lambda z: skyrmion(z, 25))
    assert 0.5 < abs(defects.charge(states, holes)) < 1.9
    assert defects.charge(states, holes) == pytest.approx(
        defects.charge_density(states, holes).sum()
    )
