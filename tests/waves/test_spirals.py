"""The cases marked Sunny are from the tests of Sunny.jl 0.9.2."""

import numpy as np
import pytest
from helpers import THREE_SITES

import u3mag

pytestmark = pytest.mark.filterwarnings("ignore:.*boson_density")


def shells(*exchanges):
    return [{"shell": n + 1, "exchange": j} for n, j in enumerate(exchanges)]


def waves(lattice, terms, top=None, **keys):
    study = {"lattice": lattice, "hamiltonian": terms, "flavour_waves": {"cell": "spiral"} | keys}
    return u3mag.flavour_waves(study | (top or {}))


def weights_at(data, energies):
    at = np.abs(data["omega"].values[:, None] - np.array(energies)[:, None]) < 1e-7
    return np.matvec(at, data["weight"].sel(channel="S").values)


def spectral_moments(data):
    weights = np.concatenate([data["weight"], data["neutron_weight"].values[None]])
    return np.array([np.sum(weights * data["omega"].values ** n, axis=-1) for n in range(4)])


def test_sunny_frustrated_chain():
    data = waves("chain", {"bonds": shells(-1, 2)}, q=0.1)
    assert data["ordering_q"].item() == pytest.approx(np.arccos(1 / 8) / (2 * np.pi), abs=1e-11)
    assert data["energy"] == pytest.approx(-33 / 16, abs=1e-12)
    assert data["boson_density"] == np.inf


def test_sunny_cone():
    terms = {"bonds": [{"cell": [1], "dm": [0, 0, 1]}], "field": [0, 0, 1]}
    data = waves("chain", terms, q=[-1 / 3, 1 / 3])
    assert (data["ordering_q"].item(), data["energy"]) == pytest.approx((3 / 4, -5 / 4))
    expected = [[0.8804147, 0.4330127, 0.0292617], [0.3804147, 0.4330127, 0.5292617]]
    assert np.allclose(weights_at(data, [0.6479761, 2.5980762, 3.0133249]), expected, atol=1e-7)


def test_the_triangular_antiferromagnet():
    lattice = {"vectors": [[1, 0], [-0.5, 3**0.5 / 2]]}
    data = waves(lattice, {"bonds": shells(1)}, q=[0.25, 0.25])
    found = weights_at(data, [1.5059712, 2, 2.3941702])[0]
    assert found == pytest.approx([0.0889623, 1, 0.7794038], abs=1e-7)


def test_sunny_langasite():
    x = 0.24964
    a, b, c = [x, 0, 0.5], [0, x, 0.5], [1 - x, 1 - x, 0.5]
    classes = [
        (c, b, [1, 1, 0], 0.85),
        (a, c, [0, 0, 0], 0.24),
        (b, c, [-1, -1, 1], 0.053),
        (a, a, [0, 0, 1], 0.017),
        (c, b, [1, 1, 1], 0.24),
    ]
    bonds = [{"from": i, "to": np.add(j, cell), "exchange": v} for i, j, cell, v in classes]
    crystal = {"space_group": "P 3 2 1", "cell": {"a": 8.539, "c": 5.2414}, "sites": [a]}
    keys = {"cell": "spiral", "q": [0, 1, 0.3]}
    study = {"crystal": crystal, "hamiltonian": {"bonds": bonds}, "flavour_waves": keys}
    data = u3mag.flavour_waves(study)
    assert data["ordering_q"].values == pytest.approx([0, 0, 0.14264605], abs=1e-8)
    assert data["energy"] == pytest.approx(-0.8723571798, abs=1e-10)


def test_a_cone_with_a_basis_matches_the_cell_that_holds_it():
    """The axis is oblique, and each site has its own anisotropy and g-tensor."""
    axis, places = np.array([1, 2, 2]) / 3, [[0], [0.3]]
    ions = [{"at": at, "axis": axis, "strength": d} for at, d in zip(places, (0.4, 0.9))]
    # Each bond prefers a turn of 36°, so that a cell turns by a fifth.
    bond = {"exchange": -np.cos(np.pi / 5), "dm": -np.sin(np.pi / 5) * axis}
    bonds = [bond | {"sites": [0, 1]}, bond | {"sites": [1, 0], "cell": [1]}]
    terms = {"bonds": bonds, "single_ion": ions, "field": 0.2 * axis}
    top = {"g_factor": [{"at": at, "matrix": g} for at, g in zip(places, ([2, 3, 1], [1, 2, 2]))]}
    lattice, q = {"vectors": [[1]], "sites": places}, [0.13, -0.13, 1.37]
    spiral, cell = (waves(lattice, terms, top, q=q, cell=cell) for cell in ("spiral", 5))
    assert spiral["ordering_q"].item() == pytest.approx(0.2)
    assert spiral["spiral_axis"].values == pytest.approx(axis)
    assert spiral["energy"] == pytest.approx(float(cell["energy"]))
    assert np.allclose(spectral_moments(spiral), spectral_moments(cell))
    assert spiral["zero_point_energy"] == pytest.approx(float(cell["zero_point_energy"]))


@pytest.mark.parametrize("keys", [{"q": [[0.1, 0.23], [1.2, 0.4]]}, {"powder": [1.5]}], ids=str)
def test_domains_and_powders_of_a_spiral_match_its_cell(keys):
    terms = {"bonds": [{"shell": 1, "exchange": 1, "biquadratic": -0.1}], "single_ion": [0, 0, 1]}
    keys = keys | {"domains": "all", "resolution": 1, "energies": range(1, 8)}
    spiral, cell = (waves("triangular", terms, cell=c, **keys) for c in ("spiral", THREE_SITES))
    within = 0.02 if "powder" in keys else 1e-8
    assert np.allclose(spiral["neutron_intensity"], cell["neutron_intensity"], within, 1e-9)


def test_an_easy_plane_shortens_the_dipole():
    """By √(1 − (D/2|J(k)|)²), where J(k) = −3 here."""
    data = waves("triangular", {"bonds": shells(1), "single_ion": [0, 0, 3]}, q=[0.1, 0.2])
    assert np.linalg.norm(data["moment"][0, :3]) == pytest.approx(0.75**0.5)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"single_ion": [0, 0.1, 0.3]}, "the single-ion term has none"),
        ({"single_ion": [0, 0, 0.3], "field": [0.1, 0, 0]}, r"differ.*the field has \(1, 0, 0\)"),
        ({"bonds": shells([2, 2.4, 1.8], 0.1)}, "the anisotropic exchange has none"),
        ({"bonds": shells(1), "single_ion": [0, 0, -1]}, "unstable"),
    ],
)
def test_a_magnet_with_no_spiral_is_refused_and_offered_a_cell(terms, cause):
    terms = {"bonds": shells(2, 1)} | terms
    with pytest.raises(u3mag.InputError, match=cause) as refusal:
        waves("chain", terms, q=0.1)
    cell = int(str(refusal.value).split("try cell: ")[1].strip("[]"))
    assert waves("chain", terms, q=0.1, cell=cell).sizes["site"] == cell


@pytest.mark.slow
def test_a_ring_of_degenerate_spirals_gets_a_warning():
    with pytest.warns(UserWarning, match="degenerate"):
        waves("honeycomb", {"bonds": shells(1, 0.3)}, q=[0.1, 0.2])


def test_collinear_order_gets_a_warning():
    with pytest.warns(UserWarning, match="no spiral"):
        waves("square", {"bonds": shells(1)}, q=[0.1, 0.2])
