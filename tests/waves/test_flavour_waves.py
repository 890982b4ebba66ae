"""The cases marked Sunny are from the tests and examples of Sunny.jl 0.9.2."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from helpers import FERROQUADRUPOLE, ROOT, THREE_SITES, random_model
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import u3mag
from u3mag.model.lattice import grid
from u3mag.model.wavevectors import Wavevectors
from u3mag.order.ground_state import ground_state
from u3mag.paper.model import triangular_bbq, triangular_model
from u3mag.paper.theory.ferroquadrupole import Ferroquadrupole
from u3mag.waves.dataset import FlavourWaves, flavour_waves

Q0, ONE_CELL = [0.12, 0.23, 0.34], [[1, 0], [0, 1]]
SOME_Q = [[0.12, 0.23], [2 / 3, 1 / 3], [-0.4, 1.1]]


def solve(model, q=SOME_Q, cell=ONE_CELL):
    return flavour_waves(FlavourWaves(model, cell, Wavevectors(q)))


def spectral_moments(data):
    """Σ weight ωⁿ, which does not depend on how the bands are counted."""
    return np.array([(data["weight"] * data["omega"] ** n).sum("band") for n in range(4)])


def test_sunny_cubic_neel_state():
    alpha = -0.4 * np.pi
    bonds = [{"shell": 1, "exchange": np.cos(alpha), "biquadratic": np.sin(alpha)}]
    waves = {"cell": [[1, 1, 0], [1, -1, 0], [1, 0, 1]], "q": [Q0]}
    data = u3mag.flavour_waves(
        {"lattice": "cubic", "hamiltonian": {"bonds": bonds}, "flavour_waves": waves}
    )
    assert data["omega"][0].values == pytest.approx(
        [7.517718797576] * 2 + [9.395033604157] * 2, abs=1e-12
    )
    assert data["energy"] == pytest.approx(-6.633390080896, abs=1e-12)
    assert data["weight"][0, 0, :2].sum() == pytest.approx(0.898921236218, abs=1e-12)


def test_sunny_non_reciprocal_chain():
    bond = {"sites": [0, 0], "cell": [0, 0, 1], "exchange": [[0, 1, 0], [-1, 0, 0], [0, 0, 0]]}
    terms = {"bonds": [bond], "field": [0, 0, 10]}
    data = u3mag.flavour_waves(
        {"lattice": "cubic", "hamiltonian": terms, "flavour_waves": {"q": Q0}}
    )
    assert data["energy"] == pytest.approx(-10, abs=1e-12)
    assert data["omega"][0].values == pytest.approx(
        [10 + 2 * np.sin(2 * np.pi * 0.34), 20], abs=1e-12
    )
    assert data["weight"][0, 0].values == pytest.approx([1, 0], abs=1e-12)


def test_sunny_kagome_ferromagnet():
    lattice = {"vectors": [[1, 0], [-0.5, 3**0.5 / 2]], "sites": [[0, 0], [0.5, 0], [0.5, 0.5]]}
    terms, waves = {"bonds": [{"shell": 1, "exchange": -1}]}, {"q": [Q0[:2], [0, 0]]}
    data = u3mag.flavour_waves({"lattice": lattice, "hamiltonian": terms, "flavour_waves": waves})
    assert data["energy"] == pytest.approx(-2, abs=1e-12)
    assert data["omega"][0].values == pytest.approx(
        [1.120363541164, 4.879636458836, 6, 8, 8, 8], abs=1e-12
    )
    assert (data["omega"][1, 0], data["weight"][0, 1, 0]) == (0, pytest.approx(1))  # Goldstone


def test_sunny_fei2():
    """Sunny's output as recorded by pyMagCalc."""
    study = yaml.safe_load((ROOT / "config/studies/fei2.yaml").read_text())
    study["flavour_waves"] = {"cell": study["flavour_waves"]["cell"], "q": [0, 0, 0]}
    data = u3mag.flavour_waves(study)
    assert data["energy"] == pytest.approx(-2.91893118, abs=5e-9)
    bands = [2.527031, 2.748462, 2.815282, 2.818867, 3.629406, 3.862642, 4.005065, 4.051832]
    assert data["omega"][0].values == pytest.approx(bands, abs=5e-7)
    polarised = np.zeros((4, 4, 4, 1, 8))
    polarised[..., [2, 4]] = 1, 1 / np.sqrt(3)
    assert u3mag.load_study(study).model.energy_per_site(polarised) == pytest.approx(-1.412)


@pytest.mark.parametrize("couplings", [(0, -1), (-0.5, -1), (0.3, -1), (0, -1, 0.2)], ids=str)
def test_the_papers_ferroquadrupole(couplings):
    q = np.array([*SOME_Q, [0, 0], [1e-3, 0]])
    data, theory = solve(triangular_bbq(*couplings), q.tolist()), Ferroquadrupole(*couplings)
    assert np.allclose(data["omega"].T, theory.dispersion(q), rtol=1e-9, atol=1e-12)
    assert np.allclose(data["weight"].sum("band"), theory.quantum_weights(q), rtol=1e-7)


def test_the_papers_anisotropic_ferromagnet():
    """The flat band is at +2z|J^xx|."""
    data = solve(triangular_model([-1, -0.9, -0.8], 0, [-1, -0.8, -0.8]))
    gamma = -Ferroquadrupole().coefficients(np.array(SOME_Q))[1] / 6
    a, b = 6 - 3 * 1.7 * gamma + 0.2, 3 * 0.1 * gamma
    assert np.allclose(data["omega"].T, [np.sqrt(a**2 - b**2), [12] * 3])
    assert np.allclose(data["weight"][..., 0], np.outer([1, 2, 1], a / np.sqrt(a**2 - b**2)))
    assert np.allclose(data["weight"][..., 1].T, [0, 4, 1])


def test_three_sublattice_order_has_three_goldstone_modes():
    data = solve(triangular_bbq(0.5, 1), [[0, 0]], THREE_SITES)
    assert np.count_nonzero(data["omega"] == 0) == 3
    assert np.all(np.isfinite(data["weight"]))


polarised_models = st.builds(random_model, st.integers(0, 999), field=st.just(9.0))


@given(polarised_models, st.integers(0, 999))
def test_a_global_rotation_changes_nothing(model, seed):
    turn = Rotation.random(rng=seed).as_matrix()
    turned = replace(
        model,
        bonds=[replace(b, exchange=(turn @ b.exchange @ turn.T).tolist()) for b in model.bonds],
        single_ion=(turn @ model.single_ion @ turn.T).tolist(),
        zeeman=(turn @ model.zeeman).tolist(),
    )
    first, second = solve(model), solve(turned)
    for name in ("energy", "omega", "weight"):
        assert np.allclose(first[name], second[name], atol=1e-9)


@given(
    polarised_models,
    st.sampled_from([[[2, 0], [0, 1]], THREE_SITES, [[1, 1], [1, -1]], [[1, 3], [0, 1]]]),
)
def test_the_choice_of_magnetic_cell_changes_nothing(model, cell):
    assert np.allclose(spectral_moments(solve(model)), spectral_moments(solve(model, cell=cell)))


@given(st.builds(random_model, st.integers(0, 999), st.just("triangular"), st.just(14.0)))
def test_sum_rules(model):
    """S_A(q) = Σ (1 + 2 n_q) over both bosons, and the density n follows from the Hessian alone."""
    q = grid([4, 4]) / 4
    data = solve(model, q.tolist())
    dynamical = np.diag([1, 1, -1, -1]) @ ground_state(model, ONE_CELL).hessian(q)
    values, vectors = np.linalg.eig(dynamical)
    sign = vectors * np.sign(values.real)[:, None] @ np.linalg.inv(vectors)
    expected = np.trace(sign @ np.diag([1, 1, -1, -1]), axis1=1, axis2=2).real.mean() / 2
    s, quadrupole, a = data["weight"].sum("band").values
    assert a.mean() == pytest.approx(expected)
    assert np.allclose(a, s / 2 + quadrupole / 4)


def test_weights_differ_between_zones_on_a_lattice_with_a_basis():
    q = np.array([[0.1, 0.2], [1.1, 0.2], [3.1, 0.2]])
    terms = {"bonds": [{"shell": 1, "exchange": -1}]}
    data = u3mag.flavour_waves(
        {"lattice": "honeycomb", "hamiltonian": terms, "flavour_waves": {"q": q}}
    )
    links = np.array([[1, 1], [-2, 1], [1, -2]]) / 3
    phase = np.angle(np.exp(2j * np.pi * q @ links.T).sum(axis=1))
    assert np.allclose(data["weight"][0, :, 0], (1 + np.cos(phase)) / 2)
    assert np.allclose(data["omega"][0], data["omega"][1])


def test_neutron_weight_has_polarisation_g_and_form_factors():
    study = {
        "lattice": "cubic",
        "units": "meV",
        "hamiltonian": {"field": [0, 0, 5]},
        "g_factor": 3,
        "form_factor": [0.7, 20, 0.2, 5, 0, 0, 0.1],
        "flavour_waves": {"q": [[0, 0, 0.4], [0.4, 0, 0]]},
    }
    data = u3mag.flavour_waves(study)
    form = 0.7 * np.exp(-20 * 0.2**2) + 0.2 * np.exp(-5 * 0.2**2) + 0.1
    assert data["neutron_weight"][:, 0].values == pytest.approx(
        np.array([1, 0.5]) * (1.5 * form) ** 2
    )
    assert data["omega"][0, 0] == pytest.approx(3 * 5 * 0.05788381806)


@pytest.mark.parametrize(
    "exchanges",
    [[1], [-1, 0.255]],
    ids=["antiferromagnet", "long spiral"],
)
def test_a_cell_that_is_too_small_is_refused_and_a_better_one_named(exchanges):
    terms = {"bonds": [{"shell": n + 1, "exchange": j} for n, j in enumerate(exchanges)]}
    with pytest.raises(u3mag.InputError, match=r"soft at q = .* try cell: \[\[([2-9]|\d\d)\]\]"):
        u3mag.flavour_waves({"lattice": "chain", "hamiltonian": terms, "flavour_waves": {"q": 0.1}})


def test_the_suggested_cell_works():
    study = FERROQUADRUPOLE | {"hamiltonian": {"bonds": [{"shell": 1, "exchange": 1}]}}
    with pytest.raises(u3mag.InputError, match=r"try cell: \[\[3, 0\], \[1, 1\]\]"):
        u3mag.flavour_waves(study | {"flavour_waves": {"q": [0.1, 0]}})
    data = u3mag.flavour_waves(study | {"flavour_waves": {"q": [0.1, 0], "cell": [[3, 0], [1, 1]]}})
    assert data["energy"] == pytest.approx(-1.5)


def test_the_cell_suggested_for_fei2_has_its_four_sites_and_its_energy():
    study = yaml.safe_load((ROOT / "config/studies/fei2.yaml").read_text())
    with pytest.raises(u3mag.InputError) as refusal:
        u3mag.flavour_waves(study | {"flavour_waves": {"q": [0, 0, 0]}})
    cell = yaml.safe_load(str(refusal.value).split("try cell: ")[1].split(".")[0])
    data = u3mag.flavour_waves(study | {"flavour_waves": {"q": [0, 0, 0], "cell": cell}})
    assert data.sizes["site"] == 4
    assert data["energy"] == pytest.approx(-2.91893118, abs=5e-9)
