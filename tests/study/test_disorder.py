"""Studies of samples with vacancies, random bonds and open edges."""

import warnings

import numpy as np
import pytest
from helpers import FERROQUADRUPOLE, assert_within
from one_cell import as_one_cell
from scipy.integrate import quad

import u3mag
from u3mag.analysis.peaks import locate_peak
from u3mag.errors import InputError, ResultWarning, code_of
from u3mag.model.algebra import dipolar_state
from u3mag.model.scattering import Neutrons
from u3mag.model.specimen import Realisation
from u3mag.model.structure import Structure
from u3mag.order.minimise import restored
from u3mag.specs import Thermalisation, from_json
from u3mag.study.plan import study_plan
from u3mag.waves.response import Response

pytestmark = pytest.mark.filterwarnings("error::u3mag.errors.ResultWarning")
SIMULATIONS = {
    "thermodynamics": {"size": 6, "temperatures": 0.1},
    "dynamics": {"size": 6, "temperatures": 0.02, "q": [[1 / 3, 0]]},
    "quench": {"size": 6, "times": 1},
}
FLAWS = {"vacancies": 0.25, "bonds": 0.3, "realisations": 4}


def plan_of(**keys):
    return study_plan(u3mag.load_study(FERROQUADRUPOLE | keys))


def realisations(study, size):
    loaded = u3mag.load_study(study)
    count = loaded.specimen.realisations
    return [Realisation(loaded.model, size, loaded.specimen, k) for k in range(count)]


def test_zero_disorder_plans_the_clean_jobs():
    none = {"vacancies": 0, "bonds": 0, "realisations": 5}
    clean, zero = (
        plan_of(**SIMULATIONS),
        plan_of(**SIMULATIONS, disorder=none, boundaries="periodic"),
    )
    assert zero.jobs == clean.jobs
    assert not any("specimen" in job.spec for job in zero.jobs.values())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"disorder": {"vacancies": 10}}, "vacancies.*0.1 for 10%"),
        ({"disorder": {"bonds": -0.1}}, "bonds.*from 0"),
        ({"disorder": {"vacancies": 0.99}}, "empties all 36 sites"),
        ({"disorder": {"bonds": 0.1, "realisations": 0}}, "from 1 to 1,024"),
        ({"boundaries": ["open"] * 3}, "boundaries.*one for each lattice vector"),
        ({"disorder": FLAWS, "quantum": {"temperatures": 1}}, "`series` needs a perfect lattice"),
        ({"boundaries": "open", "quantum": {"temperatures": 1, "size": [[2, 1], [0, 3]]}}, "rows"),
        ({"boundaries": "free"}, "periodic, open"),
        ({"boundaries": "open", "ground_state": {}}, "boundaries.*`ground_state`.*use `quench`"),
        ({"disorder": FLAWS, "flavour_waves": {"q": [0, 0]}}, "disorder.*`flavour_waves`.*`dyn"),
        ({"boundaries": "open", "dynamics": SIMULATIONS["dynamics"] | {"domains": "all"}}, "open"),
        (
            {
                "disorder": FLAWS,
                "thermodynamics": SIMULATIONS["thermodynamics"] | {"update": "director"},
            },
            "perfect lattice",
        ),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        plan_of(**{"quench": SIMULATIONS["quench"]} | keys)


@pytest.mark.parametrize(
    ("disorder", "code"),
    [({"vacancies": 0.01}, "no-vacancy"), ({"bonds": 0.1, "realisations": 1}, "one-realisation")],
)
def test_doubtful_samples_are_warned_of(disorder, code):
    assert [*map(code_of, plan_of(quench=SIMULATIONS["quench"], disorder=disorder).warnings)] == [
        code
    ]


def test_an_order_need_not_fit_between_open_edges():
    study = {"lattice": "square", "hamiltonian": {"bonds": {"shell": 1, "exchange": 1}}}
    for size in ([5, 4], [1, 4]):
        section = {"size": size, "temperatures": 0.1, "start": "ordered"}
        plan = plan_of(**study, boundaries=["open", "periodic"], thermodynamics=section)
        start = from_json(Thermalisation, plan.jobs["runs/thermodynamics-0/thermalised"].spec)
        assert round(abs(np.linalg.det(start.cell))) == 2
        assert not plan.warnings


def su3_bond(coupling, temperature):
    """The mean and variance of J (1 + x), where x = |ψ†φ|² has the density 2 (1 − x)."""
    z, first, second = (
        quad(lambda x, k=k: x**k * (1 - x) * np.exp(-coupling * x / temperature), 0, 1)[0]
        for k in range(3)
    )
    return coupling * (1 + first / z), coupling**2 * (second / z - (first / z) ** 2)


SU3_CHAIN = {
    "lattice": "chain",
    "hamiltonian": {"bonds": {"shell": 1, "exchange": -1, "biquadratic": -1}},
    "boundaries": "open",
    "disorder": FLAWS,
}


def chain_values(temperature):
    """[realisation, (E, c)]: the bonds of an open chain are independent."""
    found = []
    for each in realisations(SU3_CHAIN, [16]):
        cell = as_one_cell(each)
        total = np.sum([su3_bond(bond.biquadratic, temperature) for bond in cell.bonds], axis=0)
        found.append(total / [1, temperature**2] / 12)
    return np.array(found)


@pytest.mark.long
def test_thermodynamics_of_broken_chains():
    temperatures = [0.15, 0.4]
    section = {"size": 16, "temperatures": temperatures, "steps": 4000, "exchange_interval": 10}
    data = u3mag.thermodynamics(SU3_CHAIN | {"thermodynamics": section})
    exact = np.array([*map(chain_values, temperatures)])
    assert (data.attrs["sites"], data.attrs["realisations"]) == (12, 4)
    assert np.allclose(data["energy_blocks"], exact[..., 0], atol=2e-3)
    assert np.allclose(data["energy_error"], exact[..., 0].std(axis=1, ddof=1) / 2, rtol=0.05)
    assert np.allclose(data["heat_capacity"], exact[..., 1].mean(axis=1), rtol=0.03)
    assert np.isnan(locate_peak(data).temperature)


@pytest.mark.slow
def test_a_quench_of_broken_chains_reaches_equilibrium():
    section = {"size": 16, "temperature": 0.4, "damping": 0.5, "times": 15, "runs": 254}
    data = u3mag.quench(SU3_CHAIN | {"quench": section})
    exact = chain_values(0.4)
    noise = 0.4 * np.sqrt(exact[:, 1].mean() / (12 * 256))
    assert data["energy"].item() == pytest.approx(exact[:, 0].mean(), abs=4 * noise)
    assert data["energy_error"].item() == pytest.approx(exact[:, 0].std(ddof=1) / 2, abs=2 * noise)
    assert np.sum(~data["moment"].values[0].any(axis=1)) == 4


@pytest.mark.slow
def test_diluted_free_ions_are_per_occupied_site_and_have_no_order():
    study = {"lattice": "square", "hamiltonian": {"field": [0, 0, 1]}}
    section = {"size": 10, "temperatures": [0.01, 0.5], "steps": 1024, "q": [[0, 0], [0.5, 0.5]]}
    disorder = {"vacancies": 0.3, "realisations": 8}
    data = u3mag.thermodynamics(study | {"disorder": disorder, "thermodynamics": section})
    x = 1 / data["temperature"].values
    moment, slope = 1 / np.tanh(x / 2) - 2 / x, 2 / x**2 - 0.5 / np.sinh(x / 2) ** 2
    along = data.sel(direction="z")
    assert_within(along, "magnetisation", moment, errors=4)
    assert_within(along, "susceptibility", slope * x, errors=4)
    assert_within(along, "dipole_order", moment, 0.01)
    single = slope + 2 * moment / x
    at_gamma = data.sel(channel="S").isel(q=0)
    assert_within(at_gamma, "structure_factor", 70 * moment**2 + single, errors=4)
    # Σ Tr ρ_i ρ_j over pairs: aligned sites scatter like the sites themselves.
    cold = data["structure_factor"].sel(channel="A").isel(temperature=0, q=0)
    assert cold == pytest.approx(70, rel=0.1)
    assert set(data["phase"].values) == {"paramagnet"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "flaws",
    [{"boundaries": ["open", "periodic"]}, {"disorder": {"vacancies": 0.2, "realisations": 2}}],
)
@pytest.mark.parametrize(("field", "phase"), [(0.0, "dipole order"), (9.0, "paramagnet")])
def test_flaws_neither_hide_an_order_nor_make_one(flaws, field, phase):
    terms = {"bonds": {"shell": 1, "exchange": [0.2, 0.2, 1]}, "field": [field, 0, 0]}
    section = {"size": 12, "temperatures": 0.005, "steps": 1024}
    study = {"lattice": "square", "hamiltonian": terms, "thermodynamics": section}
    assert u3mag.thermodynamics(study | flaws)["phase"].item().startswith(phase)


def flavour_wave_spectrum(realisation, q, omega, resolution):
    """[channel, q, ω], of the box as one cell."""
    cell = as_one_cell(realisation)
    guess = np.tile(dipolar_state([1, 0, 1]), (cell.lattice.basis, 1))
    state = restored(cell, Structure.of(np.eye(2, dtype=int), guess))
    bands = Response(state, Neutrons(np.eye(3).tolist()), compiled=False, channels=True).bands(
        q * realisation.size
    )
    sigma = resolution / np.sqrt(8 * np.log(2))
    lines = np.exp(-((omega - bands.omega[..., None]) ** 2) / (2 * sigma**2))
    return np.einsum("cqb,qbw->cqw", bands.channels, lines) / (np.sqrt(2 * np.pi) * sigma)


CANTED = {
    "lattice": "square",
    "hamiltonian": {
        "bonds": {"shell": 1, "exchange": -0.5, "biquadratic": -0.2},
        "single_ion": [0.3, 0, -0.4],
        "field": [0.6, 0, 0.5],
    },
    "boundaries": ["open", "periodic"],
}


def compared_with_flavour_waves(count, trajectories):
    """The corrected spectrum, and flavour waves [realisation, channel, q, ω]."""
    q = np.array([[0, 0], [0.25, 0], [0.5, 1 / 3]])
    section = {"size": [4, 3], "temperatures": 0.001, "q": q.tolist(), "resolution": 0.15}
    study = CANTED | {"disorder": FLAWS | {"realisations": count}}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r".*\[one-realisation\]", ResultWarning)
        data = u3mag.dynamics(study | {"dynamics": section | {"trajectories": trajectories}})
    data = data.isel(temperature=0).sel(omega=slice(1e-9, None))
    omega = data["omega"].values
    waves = [flavour_wave_spectrum(each, q, omega, 0.15) for each in realisations(study, [4, 3])]
    return data, np.array(waves)


@pytest.mark.long
@pytest.mark.parametrize("count", [1, 4])
def test_corrected_dynamics_is_the_flavour_waves_of_the_box(count):
    data, waves = compared_with_flavour_waves(count, 256)
    ours, expected = data["corrected"].values, waves.mean(axis=0)
    # A line's height is known to 1/√256, and far better once one sample is calibrated.
    assert np.allclose(ours.sum(-1), expected.sum(-1), rtol=0.03 if count == 1 else 2 / 16)
    # The factor ω also tilts each line, by σ/ω on its flanks.
    assert np.all(np.abs(ours - expected).sum(axis=-1) < 2 / 16 * expected.sum(axis=-1))
    assert data["elastic"].sel(channel="S").min() > 1e-3
    if count > 1:
        spread = waves.std(axis=0, ddof=1) / np.sqrt(count)
        assert data["corrected_error"].sum() == pytest.approx(spread.sum(), rel=0.1)


@pytest.mark.long
def test_vacancies_are_swept():
    section = {"size": 6, "times": 0, "start": "ordered", "runs": 2}
    study = {"disorder": {"vacancies": "x"}, "sweep": {"x": [0, 0.25]}, "quench": section}
    data = u3mag.quench(FERROQUADRUPOLE | study).isel(time=0)
    fixed = FERROQUADRUPOLE | {"disorder": {"vacancies": 0.25, "realisations": 2}}
    bonds = np.mean([len(as_one_cell(each).bonds) for each in realisations(fixed, [6, 6])])
    assert data["energy"].values == pytest.approx([-6, -2 * bonds / 27])
    assert data["quadrupole_order"].values == pytest.approx([np.sqrt(8 / 3)] * 2)
    assert not data["vortex_density"].any()


def test_exact_diagonalisation_of_a_random_dimer():
    """Open edges leave a chain of two sites one bond, whose levels are −2J, −J and J."""
    keys = {"temperatures": [0, 0.7], "size": 2, "q": [0.5], "resolution": 0.1}
    study = {"lattice": "chain", "hamiltonian": {"bonds": {"shell": 1, "exchange": 1}}}
    study |= {"boundaries": "open", "disorder": {"bonds": 0.2, "realisations": 3}}
    data = u3mag.quantum(study | {"quantum": keys})
    couplings = np.array([each.factors[0, 0] for each in realisations(study, [2])])
    levels = np.outer(couplings, [-2] + [-1] * 3 + [1] * 5)
    energies = np.average(levels, axis=1, weights=np.exp(-levels / 0.7)) / 2
    assert data["energy"].values == pytest.approx([-couplings.mean(), energies.mean()])
    assert data["energy_error"][1] == pytest.approx(energies.std(ddof=1) / np.sqrt(3))
    assert data["gap"] == pytest.approx(couplings.mean())
    bright = data["weight"].sel(channel="S").values > 1e-9
    assert data["omega"].values[bright] == pytest.approx(np.sort(couplings))
    assert data["weight"].sel(channel="S").sum() == pytest.approx(4)
    area = data["neutron_intensity"].integrate("energy_transfer")
    assert area.item() == pytest.approx(8 / 3, rel=1e-3)
    assert data["neutron_intensity_error"].max() > 0.2 * data["neutron_intensity"].max()


def test_exact_diagonalisation_counts_only_the_occupied_sites():
    study = {"lattice": "square", "hamiltonian": {"bonds": {"shell": 1, "exchange": 1}}}
    study |= {"disorder": {"vacancies": 0.85, "realisations": 2}}
    data = u3mag.quantum(study | {"quantum": {"size": 5, "temperatures": 1000}})
    assert (data.attrs["method"], data.attrs["sites"]) == ("exact", 4)
    assert data["entropy"].item() == pytest.approx(np.log(3), abs=1e-5)
    assert 1000 * data["susceptibility"].values == pytest.approx(2 / 3, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("terms", [{}, {"single_ion": [0, 0, 0.4], "field": [0, 0, 0.5]}])
def test_quantum_monte_carlo_solves_the_same_samples_as_exact(terms):
    study = {"lattice": "square", "hamiltonian": {"bonds": {"shell": 1, "exchange": 1}} | terms}
    study |= {"boundaries": ["open", "periodic"], "disorder": FLAWS | {"realisations": 3}}
    keys = {"size": [2, 4], "temperatures": [0.8], "q": [[0.5, 0.5]], "steps": 8000}
    exact, sampled = (
        u3mag.quantum(study | {"quantum": keys | {"method": method}})
        for method in ("exact", "monte_carlo")
    )
    for name in ("energy", "susceptibility", "structure_factor"):
        # Their errors are mostly the spread, which they share.
        assert np.allclose(sampled[name], exact[name], rtol=0.04)
    assert sampled["energy_error"].item() == pytest.approx(exact["energy_error"].item(), rel=0.3)
    assert (sampled.attrs["sites"], sampled.attrs["lowest_temperature"]) == (6, 0.8)


@pytest.mark.slow
def test_a_quench_goes_on_from_snapshots_of_its_own_realisations(tmp_path):
    section = {"size": 16, "temperatures": 0.4, "steps": 512, "snapshots": 4}
    thermal = u3mag.thermodynamics(SU3_CHAIN | {"thermodynamics": section})
    thermal.to_netcdf(tmp_path / "thermal.nc")
    study = SU3_CHAIN | {"quench": {"size": 16, "times": 0, "start": str(tmp_path / "thermal.nc")}}
    assert np.allclose(u3mag.quench(study)["moment"][0], thermal["moment"][0, 0], atol=1e-5)
    for change in ({"seed": 1}, {"disorder": FLAWS | {"realisations": 8}}):
        assert [*map(code_of, plan_of(**study | change).warnings)] == ["other-realisation"]


@pytest.mark.slow
def test_the_diffuse_scattering_of_a_diluted_order_is_elastic():
    """Vacancies spread the weight of the Bragg peak over every q."""
    section = {"size": 12, "temperatures": 0.002, "resolution": 0.4, "trajectories": 16}
    section["plane"] = {"axes": [[1, 0], [0, 1]], "extent": [0, 11 / 12]}
    data = u3mag.dynamics(FERROQUADRUPOLE | {"disorder": {"vacancies": 0.125}, "dynamics": section})
    data = data.isel(temperature=0)
    assert data["equal_time"].sel(channel="A").mean() == pytest.approx(1, abs=1e-4)  # Tr ρ² = 1
    elastic = data["elastic"].sel(channel="Q").values
    assert elastic[0] == pytest.approx(8 / 3 * 126, rel=0.03)
    assert elastic[1:].mean() == pytest.approx(8 / 3 * 18 / 143, rel=0.05)
    corrected = data["corrected"].sel(channel="Q").isel(q=slice(1, None))
    # Left in, it would outweigh all the lines. Its turning still leaks 2.4% on so few sites.
    assert corrected.sel(omega=slice(0, 0.4)).sum() < 0.05 * corrected.sum()
