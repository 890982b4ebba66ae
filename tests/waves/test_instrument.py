"""What an instrument makes of the lines, against closed forms."""

import numpy as np
import pytest
from helpers import random_model
from scipy.special import erf

import u3mag
from u3mag.errors import InputError
from u3mag.model.scattering import Neutrons
from u3mag.model.wavevectors import sphere
from u3mag.order.select_state import choose
from u3mag.waves.bins import Scan
from u3mag.waves.conditions import Conditions
from u3mag.waves.response import Response

pytestmark = pytest.mark.filterwarnings("error::u3mag.ResultWarning")
CUBE = {"vectors": (4 * np.eye(3)).tolist()}


def ferromagnet(lattice):
    """Its band is |h| + 2 Σ (1 − cos 2πq), with the weight 1/2 along each axis normal to h."""
    bonds = [{"shell": 1, "exchange": -1}]
    return {"lattice": lattice, "hamiltonian": {"bonds": bonds, "field": [0, 0, 1]}}


def waves(study, **keys):
    return u3mag.flavour_waves(study | {"flavour_waves": keys})


def band(q):
    return 1 + 2 * np.sum(1 - np.cos(2 * np.pi * np.asarray(q)), axis=-1)


def gaussian(x, fwhm):
    return np.exp(-4 * np.log(2) * (x / fwhm) ** 2) * np.sqrt(4 * np.log(2) / np.pi) / fwhm


def within_a_percent(values, expected):
    scale = np.maximum(expected, 0.2 * expected.max(axis=-1, keepdims=True))
    return np.max(np.abs(np.asarray(values) - expected) / scale) < 0.01


def test_a_bin_turns_a_straight_band_into_a_box_with_soft_edges():
    width, fwhm = 0.01, 0.02
    data = waves(ferromagnet("chain"), q=0.25, bin=width, resolution=fwhm)
    x, half = data["energy_transfer"].values - 3, 2 * np.pi * width
    edges = erf(np.add.outer([half, -half], x) * np.sqrt(4 * np.log(2)) / fwhm)
    assert within_a_percent(data["neutron_intensity"][0], (edges[0] - edges[1]) / (8 * half))
    assert data["omega"][0, 0] == pytest.approx(3)


def test_a_bin_of_a_whole_zone_gives_the_density_of_states_at_a_single_energy():
    data = waves(ferromagnet("chain"), q=[0, 0.3], bin=1, resolution=0.02, energies=[3.7])
    assert data["neutron_intensity"].values == pytest.approx(0.5 / np.pi / 3.51**0.5, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_a_slanted_box_matches_a_plain_sum_with_the_form_and_polarisation_factors(seed):
    rng, form = np.random.default_rng(seed), [1, 30, 0, 0, 0, 0, 0]
    q, edges = rng.uniform(0.3, 1.5, (2, 3)), rng.normal(0, 0.08, (1 + seed % 3, 3))
    study = ferromagnet(CUBE) | {"form_factor": form}
    energies = np.arange(0, 14, 0.2)
    data = waves(study, q=q, bin=edges.tolist(), resolution=0.5, energies=energies.tolist())
    steps = (np.indices((30,) * len(edges)).reshape(len(edges), -1).T + 0.5) / 30 - 0.5
    points = q[:, None] + steps @ edges
    square = np.sum(points**2, axis=-1)
    weights = np.exp(-60 * square / 64) * (1 + points[..., 2] ** 2 / square) / 2
    lines = gaussian(energies - band(points)[..., None], 0.5)
    assert within_a_percent(data["neutron_intensity"], np.vecmat(weights, lines) / len(steps))
    assert data["bin_error"].max() <= 0.01


def test_a_bin_warns_only_where_a_divergent_goldstone_mode_is_asked_for():
    study = {"lattice": "square", "hamiltonian": {"bonds": [{"shell": 1, "exchange": 1}]}}
    keys = {"cell": "auto", "q": [[0.5, 0.5]], "bin": [[0.2, 0]], "resolution": 0.3}
    with pytest.warns(u3mag.ResultWarning, match=r"\(1/2, 1/2\).*coarse-bin"):
        waves(study, **keys)
    waves(study, **keys, energies={"from": 1, "to": 4, "count": 16})
    waves(study, **keys | {"bin": [[0.2, 0], [0, 0.2]]})


def test_the_rows_of_a_scan_may_come_in_any_order():
    rng, study = np.random.default_rng(0), u3mag.load_study(ferromagnet("chain"))
    q, place, energies = rng.uniform(size=(5, 1)), rng.integers(5, size=60), rng.uniform(0, 6, 60)
    response = Response(choose(study.model), study.neutrons)
    (values,) = Scan(q, place, energies, 1.0).intensity(response)
    assert values == pytest.approx(gaussian(energies - band(q[place]), 1.0) / 2, abs=1e-9)
    binned = Scan(q, place, energies, 1.0, Conditions(bin=[[1e-6]])).refined(response)
    assert binned.intensity(response)[0] == pytest.approx(values, abs=1e-8)


def test_the_bose_factor_on_both_sides_where_q_and_minus_q_differ():
    study = ferromagnet("chain") | {"units": {"energy": "meV", "field": "meV"}}
    study["hamiltonian"]["bonds"] = [{"cell": [1], "exchange": -1, "dm": [0, 0, 0.3]}]
    data = waves(study, q=[0.2, -0.2], temperature=20, resolution=0.2)
    (up, down), energies = data["omega"].values[:, 0], data["energy_transfer"].values
    assert abs(up - down) == pytest.approx(1.2 * np.sin(0.4 * np.pi))
    n_up, n_down = 1 / np.expm1(np.array([up, down]) / (20 * 0.08617333262))
    expected = (1 + n_up) * gaussian(energies - up, 0.2) + n_down * gaussian(energies + down, 0.2)
    assert data["neutron_intensity"][0].values == pytest.approx(expected / 2, abs=1e-8)
    assert energies[0] < -max(up, down) and float(data["sample_temperature"]) == pytest.approx(20)


def test_a_powder_of_free_ions_has_the_bose_factor_and_a_form_factor_averaged_over_its_bin():
    study = {"lattice": CUBE, "hamiltonian": {"field": [0, 0, 2]}}
    study["form_factor"] = [1, 8 * np.pi**2, 0, 0, 0, 0, 0]  # F² = exp(−Q²)
    data = waves(study, powder=[0.2, 1.5], bin=1, temperature=1, resolution=0.3, polarisation="q")
    energies, n = data["energy_transfer"].values, 1 / np.expm1(2)
    lines = (1 + n) * gaussian(energies - 2, 0.3) + n * gaussian(energies + 2, 0.3)
    form = np.sqrt(np.pi) / 2 * np.array([erf(0.7) / 0.7, erf(2) - erf(1)])
    assert data["neutron_intensity"].values == pytest.approx(
        np.outer(form, lines) * 2 / 3, rel=0.01, abs=1e-4
    )
    assert np.array_equal(data["spin_flip"], data["neutron_intensity"])


def test_a_powders_bin_is_the_mean_of_the_powders_within_it():
    keys = {"resolution": 0.5, "energies": {"from": 0, "to": 6, "count": 31}}
    study, momenta = ferromagnet({"vectors": [[3]]}), 0.4 + 0.4 * (np.arange(16) + 0.5) / 16
    expected = waves(study, powder=momenta.tolist(), **keys)["neutron_intensity"].values
    binned = waves(study, powder=0.6, bin=0.4, **keys)
    assert within_a_percent(binned["neutron_intensity"][0], expected.mean(axis=0))


@pytest.mark.parametrize(
    "polarisation, flipped, kept",
    [("q", 1, 0), ([1, 0, 0], 1, 0), ([0, 0, 2], 1, 0), ([0, 1, 0], 0, 1), ([1, 1, 1], 2, 1)],
)
def test_only_fluctuations_along_the_polarisation_keep_the_spin(polarisation, flipped, kept):
    """Q is along x and the order along z, so neutrons see S^y alone."""
    data = waves(ferromagnet(CUBE), q=[[0.25, 0, 0]], polarisation=polarisation, resolution=0.3)
    line = gaussian(data["energy_transfer"].values - 3, 0.3) / 2 / (flipped + kept)
    assert data["spin_flip"][0].values == pytest.approx(flipped * line, abs=1e-9)
    assert data["non_spin_flip"][0].values == pytest.approx(kept * line, abs=1e-9)


@pytest.mark.parametrize("compiled", [False, True])
def test_three_normal_polarisations_keep_the_spin_of_the_whole_intensity(compiled):
    rng = np.random.default_rng(1)
    neutrons = Neutrons(rng.normal(2, 1, (2, 3, 3)).tolist(), [1, 3, 0, 0, 0, 0, 0])
    response = Response(choose(random_model(3, field=8)), neutrons, True, compiled, True)
    q, axes = rng.normal(size=(9, 2)), np.linalg.qr(rng.normal(size=(3, 3))).Q
    parts, whole = [response.polarised(axis.tolist()) for axis in axes], response.bands(q)
    assert sum(part.seen(q)[1][2] for part in parts) == pytest.approx(whole.neutrons, abs=1e-10)
    assert parts[0].bands(q).channels == pytest.approx(whole.channels, abs=1e-10)


def test_polarised_domains_of_a_heisenberg_magnet_fluctuate_alike_in_all_directions():
    study = {"lattice": "square", "hamiltonian": {"bonds": [{"shell": 1, "exchange": 1}]}}
    axis = sphere(7)[2]
    data = waves(study, cell="auto", domains="all", q=[[0.3, 0]], polarisation=axis.tolist())
    share = data["non_spin_flip"].sum() / data["neutron_intensity"].sum()
    assert share == pytest.approx((1 - axis[0] ** 2) / 2)


def test_a_powder_is_blank_where_the_scattering_triangle_does_not_close():
    study = {"units": "meV", "lattice": CUBE, "hamiltonian": {"single_ion": [0, 0, 4]}}
    momenta, energies = np.arange(0.05, 6, 0.1), np.array([-3, 0, 4, 11, 13])
    keys = {"powder": momenta.tolist(), "energies": energies.tolist(), "resolution": 1}
    seen = waves(study, **keys, instrument={"incident_energy": 12, "angles": [10, 135]})
    incoming, outgoing = 0.69469 * np.sqrt(12), 0.69469 * np.sqrt(12 - energies[:-1])
    least, most = np.abs(incoming - np.outer(np.exp(1j * np.radians([10, 135])), outgoing))
    inside = np.pad((least < momenta[:, None]) & (momenta[:, None] < most), ((0, 0), (0, 1)))
    assert np.array_equal(np.isfinite(seen["neutron_intensity"]), inside)
    values = seen["neutron_intensity"].values[inside[:, 2], 2]
    assert values == pytest.approx(gaussian(0, 1) * 4 / 3, rel=0.01)


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"bin": [0.1, 0.2]}, "one vector or several widths"),
        ({"bin": 0.1}, "needs vectors of 2"),
        ({"bin": [[0, 0, 0.2]]}, "three vectors"),
        ({"bin": [[0.1, 0], [0.2, 0]]}, "span no box"),
        ({"bin": [[100, 0]]}, "over the limit"),
        ({"temperature": -1}, "temperature"),
        ({"polarisation": [0, 0, 0]}, "Cartesian axis"),
        ({"polarisation": "up"}, "Cartesian axis"),
        ({"instrument": {"incident_energy": 5, "angles": [3, 90]}}, "only for a powder"),
        ({"powder": 1, "instrument": {"incident_energy": 5, "angles": [3, 90]}}, "units"),
        ({"powder": 1, "instrument": {"incident_energy": 5, "angles": [90, 3]}}, "least"),
        ({"powder": 1, "bin": [[0.1, 0]]}, "one full width"),
        ({"powder": 1, "polarisation": [0, 0, 1]}, "a powder does not have"),
    ],
)
def test_what_cannot_be_measured_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        waves(ferromagnet("square"), **keys, **({} if "powder" in keys else {"q": [[0.1, 0]]}))


@pytest.mark.parametrize("g", [2, 2.3, 1.8])
def test_j2_has_the_orbital_share_of_the_moment(g):
    """Ni²⁺ at |Q| = π Å⁻¹, with the coefficients of the International Tables, volume C, 4.4.5."""
    s2 = 1 / 16
    j0 = np.exp(-s2 * np.array([35.883, 13.223, 4.339])) @ [0.0163, 0.3916, 0.6052] - 0.0133
    j2 = s2 * (np.exp(-s2 * np.array([11.016, 4.103, 1.533])) @ [1.708, 1.2147, 0.315] + 0.0018)
    study = ferromagnet(CUBE) | {"ion": "Ni2+", "g_factor": g, "j2": True}
    weight = waves(study, q=[[0, 0, 2]])["neutron_weight"][0, 0]
    assert weight == pytest.approx((g / 2 * (j0 + (1 - 2 / g) * j2)) ** 2, rel=1e-4)
    with pytest.raises(InputError, match="j2: needs the form factors"):
        waves(ferromagnet(CUBE) | {"j2": True}, q=[[0, 0, 2]])


@pytest.mark.long
@pytest.mark.parametrize("keys", [{"estimator": "plain"}, {}, {"domains": "all"}])
def test_dynamics_splits_its_neutrons_by_polarisation(keys):
    """Q is along x and the order along z, so neutrons see S^y, of which 1/3 keeps the spin."""
    section = {"size": 8, "temperatures": 0.01, "q": [[0.25, 0]], "trajectories": 32, **keys}
    section |= {"polarisation": [1, 1, 1], "resolution": 0.5, "spacing": 10}
    data = u3mag.dynamics(ferromagnet("square") | {"dynamics": section})
    parts = data["spin_flip"], data["non_spin_flip"]
    assert sum(parts).values == pytest.approx(data["neutron_balanced"].values, rel=1e-5, abs=1e-9)
    assert (parts[1].sum() / parts[0].sum()).item() == pytest.approx(1 / 2, rel=0.03)
    titles = [ax.get_title() for ax in u3mag.draw("neutron_balanced", data).axes]
    assert titles == ["spin flip", "no spin flip"]
