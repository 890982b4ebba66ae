import numpy as np
import pytest
from plain_quantum import PlainRing
from scipy.spatial.transform import Rotation

import u3mag
from u3mag.many_body.exact import box, solve
from u3mag.waves.broadening import broadened

NAMES = ["energy", "heat_capacity", "entropy", "magnetisation", "susceptibility"]
TURN = Rotation.random(rng=3).as_matrix()
AXIAL = np.array([[1, 0.3, 0], [-0.3, 1, 0], [0, 0, 0.6]])
MODELS = {
    "isotropic": {"exchange": np.eye(3), "biquadratic": -0.3},
    "ferromagnet": {"exchange": -np.eye(3)},
    "easy axis": {"exchange": -np.eye(3), "single_ion": np.diag([0, 0, -0.5])},
    "in a field": {"exchange": np.diag([1, 1, 0.7]), "field": [0, 0, -1.3]},
    "tilted axis": {
        "exchange": TURN @ AXIAL @ TURN.T,
        "single_ion": TURN @ np.diag([0, 0, 0.5]) @ TURN.T,
        "field": 0.4 * TURN[:, 2],
    },
    "rhombic": {"exchange": np.eye(3), "single_ion": np.diag([0.3, -0.3, 0.5])},
    "no symmetry": {
        "exchange": np.array([[1, 0.3, 0], [-0.3, 0.8, 0], [0, 0, 1.2]]),
        "biquadratic": 0.2,
        "single_ion": np.diag([0.1, 0, -0.4]),
        "field": [0.3, 0, 0.2],
    },
}


def ring(size, exchange, biquadratic=0, single_ion=(0, 0, 0), field=(0, 0, 0), **keys):
    bond = {"cell": [1], "sites": [0, 0], "exchange": np.array(exchange).tolist()}
    terms = {
        "bonds": [bond | {"biquadratic": biquadratic}],
        "single_ion": np.array(single_ion).tolist(),
        "field": list(map(float, field)),
    }
    quantum = {"method": "exact", "size": size, **keys}
    return {"lattice": "chain", "hamiltonian": terms, "quantum": quantum}


@pytest.fixture
def by_lanczos(monkeypatch):
    """Treat small boxes as large ones are."""
    monkeypatch.setattr(solve, "_MOST_IN_FULL", 0)
    monkeypatch.setattr(box, "_ALWAYS_WHOLE", 8)


def test_the_reference_ring_with_a_conserved_spin():
    study = ring(6, [1, 1, 0.7], 0, [0, 0, 0.5], [0, 0, 0.6], temperatures=0.5)
    data = u3mag.quantum(study).isel(temperature=0)
    found = [data[name] for name in ("ground_energy", "gap", *NAMES[:3])]
    expected = [-1.0834045334, 0.1813240427, -1.0210130729, 0.3237721820, 0.2605965509]
    np.testing.assert_allclose(found, expected, atol=1e-10)
    np.testing.assert_allclose(data.magnetisation, [0, 0, 0.1243227], atol=1e-7)
    np.testing.assert_allclose(data.susceptibility, [0.1164977, 0.1164977, 0.2107178], atol=1e-7)
    assert not any(data[f"{name}_error"].any() for name in NAMES)
    assert data.title.endswith("a finite box of 6 sites")


def test_the_reference_ring_with_no_symmetry():
    data = u3mag.quantum(ring(5, **MODELS["no symmetry"], temperatures=0.4)).isel(temperature=0)
    found = [data[name] for name in ("ground_energy", "gap", *NAMES[:2])]
    expected = [-1.2138491056, 0.5303136039, -1.1296043078, 0.3951520408]
    np.testing.assert_allclose(found, expected, atol=1e-10)
    np.testing.assert_allclose(data.magnetisation, [0.047306, 0, 0.0252113], atol=1e-6)
    np.testing.assert_allclose(data.susceptibility, [0.1681272, 0.1872744, 0.1303189], atol=1e-7)


def test_the_haldane_ring_of_twelve_and_the_aklt_ring():
    data = u3mag.quantum(ring(12, 1))
    np.testing.assert_allclose([data.ground_energy, data.gap], [-1.405796345, 0.4841964699], 1e-9)
    assert float(u3mag.quantum(ring(9, 1, 1 / 3)).ground_energy) == pytest.approx(-2 / 3, 1e-12)


@pytest.mark.parametrize("name", MODELS)
def test_full_diagonalisation_matches_one_dense_matrix(name):
    temperatures, plain = [0.05, 0.7, 300], PlainRing(4, **MODELS[name])
    data = u3mag.quantum(ring(4, **MODELS[name], temperatures=temperatures, q=[0, 0.25, 1.5]))
    for key, values in plain.thermal(temperatures).items():
        np.testing.assert_allclose(data[key], values, atol=1e-9, err_msg=key)
    shares = np.array([plain.shares(t) for t in temperatures])
    for k, q in enumerate(data.q1.values):
        s, quadrupoles, neutrons = (shares @ x.sum(axis=0) for x in plain.transitions(q).values())
        matrix = quadrupoles / 4 + s / 2 + 4 / 3 * (q == 0)
        np.testing.assert_allclose(
            data.structure_factor[..., k].T, [s, quadrupoles, matrix], 0, 1e-9
        )
        np.testing.assert_allclose(data.neutron_structure_factor[:, k], neutrons, atol=1e-9)


@pytest.mark.parametrize("method", ["full", "Lanczos"])
@pytest.mark.parametrize("name", MODELS)
def test_the_ground_level_and_its_spectrum_match_one_dense_matrix(name, method, request):
    if method == "Lanczos":
        request.getfixturevalue("by_lanczos")
    data = u3mag.quantum(ring(5, **MODELS[name], q=[0.2, -0.2], resolution=0.3))
    plain = PlainRing(5, **MODELS[name])
    shares, cold = plain.shares(0), plain.thermal([1e-4])
    assert data.diagonalisation == method
    assert float(data.ground_energy) == pytest.approx(plain.levels[0] / 5, abs=1e-11)
    assert float(data.gap) == pytest.approx(plain.above[1], abs=1e-10)
    for key in NAMES[:4]:
        np.testing.assert_allclose(data[key], cold[key], atol=1e-7, err_msg=key)
    curie = abs(cold["susceptibility"] - plain.thermal([2e-4])["susceptibility"]) > 1
    expected = np.where(curie, np.nan, cold["susceptibility"])
    np.testing.assert_allclose(data.susceptibility, expected, atol=1e-6)
    energies = data.energy_transfer.values
    for k, q in enumerate(data.q1.values):
        lines = {key: x @ shares * (shares == 0) for key, x in plain.transitions(q).items()}
        for channel in "SQ":
            weights = data.weight.sel(channel=channel)[k]
            for power in range(3):
                moment = (weights * data.omega[k] ** power).sum()
                assert float(moment) == pytest.approx(lines[channel] @ plain.above**power, 1e-6)
        (seen,) = broadened(plain.above[None], lines["neutron"][None], energies, 0.3)
        np.testing.assert_allclose(data.neutron_intensity[k], seen, atol=2e-3 * seen.max())


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.long
def test_finite_temperature_lanczos_covers_the_truth(name, by_lanczos, monkeypatch):
    study = ring(5, **MODELS[name], temperatures=[0, 0.02, 0.3, 1, 500], steps=1600, q=[0.4])
    data = u3mag.quantum(study)
    monkeypatch.undo()
    truth = u3mag.quantum(study)
    assert (data.diagonalisation, truth.diagonalisation) == ("Lanczos", "full")
    for key in [*NAMES, "structure_factor", "neutron_structure_factor"]:
        miss, error = abs(data[key] - truth[key])[1:], data[f"{key}_error"][1:]
        assert np.all(miss <= 4.5 * error + 1e-9), key
        assert np.all(error < 0.05 * abs(truth[key]).max() + 1e-9), key
