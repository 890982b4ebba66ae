"""Plaquettes, vortices and charges, against textures whose topology is known."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scipy.stats import unitary_group

from u3mag.analysis.skyrmions import skyrmions
from u3mag.errors import InputError
from u3mag.model.algebra import MAGNETIC_BASIS, random_states
from u3mag.model.defects import Defects, directors, meaningful_defects
from u3mag.model.hamiltonian import Bond, Hamiltonian
from u3mag.model.lattice import Lattice, grid
from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.model.plaquettes import plane_axes, plaquettes
from u3mag.order.ground_state import ground_state
from u3mag.paper.model import triangular_bbq

LATTICES = {name: NAMED_LATTICES[name] for name in ("square", "triangular", "honeycomb", "kagome")}
LATTICES["left-handed"] = Lattice([[0, 1], [1.2, 0.1]], [[0, 0], [1.4, -0.3]])
LATTICES["typed"] = Lattice([[1, 0, 0], [-0.5, 0.866, 0]], [[0.3333, 0.6667], [0.6667, 0.3333]])
on_every_lattice = pytest.mark.parametrize("lattice", LATTICES.values(), ids=LATTICES)


def plane(lattice, side, origin=(0.5, 0.5)):
    """x + iy of each site, measured from near a fraction of the box: [side, side, basis]."""
    fractions = grid([side, side])[:, None] + lattice.sites - side * np.array(origin) + [0.1, 0.17]
    return (fractions @ lattice.axes @ [1, 1j, 0]).reshape(side, side, -1)


@pytest.mark.parametrize(
    ("name", "sides"),
    {
        "square": [4],
        "triangular": [3, 3],
        "honeycomb": [6],
        "kagome": [3, 3, 6],
        "typed": [6],
    }.items(),
)
def test_plaquettes_are_the_familiar_polygons(name, sides):
    assert sorted(len(each.corners) for each in plaquettes(LATTICES[name])) == sides


@pytest.mark.parametrize("seed", range(30))
def test_plaquettes_of_any_lattice_cover_its_cell_once(seed):
    rng = np.random.default_rng(seed)
    if seed % 2:
        vectors, sites = rng.normal(size=(2, 3)), rng.uniform(-1, 2, (rng.integers(1, 7), 2))
    else:  # many sites on one circle, in a skewed cell
        vectors = np.array([[1, 0], [rng.integers(4), rng.integers(1, 4)]])
        sites = rng.permutation(grid([4, 4]))[: rng.integers(1, 9)] / 4
    lattice = Lattice(vectors.tolist(), sites.tolist())
    axes, area, triangles = plane_axes(lattice.axes), 0, 0
    for corners in (np.array(each.corners) for each in plaquettes(lattice)):
        z = (corners[:, :2] + sites[corners[:, 2]]) @ axes @ [1, 1j]
        area += np.sum(z.conj() * np.roll(z, -1)).imag / 2
        triangles += len(z) - 2
    assert area == pytest.approx(np.linalg.norm(np.cross(*lattice.axes)))
    assert triangles == 2 * lattice.basis  # Euler's formula on a torus


@on_every_lattice
def test_the_two_skyrmions_have_charges_minus_one_and_minus_two(lattice):
    z = plane(lattice, 24)
    theta = np.pi * np.clip(1 - np.abs(z) / 8, 0, 1)
    c, p = np.cos(theta / 2), np.exp(1j * np.angle(z)) * np.sin(theta / 2)
    textures = np.array([[p, c, 0 * c], [c**2, np.sqrt(2) * c * p, p**2]])
    states = np.moveaxis(textures, 1, -1) @ MAGNETIC_BASIS
    defects = Defects(lattice)
    assert defects.charge(states).tolist() == [-1, -2]
    assert defects.charge(states.conj()).tolist() == [1, 2]
    assert defects.charge_density(states).sum(axis=(1, 2, 3)) == pytest.approx([-1, -2])
    for density, charge in zip(defects.charge_density(states), (-1, -2)):
        centres, charges = skyrmions(lattice, [24, 24], density.ravel())
        assert charges == pytest.approx([charge], abs=0.1)
        assert centres[0] == pytest.approx([11.9, 11.83], abs=0.3)


@on_every_lattice
def test_a_pair_of_vortices_is_found_where_it_was_put(lattice):
    origins = [(0.375, 0.5), (0.625, 0.5)]
    first, second = (plane(lattice, 24, origin) for origin in origins)
    angle = np.angle(first / second) / 2
    states = np.stack([np.cos(angle), np.sin(angle), 0 * angle], axis=-1) + 0j
    defects = Defects(lattice)
    found = defects.centres([24, 24])[defects.vortices(states).ravel()]
    assert found @ lattice.axes == pytest.approx(24 * np.array(origins) @ lattice.axes, abs=1)
    assert defects.vortex_density(states) == 2 / angle.size
    assert np.isnan(defects.charge(states))  # each core's phase is π, which has no sign


@on_every_lattice
def test_defects_keep_their_symmetries_and_sum_rules(lattice):
    rng, defects = np.random.default_rng(0), Defects(lattice)
    states = random_states(rng, 5, 6, 7, lattice.basis)
    rephased = states * np.exp(1j * rng.uniform(0, 7, (*states.shape[:-1], 1)))
    vortices, density = defects.vortices(states), defects.charge_density(states)
    rotated = rephased @ Rotation.random(random_state=1).as_matrix()
    assert np.array_equal(defects.vortices(rotated), vortices)
    assert defects.charge_density(rephased @ unitary_group.rvs(3, random_state=1)) == pytest.approx(
        density
    )
    assert not np.any(vortices.sum(axis=(1, 2, 3)) % 2)
    assert density.sum(axis=(1, 2, 3)) == pytest.approx(defects.charge(states), abs=1e-9)


def test_random_directors_put_a_vortex_on_one_triangle_in_pi():
    states = random_states(np.random.default_rng(0), 64, 32, 32, 1).astype(np.complex64)
    density = Defects(LATTICES["triangular"]).vortex_density(states)
    assert abs(density.mean() - 2 / np.pi) < 3 * density.std() / 8


def test_the_director_is_the_longer_part():
    u = directors(np.exp(0.9j) * np.array([0.6, 0.8j, 0]))
    assert np.abs(u) == pytest.approx([0, 0.8, 0])


def neel():
    lattice = LATTICES["square"]
    bonds = [Bond((i, j), cell, np.eye(3).tolist()) for i, j, cell in lattice.shell(1)]
    return Hamiltonian(lattice, bonds)


@pytest.mark.parametrize(
    ("model", "cell", "kinds"),
    [
        (triangular_bbq(0, -1), [[1, 0], [0, 1]], ["vortices", "charge"]),
        (triangular_bbq(0, -1, easy_plane=-9), [[1, 0], [0, 1]], ["vortices", "charge"]),
        (triangular_bbq(-1, 0), [[1, 0], [0, 1]], ["charge"]),
        (triangular_bbq(-1, -1), [[1, 0], [0, 1]], ["charge"]),
        (triangular_bbq(-1, 0, easy_plane=30), [[1, 0], [0, 1]], ["charge"]),
        (triangular_bbq(0.5, 1), [[1, 1], [-1, 2]], []),
        (triangular_bbq(1, 0), [[1, 1], [-1, 2]], []),
        (neel(), [[1, 1], [1, -1]], []),
    ],
    ids=["ferroquadrupole", "planar", "ferromagnet", "SU(3)", "large D", "AFQ", "120°", "Néel"],
)
def test_defects_are_meaningful_only_in_a_smooth_order(model, cell, kinds):
    assert meaningful_defects(model, cell, ground_state(model, cell, starts=4).states) == kinds


def test_a_ferroquadrupole_that_ties_with_neel_order_has_vortices():
    lattice = LATTICES["honeycomb"]
    bonds = [Bond((i, j), cell, np.zeros((3, 3)).tolist(), -1) for i, j, cell in lattice.shell(1)]
    states = MAGNETIC_BASIS[[0, 2]]
    assert "vortices" in meaningful_defects(Hamiltonian(lattice, bonds), [[1, 0], [0, 1]], states)


def test_other_dimensions_have_no_defects():
    chain = NAMED_LATTICES["chain"]
    model = Hamiltonian(chain, [Bond((0, 0), (1,), np.zeros((3, 3)).tolist(), -1)])
    assert meaningful_defects(model, [[1]], np.array([[1, 0, 0j]])) == []
    with pytest.raises(InputError, match="two vectors"):
        Defects(chain)
