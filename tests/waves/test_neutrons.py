"""The honeycomb's values were computed with pyspinw 1.1."""

import tracemalloc

import numpy as np
import pytest
from helpers import FERROQUADRUPOLE, THREE_SITES
from scipy.spatial.transform import Rotation

import u3mag
from u3mag.model.algebra import DIPOLE
from u3mag.model.wavevectors import reduced, sphere
from u3mag.order.select_state import choose
from u3mag.paper.theory.ferroquadrupole import Ferroquadrupole
from u3mag.waves.broadening import broadened
from u3mag.waves.response import Response


def magnet(lattice, *exchanges, **terms):
    bonds = [{"shell": n + 1, "exchange": j} for n, j in enumerate(exchanges)]
    return {"lattice": lattice, "hamiltonian": {"bonds": bonds, **terms}}


def waves(study, **keys):
    return u3mag.flavour_waves(study | {"flavour_waves": keys})


def response(study, cell=None, **options):
    loaded = u3mag.load_study(study)
    return Response(choose(loaded.model, cell), loaded.neutrons, **options)


def gaussian(x, fwhm):
    return np.exp(-4 * np.log(2) * (x / fwhm) ** 2) * np.sqrt(4 * np.log(2) / np.pi) / fwhm


CHAIN = magnet({"vectors": [[3]]}, -1, field=[0, 0, 1e-6])
LAYERS = {
    "vectors": [[5.8, 0, 0], [2.9, 2.9 * 3**0.5, 0], [0, 0, 40]],
    "sites": [[0, 0, 0], [1 / 3, 1 / 3, 0]],
}
ZIGZAG, ZIGZAG_CELL = magnet(LAYERS, -2.6, 0.2, [13.5, 13.5, 13.8]), np.diag([1, 2, 1]).tolist()
# Each of three axes is easy on its own bonds, so a domain's moments turn with its stripes.
COMPASS = {
    "lattice": "cubic",
    "hamiltonian": {
        "bonds": [{"cell": row, "exchange": (-1 + 2.5 * row).tolist()} for row in np.eye(3)]
    },
}


def test_a_line_is_a_gaussian_of_unit_area_with_the_width_of_its_own_energy():
    resolution = [[1, 0.2], [3, 0.6]]
    data = waves(CHAIN, q=[1 / 12, 0.25, 0.5], resolution=resolution)
    energies = data["energy_transfer"].values
    for row, (omega, fwhm) in enumerate([(2 - 3**0.5, 0.2), (2, 0.4), (4, 0.6)]):
        expected = gaussian(energies - omega, fwhm) / 2
        assert data["neutron_intensity"][row].values == pytest.approx(expected, abs=1e-4)
    areas = data["neutron_intensity"].integrate("energy_transfer").values
    assert areas == pytest.approx(0.5, rel=2e-3)


@pytest.mark.parametrize("seed", range(3))
def test_broadening_on_an_uneven_grid_is_the_plain_sum(seed):
    rng = np.random.default_rng(seed)
    (omega, weights), energies = rng.uniform(0, 9, (2, 3000, 5)), np.sort(rng.uniform(2, 7, 90))
    expected = np.sum(weights[..., None] * gaussian(energies - omega[..., None], 0.5), axis=1)
    assert np.allclose(broadened(omega, weights, energies, 0.5), expected, rtol=0, atol=1e-8)


def test_a_plane_is_its_points_one_by_one():
    plane, keys = {"axes": [[1, 0], [0, 1]], "count": 5}, {"energies": [2, 4], "resolution": 0.5}
    data = waves(
        magnet("square", -1, field=[0, 0, 0.1]), plane=plane | {"origin": [0.1, 0]}, **keys
    )
    omega = 4.1 - 2 * np.cos(2 * np.pi * data["q1"]) - 2 * np.cos(2 * np.pi * data["q2"])
    assert np.allclose(
        data["neutron_intensity"], gaussian(omega - data["energy_transfer"], 0.5) / 2
    )


def test_the_powder_of_a_ferromagnetic_chain():
    energies = {"from": -2, "to": 6, "count": 161}
    intensity = waves(CHAIN, powder=[1, 2], resolution=0.5, energies=energies)["neutron_intensity"]
    expected = [[0.203251, 0.140886, 0.114180, 0.120804], [0.172331, 0.127289, 0.111348, 0.214563]]
    assert np.allclose(intensity.sel(energy_transfer=[0.5, 1, 2, 4]), expected, rtol=0.01, atol=0)
    assert intensity.integrate("energy_transfer").values == pytest.approx(2 / 3, rel=0.01)
    first_moment = (intensity * intensity["energy_transfer"]).integrate("energy_transfer")
    assert first_moment.values == pytest.approx([1.171067, 1.407868], rel=0.01)


def test_the_powder_of_a_zigzag_honeycomb():
    energies = {"from": -10, "to": 70, "count": 81}
    data = waves(ZIGZAG, cell=ZIGZAG_CELL, powder=[0.6, 1], resolution=4, energies=energies)
    intensity = data["neutron_intensity"]
    expected = [
        [0.0152006, 0.0242285, 0.0290981, 0.0494708],
        [0.0080525, 0.0120945, 0.0173651, 0.0406143],
    ]
    assert data["energy"] == pytest.approx(-22.2)
    assert np.allclose(intensity.sel(energy_transfer=[10, 20, 30, 40]), expected, rtol=0.01, atol=0)
    totals = intensity.integrate("energy_transfer").values
    assert totals == pytest.approx([1.106170, 0.847285], rel=0.01)
    assert data["momentum"].units == "1/angstrom"


@pytest.mark.parametrize("lattice", ["triangular", "cubic"])
def test_a_wedge_of_the_sphere_gives_the_whole(lattice):
    average = response(magnet(lattice, -1, field=[0, 0, 1])).powder_average(2.0)
    energies = np.arange(1.0, 10)
    whole, few = (average.spectrum(average.tally(7, count), energies) for count in (20_000, 1000))
    average.use_symmetry()
    wedge = average.spectrum(average.tally(7, 1000), energies)
    assert not np.array_equal(wedge, few)
    assert wedge == pytest.approx(whole, rel=0.01, abs=1e-4)


def test_a_powder_says_when_it_has_not_converged():
    with pytest.warns(UserWarning, match="has not converged to 1% at 1 of 1"):
        data = waves(ZIGZAG, cell=ZIGZAG_CELL, powder=2, resolution=0.5, directions=512)
    assert "not converged" in data.attrs["warnings"]


def test_a_powder_takes_no_more_memory_for_more_directions():
    seen, peaks = response(ZIGZAG, ZIGZAG_CELL), []
    for directions in (20_000, 20_000, 400_000):
        tracemalloc.start()
        seen.powder([1.0], [20.0], 4.0, directions)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


@pytest.mark.parametrize("domains", [False, True])
def test_a_powder_is_the_mean_over_a_crystals_directions(domains):
    """The waves are not reciprocal, and the spins need not turn with the lattice."""
    study = magnet("cubic", -1, field=[0, 0, 3]) | {"g_factor": [[2, 0, 1], [0, 3, 0], [0, 0, 1]]}
    study["hamiltonian"]["bonds"].append({"cell": [1, 1, 0], "dm": [0, 0, 0.5]})
    study["form_factor"], study["lattice"] = [0.7, 20, 0.3, 5, 0, 0, 0], {"name": "cubic", "a": 3}
    seen, energies = response(study, domains=domains), np.arange(3.0, 16)
    q = reduced(seen.model.lattice, 1.3 * sphere(8000))
    expected = seen.intensity(q, energies, 2.0).mean(axis=0)
    assert seen.powder([1.3], energies, 2.0, 8000)[0] == pytest.approx(expected, abs=2e-4)


def test_the_three_domains_of_a_zigzag_honeycomb():
    data = waves(ZIGZAG, cell=ZIGZAG_CELL, q=[0.3, 0.1, 0], domains="all", resolution=1)
    omega = [40.4671554, 46.6428870, 39.4077888, 49.2987766, 39.2220812, 47.7711908]
    weights = np.array([0.4702254, 0.0118295, 0.4524070, 0.0193943, 0.4257145, 0.0487074]) / 3
    at = np.abs(data["omega"].values[0] - np.array(omega)[:, None]) < 1e-6
    assert at @ data["neutron_weight"].values[0] == pytest.approx(weights, abs=1e-7)
    expected = gaussian(data["energy_transfer"].values[:, None] - omega, 1) @ weights
    assert data["neutron_intensity"].values[0] == pytest.approx(expected, abs=1e-6)
    assert data["domains"] == 3


def test_domains_turn_the_spins_with_q():
    keys = {"q": [[0.13, 0.31, 0.42], [1.2, -0.3, 0.1]], "resolution": 0.3, "energies": range(16)}
    each = []
    for axis in np.eye(3, dtype=int):
        start = [{"dipole": axis}, {"dipole": -axis}]
        each.append(waves(COMPASS, cell=np.diag(1 + axis), start=start, **keys))
    mean = np.mean([data["neutron_intensity"] for data in each], axis=0)
    averaged = waves(COMPASS, cell=np.diag([2, 1, 1]), domains="all", **keys)
    assert np.abs(mean - each[0]["neutron_intensity"]).max() > 0.01
    assert np.allclose(averaged["neutron_intensity"], mean)


def test_free_rotations_are_domains_too():
    keys = {"cell": [[1, 1], [1, -1]], "q": [0.3, 0.1], "domains": "all"}
    data = waves(magnet("square", 1), **keys)
    assert data["neutron_weight"].sum() == pytest.approx(2 / 3 * float(data["weight"][0].sum()))


def test_time_reversal_gives_a_domain_with_the_other_non_reciprocity():
    study = magnet("chain", -1, single_ion=[0, 0, -1])
    study["hamiltonian"]["bonds"].append({"cell": [2], "dm": [0, 0, 0.1]})
    one = waves(study, q=[0.1, -0.1])["omega"][:, 0].values
    assert one[0] != pytest.approx(one[1])
    assert waves(study, q=0.1, domains="all")["omega"][0, :2].values == pytest.approx(np.sort(one))


def test_each_site_has_its_own_axis_and_g_tensor():
    """Free ions: |0⟩ along a site's axis is excited to its D by the two transverse components."""
    axes, strengths, g = Rotation.random(2, rng=0).as_matrix()[:, 0], [1, 2], [[2, 3, 1], [1, 2, 4]]
    places = [[0, 0, 0], [0.5, 0.3, 0]]
    ions = [{"at": at, "axis": n, "strength": d} for at, n, d in zip(places, axes, strengths)]
    study = {
        "lattice": {"vectors": np.eye(3), "sites": places},
        "hamiltonian": {"single_ion": ions},
        "g_factor": [{"at": at, "matrix": own} for at, own in zip(places, g)],
    }
    data, q = waves(study, q=[1, 2, 2]), np.array([1, 2, 2]) / 3
    for site, axis in enumerate(axes):
        seen = (np.eye(3) - np.outer(q, q)) @ np.diag(g[site]) @ (np.eye(3) - np.outer(axis, axis))
        pair = slice(2 * site, 2 * site + 2)
        assert data["omega"][0, pair].values == pytest.approx(strengths[site])
        assert data["neutron_weight"][0, pair].sum() == pytest.approx(np.sum(seen**2) / 8)
    assert np.allclose(data["moment"][:, DIPOLE], 0)


def test_an_array_of_q_has_no_limit():
    q = np.random.default_rng(0).uniform(size=30_001)
    data = waves(CHAIN, q=q)
    assert np.array_equal(data["q1"], q)
    assert np.allclose(data["omega"][:, 0], 2 + 1e-6 - 2 * np.cos(2 * np.pi * q), rtol=0, atol=1e-9)


def test_the_zero_point_motion_of_the_papers_ferroquadrupole():
    data = waves(FERROQUADRUPOLE, q=[0, 0])
    # The closed form's sum over L × L points misses the Goldstone mode by a term in 1/L.
    (_, coarse), (energy, fine) = (Ferroquadrupole().zero_point(size) for size in (300, 600))
    assert data["zero_point_energy"] == pytest.approx(energy, abs=1e-6)
    assert data["zero_point_energy"] == pytest.approx(-0.5926, abs=5e-5)
    assert 3 * data["boson_density"] == pytest.approx(2 * fine - coarse, abs=1e-4)


@pytest.mark.parametrize(
    ("lattice", "cell", "energy", "bosons"),
    [
        ("square", [[1, 1], [1, -1]], -0.315895, 0.1966),
        ("square", [[2, 0], [0, 2]], -0.315895, 0.1966),
        ("triangular", THREE_SITES, -0.327618, 0.2613),
        ("triangular", "spiral", -0.327618, 0.2613),
        ("cubic", [[1, 1, 0], [1, -1, 0], [1, 0, 1]], -0.291474, 0.0784),
    ],
    ids=str,
)
def test_the_zero_point_motion_of_antiferromagnets(lattice, cell, energy, bosons):
    data = waves(magnet(lattice, 1), cell=cell, path=["G", "M"])
    assert data["zero_point_energy"] == pytest.approx(energy, abs=2e-6)
    assert data["boson_density"] == pytest.approx(bosons, abs=1e-4)


def test_a_ferromagnet_has_no_zero_point_motion():
    data = waves(magnet("chain", -1), q=0.1)
    assert [data["zero_point_energy"], data["boson_density"]] == pytest.approx([0, 0], abs=1e-9)


@pytest.mark.parametrize(("anisotropy", "words"), [(0, "diverges"), (-1e-3, "too large to trust")])
def test_an_antiferromagnetic_chain_gets_a_warning(anisotropy, words):
    with pytest.warns(UserWarning, match=words):
        data = waves(magnet("chain", 1, single_ion=[0, 0, anisotropy]), cell=2, q=0.1)
    assert np.isinf(data["boson_density"]) == (anisotropy == 0)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"q": 0.1, "resolution": 0}, "above zero"),
        ({"q": 0.1, "resolution": [1, 2]}, "rows of an energy and the FWHM"),
        ({"q": 0.1, "resolution": [[1, 0.1], [1, 0.2]]}, "two rows at one energy"),
        ({"q": 0.1, "resolution": 1e-6}, "too fine"),
        ({"q": 0.1, "directions": 100}, "only for a `powder`"),
        ({"powder": 1, "tolerance": 5}, "0.01 for 1%"),
        ({"q": 0.1, "domains": "every"}, "one, all"),
        ({"q": np.zeros(10**5), "resolution": 0.002}, "over the limit"),
        ({"q": np.array([0.1, np.nan])}, "NaN"),
        ({"q": np.zeros((2, 2, 1))}, "reshape"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(u3mag.InputError, match=message):
        waves(CHAIN, **keys)


@pytest.mark.parametrize(
    "keys",
    [{"powder": np.arange(1, 9) / 8}, {"plane": {"axes": [[1, 0], [0, 1]], "count": 7}}],
    ids=["powder", "plane"],
)
def test_the_figure_shows_the_intensity(keys):
    data = waves(magnet("triangular", -1), energies=[1, 2], resolution=1, **keys)
    drawn = u3mag.draw("flavour_waves", data).axes[0].collections[0].get_array()
    assert np.isin(drawn, data["neutron_intensity"]).all()
