"""Entropy, reweighted curves, correlation lengths, stiffness, snapshots and a user's own start."""

import re

import numpy as np
import pytest
from helpers import FERROQUADRUPOLE, ROOT, assert_within, random_model
from scipy.linalg import expm

import u3mag
from u3mag.analysis.entropy import hot_variance, integrated
from u3mag.analysis.reweighting import DensityOfStates, histogram, overlap
from u3mag.analysis.thermodynamics import thermodynamics
from u3mag.errors import InputError
from u3mag.model.algebra import moments, random_states
from u3mag.model.invariance import turning
from u3mag.model.specimen import Specimen
from u3mag.simulate.sample import sample
from u3mag.simulate.thermalise import thermalise
from u3mag.specs import Ensemble, Sampling, Thermalisation

pytestmark = pytest.mark.filterwarnings("ignore::u3mag.errors.ResultWarning")
SU3_CHAIN = {
    "lattice": "chain",
    "hamiltonian": {"bonds": {"shell": 1, "exchange": -1, "biquadratic": -1}},
}


def run(magnet, **keys):
    return u3mag.thermodynamics(magnet | {"thermodynamics": {"start": "random"} | keys})


def planar(lattice="square", **bond):
    bonds = {"shell": 1, "exchange": [-1, -1, -0.5]} | bond
    return {"lattice": lattice, "hamiltonian": {"bonds": {k: v for k, v in bonds.items() if v}}}


def free_ion(beta):
    """ln Z, the energy and its variance, in a field of 1."""
    half = beta / 2
    return (
        2 * np.log(np.sinh(half) / half),
        1 / half - 1 / np.tanh(half),
        (1 / half**2 - 1 / np.sinh(half) ** 2) / 2,
    )


def su3_chain(beta):
    """ln Z, the energy and its variance. A bond has −1 − x, where x = |⟨i|j⟩|² has the density
    2(1 − x); and the ratio of the correlations at successive distances."""
    x, weights = np.polynomial.legendre.leggauss(60)
    x = (x + 1) / 2
    weights = weights * (1 - x) * np.exp(np.outer(beta, 1 + x))
    mean, square = (weights @ x**power / weights.sum(axis=1) for power in (1, 2))
    return np.log(weights.sum(axis=1)), -1 - mean, square - mean**2, (3 * mean - 1) / 2


@pytest.mark.parametrize(
    "temperatures", [[1], [0.1], [0.003], [3, 0.3, 0.03], np.geomspace(9, 0.01, 12)]
)
def test_the_integral_over_gaps_is_within_its_error(temperatures):
    log_z, energy, variance = free_ion(betas := 1 / np.array(temperatures))
    areas, errors = integrated(
        *(np.append(*pair) for pair in ((0, betas), (0, energy), (1 / 6, variance)))
    )
    assert np.all(np.abs(np.cumsum(areas) + log_z) < 2 * np.sqrt(np.cumsum(errors**2)))


def test_a_latent_heat_between_two_temperatures_is_in_the_error():
    betas, misses = np.array([0, 1.0, 2, 2.4]), []
    for critical in np.linspace(2.01, 2.39, 20):
        energy = -0.1 * betas - 0.3 * (betas > critical)
        areas, errors = integrated(betas, energy, np.full(4, 0.1))
        misses.append(
            (areas.sum() + 0.05 * 2.4**2 + 0.3 * (2.4 - critical)) / np.linalg.norm(errors)
        )
    assert 0.7 < np.sqrt(np.mean(np.square(misses))) < 1.3


@pytest.mark.parametrize(
    "specimen", [Specimen(), Specimen(open_axes=[0], vacancies=0.25, bonds=0.5)]
)
@pytest.mark.long
def test_the_variance_at_infinite_temperature_is_that_of_random_states(specimen):
    ensemble = Ensemble(random_model(3, "square", field=0.3), [2, 2], [1.0], specimen=specimen)
    sample = ensemble.realisation()
    n = moments(random_states(np.random.default_rng(0), 3000, 2, 2, 1)) * sample.occupied[..., None]
    measured = ensemble.sites * np.var([*map(sample.energy_per_site, n)])
    assert hot_variance(ensemble) == pytest.approx(measured, rel=0.08)


def test_histograms_of_oscillators_give_their_free_energy():
    rng, betas, count = np.random.default_rng(0), np.array([1, 1.15, 1.3]), 200
    steps = rng.gamma(count, 1 / betas[:, None, None], size=(3, 8, 4000))
    assert overlap(steps[1], steps[0]) and not overlap(steps[2], steps[0])
    few = [histogram(each[:, :200], each.mean(axis=1), each.var(axis=1)) for each in steps]
    levels, shares = map(np.array, zip(*few))
    states = DensityOfStates(betas, levels, shares.mean(axis=1), guess=np.array([0.0, 20, 40]))
    free, energy, variance = states.at(between := np.linspace(1, 1.3, 7))
    assert np.allclose(free - free[0], count * np.log(between), rtol=0, atol=0.08)
    assert np.allclose(energy, count / between, rtol=2e-3)
    assert np.allclose(variance, count / between**2, rtol=0.04)


@pytest.fixture(scope="module")
def chain():
    temperatures = [0.05, {"from": 0.1, "to": 0.3, "count": 6, "spacing": "log"}, 1]
    return run(SU3_CHAIN, size=96, temperatures=temperatures, steps=4000, snapshots=5)


@pytest.mark.long
def test_a_chain_has_its_exact_entropy_and_curves(chain):
    for prefix in ("", "reweighted_"):
        temperature = chain[f"{prefix}temperature"]
        known = chain[f"{prefix}entropy"].notnull()
        assert np.array_equal(known, (abs(temperature - 0.2) < 0.1 + 1e-9) | (not prefix))
        at, beta = chain.isel({temperature.name: known}), 1 / temperature[known].values
        log_z, energy, variance, _ = su3_chain(beta)
        exact = {
            "entropy": log_z + beta * energy,
            "free_energy": -log_z / beta,
            "energy": energy,
            "heat_capacity": beta**2 * variance,
        }
        for name, values in exact.items():
            assert_within(at, prefix + name, values, errors=3.5)
        assert at[f"{prefix}entropy_error"].max() < 0.03


@pytest.mark.long
def test_a_chain_has_its_exact_correlation_length_and_no_stiffness(chain):
    ratio = su3_chain(1 / chain["temperature"].values)[3]
    assert_within(chain, "correlation_length", np.sqrt(ratio) / (1 - ratio), errors=3.5)
    assert np.all(chain["correlation_length_error"] < 0.2 * chain["correlation_length"])
    assert_within(chain.isel(temperature=slice(2, None)), "stiffness", 0, errors=3.5)


@pytest.mark.long
def test_free_ions_have_an_entropy_but_no_correlations():
    magnet = {"lattice": "square", "hamiltonian": {"field": [0, 0, 1]}}
    data = run(magnet, size=16, temperatures=[0.1, 0.3, 1, 3], steps=1000)
    log_z, energy, _ = free_ion(beta := 1 / data["temperature"].values)
    assert_within(data, "entropy", log_z + beta * energy)
    assert_within(data, "correlation_length", 0, errors=3.5)
    assert data["correlation_length"].max() < 0.3
    assert "stiffness" not in data


@pytest.mark.slow
def test_the_stiffness_is_the_second_derivative_of_the_free_energy():
    """On a ring of three with random bonds and a current, by summing over random states."""
    magnet = planar("chain", shell=None, cell=[1], dm=[0, 0, 0.4], biquadratic=-0.3)
    magnet |= {"disorder": {"bonds": 0.3, "realisations": 1}}
    data = run(magnet, size=3, temperatures=0.3, steps=16_000)
    ensemble = u3mag.storage.datasets.spec_of(data, list[Sampling])[0].ensemble
    n = moments(random_states(np.random.default_rng(0), 400_000, 3))

    def free_energy(k):
        coupling = ensemble.model.bonds[0].coupling @ expm(k * turning(np.eye(8)[2]))
        energies = (
            np.vecdot(n @ coupling, np.roll(n, -1, axis=1)) @ ensemble.realisation().factors[0]
        )
        return -0.3 * np.log(np.mean(np.exp(-energies / 0.3)))

    expected = (free_energy(0.01) + free_energy(-0.01) - 2 * free_energy(0)) / 0.01**2 / 3
    assert_within(data, "stiffness", expected, 0.01)
    assert expected > 8 * data["stiffness_error"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("magnet", "expected", "is_kt"),
    [
        (planar(), 1, True),
        (planar() | {"boundaries": ["open", "periodic"]}, 1, False),
        (FERROQUADRUPOLE, 2 / 3 * 2 * np.sqrt(3), False),
    ],
)
def test_a_cold_magnet_has_the_stiffness_of_its_ground_state(magnet, expected, is_kt):
    data = run(
        magnet,
        size=6,
        temperatures=0.002,
        steps=256,
        start={"dipole": [1, 0, 0]} if expected == 1 else {"director": [1, 0, 0]},
    )
    assert data["stiffness"].item() == pytest.approx(expected, rel=0.02)
    assert data["stiffness"].kosterlitz_thouless == is_kt
    assert np.isnan(data["stiffness_along"][0, 0]) == ("boundaries" in magnet)


@pytest.mark.long
def test_an_anisotropic_plane_has_the_geometric_mean():
    bonds = [
        {"cell": [1, 0], "exchange": [-1, -1, 0]},
        {"cell": [0, 1], "exchange": [-0.25, -0.25, 0]},
    ]
    magnet = {"lattice": "square", "hamiltonian": {"bonds": bonds}}
    data = run(magnet, size=6, temperatures=0.001, steps=256, start={"dipole": [1, 0, 0]})
    assert np.allclose(data["stiffness_along"], [1, 0.25], rtol=0.02)
    assert data["stiffness"].item() == pytest.approx(0.5, rel=0.02)


@pytest.mark.long
def test_snapshots_hold_the_states_of_every_realisation(tmp_path):
    magnet = planar() | {"disorder": {"vacancies": 0.25, "realisations": 2}}
    data = run(magnet, size=4, temperatures=[0.05, 2], steps=256, snapshots=50)
    assert dict(data["moment"].sizes) == {
        "temperature": 2,
        "snapshot": 50,
        "site": 16,
        "component": 8,
    }
    lengths = np.sort((data["moment"] ** 2).sum("component"))
    assert np.allclose(lengths, [0] * 4 + [4 / 3] * 12, atol=1e-5)
    assert np.bincount(data["realisation"][0]).tolist() == [25, 25]
    n = data["moment"].values[..., :3].reshape(2, 50, 4, 4, 3)
    energies = (
        sum(np.sum(n * np.roll(n, 1, axis) @ [-1, -1, -0.5], axis=(2, 3)) for axis in (2, 3)) / 12
    )
    assert_within(data, "energy", energies.mean(axis=1), energies.std(axis=1) / np.sqrt(50))


@pytest.mark.long
def test_a_run_starts_from_a_structure_or_from_snapshots(tmp_path):
    """A field along −z cannot turn over a cold Ising magnet."""
    magnet = planar(exchange=[0, 0, -1])
    magnet["hamiltonian"]["field"] = [0, 0, -0.1]
    keys = {"size": 6, "temperatures": 0.02, "steps": 64, "thermalisation": 20}
    with pytest.warns(u3mag.errors.ResultWarning, match="metastable-start"):
        first = run(magnet, **keys, start={"dipole": [0, 0, 1]}, snapshots=3)
    first.to_netcdf(file := tmp_path / "kept.nc")
    with pytest.warns(u3mag.errors.ResultWarning, match="metastable-start"):
        second = run(magnet, **keys, start=str(file))
    assert first["magnetisation"][0, 2] > 0.95 < second["magnetisation"][0, 2]
    with pytest.raises(InputError, match=r"start.*made on \[6, 6\]"):
        run(magnet, **keys | {"size": [4, 9]}, start=str(file))


def test_too_many_snapshots_are_refused():
    with pytest.raises(InputError, match=r"snapshots.*at most 30$"):
        run(planar(), size=1000, temperatures=1, snapshots=100)


@pytest.mark.long
def test_records_without_the_new_measurements_still_give_an_entropy():
    model = u3mag.load_study(SU3_CHAIN).model
    ensemble = Ensemble(model, [32], [0.2, 0.25, 0.5, 1], replicas=4)
    record = sample(
        Sampling(ensemble, 1000, find_order=True), thermalise(Thermalisation(ensemble, 100))
    )
    new = [name for name in record if name.startswith(("twist", "peak", "energy_steps"))]
    old, whole = thermodynamics([record.drop_vars(new)]), thermodynamics([record])
    assert {"stiffness", "correlation_length", "reweighted_energy"} <= set(whole) - set(old)
    assert_within(old, "entropy", whole["entropy"].values)
    assert set(thermodynamics([record, record.drop_vars(new)])) == set(old)


@pytest.mark.long
def test_the_manuals_chirality_is_that_of_a_tetrahedral_order():
    blocks = re.findall(
        "```python\n(.*?)```", (ROOT / "docs/how-to/thermodynamics.md").read_text(), re.DOTALL
    )
    (code,) = (block for block in blocks if "chirality" in block)
    assert len([line for line in code.splitlines() if line]) <= 10
    exec(code, names := {})
    assert abs(names["chirality"]).mean() == pytest.approx(4 / 3**1.5, rel=0.1)
