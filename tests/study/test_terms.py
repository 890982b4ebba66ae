"""The key `quadrupolar`, and a field for each site."""

import numpy as np
import pytest
import yaml
from helpers import assert_within

import u3mag
from u3mag.errors import InputError
from u3mag.model.algebra import moments, quadrupole_turns, random_states
from u3mag.model.invariance import spin_axes, symmetries
from u3mag.model.lattice import Supercell
from u3mag.order import cells
from u3mag.order.ground_state import MagneticCell
from u3mag.specs import to_json
from u3mag.study.symmetry_report import describe

CUBIC = [-1, -1, -0.4, -0.4, -0.4]


def study(lattice="square", symmetry=False, **bond):
    bonds = [bond if "cell" in bond else {"shell": 1} | bond]
    return {"lattice": lattice, "symmetry": symmetry, "hamiltonian": {"bonds": bonds}}


def model_of(*arguments, **keys):
    return u3mag.load_study(study(*arguments, **keys)).model


def spread_of_energies(model):
    """Over the images of a random state under all the symmetries found."""
    supercell = Supercell(3 * np.eye(model.lattice.dimension, dtype=int))
    states = random_states(np.random.default_rng(0), supercell.volume * model.lattice.basis)
    images = np.array([cells.image(each, supercell, states)[1] for each in symmetries(model)])
    return np.ptp(MagneticCell(model, supercell.matrix.tolist()).energy_and_fields(images)[0])


def test_a_biquadratic_bond_is_exchange_and_quadrupolar_and_a_constant():
    first, second = model_of(biquadratic=0.7), model_of(exchange=-0.35, quadrupolar=0.35)
    n = moments(random_states(np.random.default_rng(0), 3, 3, 1))
    assert first.energy_per_site(n) - second.energy_per_site(n) == pytest.approx(2 * 4 * 0.7 / 3)
    assert len(symmetries(first)) == len(symmetries(second))
    assert len(spin_axes(second)) == 3


def test_a_model_without_the_new_terms_keeps_its_spec():
    for text in map(to_json, (model_of(exchange=1), model_of(exchange=1, quadrupolar=0))):
        assert "quadrupolar" not in text and "dipolar" not in text


@pytest.mark.parametrize(
    ("matrix", "count", "axes"),
    [([0, -0.2, 0, 0, 0], 4, 1), (CUBIC, 48, 0), ([-1, -0.8, -0.5, -0.3, -0.2], 8, 0)],
)
def test_the_symmetries_of_spins_are_found_in_any_frame(matrix, count, axes):
    """They are D∞h, O_h and D_2h, beside the chain's inversion."""
    turn = quadrupole_turns(np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3))).Q)
    for each in (np.diag(matrix), turn @ np.diag(matrix) @ turn.T):
        model = model_of("chain", exchange=0.3, quadrupolar=each.tolist())
        assert (len(symmetries(model)), len(spin_axes(model))) == (2 * count, axes)
        assert spread_of_energies(model) < 1e-9


def test_symmetry_carries_a_matrix_to_the_other_bonds():
    """The 120° model: the bond along x couples (3x² − r²), and so on."""
    along_x = np.array([np.sqrt(3) / 2, -1 / 2, 0, 0, 0])
    model = model_of("cubic", True, cell=[1, 0, 0], quadrupolar=np.outer(along_x, along_x).tolist())
    along_z = next(bond for bond in model.bonds if bond.cell == (0, 0, 1))
    assert np.allclose(along_z.quadrupolar, np.diag([0, 1, 0, 0, 0]))
    assert len(model.bonds) == 3 and spread_of_energies(model) < 1e-9
    assert len({each.rotation.tobytes() for each in symmetries(model)}) == 48


def test_a_forbidden_matrix_is_refused_with_the_allowed_form():
    with pytest.raises(InputError, match=r"forbids this `quadrupolar`.*allowed form is \[\[A, B"):
        model_of("square", True, cell=[1, 0], quadrupolar=np.ones((5, 5)).tolist())
    with pytest.raises(InputError, match="antisymmetric quadrupolar needs a direction"):
        model_of(quadrupolar=np.eye(5, k=1).tolist())
    with pytest.raises(InputError, match="five diagonal entries"):
        model_of(quadrupolar=[1, 2, 3])


def test_the_forms_that_describe_prints_have_the_whole_symmetry():
    geometry = {"lattice": "kagome", "symmetry": True}
    assert "quadrupolar" not in str(describe(geometry, reach=0.5))
    assert "quadrupolar: [[" in str(describe(study("kagome", True, quadrupolar=1)))
    keys = yaml.safe_load(str(describe(geometry, reach=0.5, quadrupolar=True)))
    rng = np.random.default_rng(0)
    keys["parameters"] = {name: rng.normal() for name in keys["parameters"]}
    model = u3mag.load_study(geometry | keys).model
    assert not np.allclose(model.bonds[0].quadrupolar, model.bonds[0].reversed().quadrupolar)
    assert len({each.rotation.tobytes() for each in symmetries(model)}) == 12
    assert spread_of_energies(model) < 1e-9


@pytest.mark.slow
def test_an_ising_coupling_of_quadrupoles_has_flat_bands():
    """Each site is |0⟩, with Q = −2/√3, and |±1⟩ lie 2 z |K| higher."""
    keys = study(quadrupolar=[0, -0.2, 0, 0, 0]) | {"flavour_waves": {"q": [[0.1, 0.3]]}}
    data = u3mag.flavour_waves(keys)
    assert float(data["energy"]) == pytest.approx(-2 * 0.2 * 4 / 3)
    assert np.allclose(data["omega"], 2 * 4 * 0.2)


@pytest.mark.long
def test_hot_quadrupoles_have_the_energy_of_the_first_order():
    """Each moment has the mean square 1/6, so a bond has −Σ K²/36T."""
    keys = {"size": 8, "temperatures": 6, "steps": 2000, "start": "random"}
    data = u3mag.thermodynamics(study(quadrupolar=[1, -0.5, 0, 0, 0.3]) | {"thermodynamics": keys})
    assert_within(data, "energy", -2 * 1.34 / 36 / 6, 1e-4)


def test_the_director_update_refuses_it():
    with pytest.raises(InputError, match="quadrupolar"):
        model_of(biquadratic=-1, quadrupolar=CUBIC).isotropic_couplings()


def staggered(field, **keys):
    terms = {"bonds": {"shell": 1, "exchange": 1}, "field": field}
    return {"lattice": "honeycomb", "hamiltonian": terms} | keys


def test_a_staggered_field_opens_a_gap():
    field = [{"at": [0, 0], "vector": [0, 0, "h"]}, {"at": ["4/3", "1/3"], "vector": [0, 0, "-h"]}]
    keys = {"parameters": {"h": 0.5}, "symmetry": True, "flavour_waves": {"q": [[0, 0]]}}
    data = u3mag.flavour_waves(staggered(field, **keys))
    assert np.allclose(data["moment"][:, 2], [1, -1])
    assert float(data["omega"][0, 0]) == pytest.approx(np.sqrt(3.5**2 - 3**2))


def test_a_site_field_in_tesla_meets_the_sites_own_g():
    g = [{"at": ["1/3", "1/3"], "matrix": [[2, 1, 0], [0, 2, 0], [0, 0, 2]]}]
    field = {"at": ["1/3", "1/3"], "vector": [1, 0, 0]}
    model = u3mag.load_study(staggered(field, units="meV", g_factor=g)).model
    assert np.allclose(model.zeeman, 0.05788381806 * np.array([[0, 0, 0], [2, 1, 0]]))
    with pytest.raises(InputError, match="same site as entry 0"):
        u3mag.load_study(staggered([field, field | {"at": ["4/3", "1/3"]}]))
    with pytest.raises(InputError, match=r"field.*at.*missing"):
        u3mag.load_study(staggered([{"vector": [0, 0, 1]}]))
