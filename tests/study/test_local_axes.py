"""Each site's own single-ion matrix and g-tensor, through every section of a study."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import u3mag
from u3mag.model.algebra import SPIN
from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.model.units import BOHR_MAGNETON_MEV_PER_TESLA

FIELD = np.array([3.0, -2.0, 6.0])
Q = [[0.25, 0.5], [1.25, -0.5], [0.75, 1.0]]


def test_free_ions_on_a_pyrochlore_match_exact_diagonalisation():
    q = [0.3, 0.7, -0.2]
    keys = {
        "units": "meV",
        "lattice": {"name": "pyrochlore", "a": 10},
        "symmetry": True,
        "g_factor": {"axis": [1, 1, 1], "strength": 3, "across": 2},
        "hamiltonian": {"single_ion": {"axis": [1, 1, 1], "strength": 0.7}, "field": FIELD},
        "ground_state": {},
        "flavour_waves": {"q": [q]},
    }
    normal = NAMED_LATTICES["pyrochlore"].cartesian_q(q)
    across = np.eye(3) - np.outer(normal, normal) / (normal @ normal)
    energies, magnetic, lines = [], [], []
    for axis in np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) / np.sqrt(3):
        along = np.tensordot(axis, SPIN, 1)
        moment = 2 * SPIN + axis[:, None, None] * along
        zeeman = BOHR_MAGNETON_MEV_PER_TESLA * np.tensordot(FIELD, moment, 1)
        levels, vectors = np.linalg.eigh(0.7 * along @ along - zeeman)
        elements = (vectors.conj().T @ moment @ vectors)[:, :, 0]
        weights = np.sum(np.abs(across @ elements / 2) ** 2, axis=0) / 4
        energies.append(levels[0])
        magnetic.append(elements[:, 0].real)
        lines += zip(levels[1:] - levels[0], weights[1:])
    state, bands = u3mag.ground_state(keys), u3mag.flavour_waves(keys)
    assert state["energy"].item() == pytest.approx(np.mean(energies))
    assert np.allclose(state["magnetic_moment"], np.mean(magnetic, axis=0), atol=1e-7)
    ours = np.transpose([bands["omega"][0], bands["neutron_weight"][0]])
    assert np.allclose(ours, sorted(lines), atol=1e-7)


def honeycomb(turns):
    """One magnet, with the spin of each sublattice measured along axes turned by `turns`."""
    exchange, single_ion = np.diag([-1, -1.2, -0.9]), np.diag([0.3, 0, -0.6])
    g_factor, places = np.diag([1.8, 2.0, 2.9]), [[0, 0], ["1/3", "1/3"]]
    bonds = [
        {"sites": [0, 1], "cell": cell, "exchange": turns[0] @ exchange @ turns[1].T}
        for cell in ([0, 0], [-1, 0], [0, -1])
    ]
    terms = [{"at": at, "matrix": R @ single_ion @ R.T} for at, R in zip(places, turns)]
    return {
        "units": "meV",
        "lattice": {"name": "honeycomb", "a": 6},
        "ion": "Ni2+",
        "g_factor": [{"at": at, "matrix": g_factor @ R.T} for at, R in zip(places, turns)],
        "hamiltonian": {"bonds": bonds, "single_ion": terms, "field": FIELD},
    }


def in_both_frames(section, keys):
    frames = [[np.eye(3)] * 2, Rotation.random(2, random_state=1).as_matrix()]
    return [getattr(u3mag, section)(honeycomb(turns) | {section: keys}) for turns in frames]


POWDER = {"powder": [0.7, 1.9], "resolution": 1, "energies": [1, 3, 5, 7], "directions": 200}


@pytest.mark.filterwarnings("ignore:the powder average")  # the same directions in both frames
@pytest.mark.parametrize(
    ("section", "keys", "names"),
    [
        ("ground_state", {}, ["energy", "magnetic_moment"]),
        ("flavour_waves", {"q": Q}, ["omega", "neutron_weight", "zero_point_energy"]),
        ("flavour_waves", POWDER, ["neutron_intensity"]),
    ],
)
def test_turning_the_axes_of_each_site_changes_no_theory(section, keys, names):
    plain, turned = in_both_frames(section, keys)
    for name in names:
        assert np.allclose(turned[name], plain[name], rtol=1e-5, atol=1e-8), name


def assert_alike(plain, turned, name):
    errors = np.hypot(plain[f"{name}_error"], turned[f"{name}_error"])
    assert np.all(np.abs(turned[name] - plain[name]) < 4 * errors), name


@pytest.mark.slow
def test_turning_the_axes_of_each_site_changes_no_thermodynamics():
    keys = {"size": 4, "temperatures": [2, 6], "steps": 4000, "q": Q}
    plain, turned = in_both_frames("thermodynamics", keys)
    for name in (
        "energy",
        "magnetic_moment",
        "magnetic_susceptibility",
        "neutron_structure_factor",
    ):
        assert_alike(plain, turned, name)


@pytest.mark.slow
def test_cold_dynamics_has_the_neutron_weight_of_the_flavour_waves():
    keys = {"size": 4, "temperatures": 0.05, "q": Q, "resolution": 0.3, "trajectories": 256}
    expected = in_both_frames("flavour_waves", {"q": Q})[0]["neutron_weight"].sum("band")
    for spectra in in_both_frames("dynamics", keys):
        weight = spectra["neutron_corrected"][0].integrate("omega")
        assert np.allclose(weight, expected, rtol=4 / np.sqrt(256))


@pytest.mark.slow
def test_a_quench_of_turned_sites_ends_in_the_ground_state():
    keys = {"size": 3, "temperature": 0, "damping": 0.5, "times": [100], "runs": 2}
    keys["start"] = {"dipole": [0, 0, 1]}
    lowest = in_both_frames("ground_state", {})[0]["energy"].item()
    for quenched in in_both_frames("quench", keys):
        assert quenched["energy"][-1].item() == pytest.approx(lowest, abs=1e-4)
