import signal
from functools import cache

import numpy as np
import pytest
import xarray as xr
from plain_quantum import PlainRing
from scipy.spatial.transform import Rotation

import u3mag
from u3mag.errors import Interrupted
from u3mag.many_body.exact import box, lanczos, solve
from u3mag.many_body.problem import QuantumProblem
from u3mag.storage import checkpoint
from u3mag.storage.datasets import spec_of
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


@cache
def plain_ring(size, name):
    return PlainRing(size, **MODELS[name])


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


@pytest.mark.parametrize("method", ["full", pytest.param("Lanczos", marks=pytest.mark.long)])
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.long
def test_the_ground_level_and_its_spectrum_match_one_dense_matrix(name, method, request):
    if method == "Lanczos":
        request.getfixturevalue("by_lanczos")
    data = u3mag.quantum(ring(5, **MODELS[name], q=[0.2, -0.2], resolution=0.3))
    plain = plain_ring(5, name)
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
        found = plain.transitions(q, np.count_nonzero(shares))
        lines = {key: x.mean(axis=1) * (shares == 0) for key, x in found.items()}
        for channel in "SQ":
            weights = data.weight.sel(channel=channel)[k]
            for power in range(3):
                moment = (weights * data.omega[k] ** power).sum()
                assert float(moment) == pytest.approx(lines[channel] @ plain.above**power, 1e-6)
        (seen,) = broadened(plain.above[None], lines["neutron"][None], energies, 0.3)
        np.testing.assert_allclose(data.neutron_intensity[k], seen, atol=2e-3 * seen.max())


@pytest.mark.parametrize("name", ["isotropic", "easy axis", "tilted axis", "no symmetry"])
@pytest.mark.long
def test_finite_temperature_lanczos_covers_the_truth(name, by_lanczos, monkeypatch):
    study = ring(5, **MODELS[name], temperatures=[0, 0.02, 0.3, 500], steps=1200, q=[0.4])
    data = u3mag.quantum(study)
    monkeypatch.undo()
    truth = u3mag.quantum(study)
    assert (data.diagonalisation, truth.diagonalisation) == ("Lanczos", "full")
    for key in [*NAMES, "structure_factor", "neutron_structure_factor"]:
        miss, error = abs(data[key] - truth[key])[1:], data[f"{key}_error"][1:]
        assert np.all(miss <= 4.5 * error + 1e-9), key
        assert np.all(error < 0.05 * max(abs(truth[key]).max(), 1)), key


@pytest.mark.long
def test_errors_match_the_scatter_over_seeds(by_lanczos):
    temperatures = [0.4, 2]
    study = ring(5, **MODELS["in a field"], temperatures=temperatures, steps=1200)
    runs = xr.concat([u3mag.quantum(study | {"seed": seed}) for seed in range(20)], "seed")
    for key, truth in plain_ring(5, "in a field").thermal(temperatures).items():
        miss, error = (runs[key] - truth).values, runs[f"{key}_error"].values
        noisy = error.min(axis=0) > 0
        ratios = np.sqrt(np.mean(miss**2, axis=0)[noisy] / np.mean(error**2, axis=0)[noisy])
        # Twenty seeds give each ratio to about 17%.
        assert np.all((ratios > 0.5) & (ratios < 1.5)), (key, ratios)


@pytest.mark.long
@pytest.mark.parametrize("turned", [0, 0.3])
def test_sites_with_their_own_g_have_the_moment_of_a_true_field(turned, by_lanczos, monkeypatch):
    def study(field):
        g = [[2, 0, turned], [0, 2.2, 0], [turned, 0, 2.4]]
        return {
            "units": "K",
            "lattice": {"vectors": [[8]], "sites": [[0], [0.4]]},
            "symmetry": False,
            "g_factor": [{"at": [0], "matrix": g}, {"at": [0.4], "matrix": 1.7}],
            "hamiltonian": {
                "bonds": [{"shell": 1, "exchange": 3}, {"shell": 2, "exchange": 1}],
                "field": list(map(float, field)),
            },
            "quantum": {"size": 2, "temperatures": [1, 4], "steps": 800},
        }

    field = np.array([0, 0, 2.0])
    estimate = u3mag.quantum(study(field))
    monkeypatch.undo()
    data = u3mag.quantum(study(field))
    for axis, step in enumerate(1e-3 * np.eye(3)):
        up, down = (u3mag.quantum(study(field + sign * step)) for sign in (1, -1))
        free = [x.energy - x.temperature * x.entropy for x in (up, down)]
        moment = -(free[0] - free[1]) / 2e-3 / 0.67171381563  # μ_B in kelvin for each tesla
        np.testing.assert_allclose(data.magnetic_moment[:, axis], moment, atol=1e-6)
        slope = (up - down).magnetic_moment[:, axis] / 2e-3
        np.testing.assert_allclose(data.magnetic_susceptibility[:, axis], slope, atol=1e-6)
    for key in ("magnetic_moment", "magnetic_susceptibility"):
        assert np.all(abs(estimate[key] - data[key]) <= 5 * estimate[f"{key}_error"] + 1e-12)


@pytest.mark.filterwarnings("ignore:.*mirrored-spectrum")
def test_a_ferromagnet_on_a_tilted_box_has_exactly_the_magnons_of_flavour_waves():
    """With a basis, a g-tensor, a form factor and a DM term that tells q from −q."""
    q = [[1 / 3, 2 / 3], [-1 / 3, -2 / 3], [4 / 3, -1 / 3], [1, 0]]
    keys = {"q": q, "resolution": 0.4, "energies": {"from": 0, "to": 9, "count": 40}}
    bond = {"sites": [0, 0], "cell": [1, 0], "exchange": -0.2, "dm": [0, 0, 0.15]}
    study = {
        "units": "meV",
        "lattice": {"name": "honeycomb", "a": 5},
        "symmetry": False,
        "ion": "Ni2+",
        "g_factor": [2.1, 2.2, 2.4],
        "hamiltonian": {"bonds": [{"shell": 1, "exchange": -1}, bond], "field": [0, 0, 4]},
        "quantum": {"size": [[1, 1], [-1, 2]], **keys},
        "flavour_waves": keys,
    }
    exact, waves = u3mag.quantum(study), u3mag.flavour_waves(study)
    assert float(exact.ground_energy) == pytest.approx(float(waves.energy))
    assert abs(waves.neutron_intensity[0] - waves.neutron_intensity[1]).max() > 0.1
    np.testing.assert_allclose(exact.neutron_intensity, waves.neutron_intensity, atol=1e-6)
    np.testing.assert_allclose(exact.weight.sum("band"), waves.weight.sum("band"), atol=1e-6)


def test_a_second_run_forms_the_same_vector_as_kept_ones(by_lanczos, monkeypatch):
    study = ring(5, **MODELS["no symmetry"])
    kept = u3mag.quantum(study)
    monkeypatch.setattr(lanczos, "_ROOM_BYTES", 20_000)
    xr.testing.assert_identical(u3mag.quantum(study), kept)


@pytest.mark.long
def test_it_resumes_to_the_same_bits(by_lanczos, monkeypatch, tmp_path):
    study = ring(4, **MODELS["in a field"], temperatures=[0, 1], steps=800, q=[0.25, 0.5])
    whole, progress, stops = u3mag.quantum(study), checkpoint.progress, []

    def stopping(label, start, total):
        for turn in progress(label, start, total):
            signal.raise_signal(signal.SIGTERM)
            stops.append(label)
            yield turn

    monkeypatch.setattr(checkpoint, "progress", stopping)
    while True:
        try:
            problem = spec_of(whole, QuantumProblem)
            resumed = solve.diagonalise(problem, checkpoint.Checkpoint(tmp_path, ""))
            break
        except Interrupted:
            pass
    assert set(stops) == {"ground state", "cooling", "traces", "spectrum"}
    xr.testing.assert_identical(resumed, whole)


def test_a_ground_level_too_large_to_average_over_is_refused_only_at_zero(by_lanczos, monkeypatch):
    monkeypatch.setattr(solve, "_MOST_GROUND_STATES", 5)
    with pytest.raises(u3mag.InputError, match="ground level has over 5 states"):
        u3mag.quantum(ring(4, -1))
    assert u3mag.quantum(ring(4, -1, temperatures=1)).gap == 0


def test_one_ion_is_a_box_too():
    study = {"lattice": "chain", "hamiltonian": {"single_ion": [0, 0, 2]}}
    data = u3mag.quantum(study | {"quantum": {"size": 1, "temperatures": [0, 1], "q": [0]}})
    assert data.gap == pytest.approx(2)
    np.testing.assert_allclose(data.susceptibility[0], [1, 1, 0], atol=1e-12)
    assert data.susceptibility[1, 2] == pytest.approx(2 / (np.e**2 + 2))
    np.testing.assert_allclose(data.omega, [[2]])
