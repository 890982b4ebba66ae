"""A study's thermodynamics against closed forms, symmetry and other ways to the same number."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from helpers import FERROQUADRUPOLE, assert_within

import u3mag
from u3mag.analysis.thermodynamics import thermodynamics
from u3mag.errors import InputError
from u3mag.model.units import BOHR_MAGNETON_MEV_PER_TESLA, BOLTZMANN_MEV_PER_KELVIN
from u3mag.pipeline import costs, shares
from u3mag.pipeline.executor import compute
from u3mag.simulate.sample import sample
from u3mag.simulate.thermalise import thermalise
from u3mag.specs import Ensemble, Sampling, Thermalisation, from_json, to_json
from u3mag.study.plan import study_plan
from u3mag.study.sections.thermodynamics.summary import highlights

FERROMAGNET = {"bonds": [{"shell": 1, "exchange": -1}]}
STRIPES = {
    "bonds": [{"shell": 1, "exchange": 1}, {"shell": 2, "exchange": 1}],
    "single_ion": [0, 0, -1],
}


def study(lattice, hamiltonian, top=None, **section):
    return {
        "lattice": lattice,
        "hamiltonian": hamiltonian,
        "thermodynamics": section,
        **(top or {}),
    }


def quiet(*arguments, **section):
    with warnings.catch_warnings(action="error", category=UserWarning):
        return u3mag.thermodynamics(study(*arguments, **section), cores=1)


def warned(words, *arguments, **section):
    with pytest.warns(UserWarning) as caught:
        data = u3mag.thermodynamics(study(*arguments, **section), cores=1)
    assert any(words in str(each.message) for each in caught)
    return next(line for line in data.attrs["warnings"].splitlines() if words in line)


def free_ion(x):
    """⟨S^z⟩ and its slope at x = h/T."""
    return 1 / np.tanh(x / 2) - 2 / x, 2 / x**2 - 0.5 / np.sinh(x / 2) ** 2


def test_a_free_ion_has_its_closed_form():
    t = np.array([0.1, 0.5, 2, 50])
    data = quiet("chain", {"field": [0, 0, 1]}, size=32, temperatures=t.tolist(), steps=1024)
    moment, slope = free_ion(1 / t)
    assert_within(data, "magnetisation", np.outer(moment, [0, 0, 1]), errors=4)
    # Across the field, the moment only turns. When hot, (S^z)² is 1/6.
    assert_within(data, "susceptibility", np.column_stack([moment, moment, slope / t]), errors=4)
    assert data["susceptibility"][-1].values * t[-1] == pytest.approx(1 / 6, rel=0.08)
    assert set(data["phase"].values) == {"paramagnet"}
    assert "vortex_density" not in data


def test_each_site_brings_its_own_g_to_the_moment_and_to_neutrons():
    g, tesla, kelvin = np.array([1.5, 3.0]), 4.0, 3.0
    top = {
        "units": "meV",
        "g_factor": [{"at": [at], "matrix": float(each)} for at, each in zip((0, 0.4), g)],
    }
    lattice = {"vectors": [[6]], "sites": [[0], [0.4]]}
    run = {"size": 16, "temperatures": kelvin, "steps": 1024, "q": [0.25, 1]}
    data = quiet(lattice, {"field": [0, 0, tesla]}, top, **run).isel(temperature=0)
    x = g * tesla * BOHR_MAGNETON_MEV_PER_TESLA / (kelvin * BOLTZMANN_MEV_PER_KELVIN)
    moment, slope = free_ion(x)
    along = data.sel(direction="z")
    assert_within(along, "magnetic_moment", np.mean(g * moment), errors=4)
    assert_within(along, "magnetic_susceptibility", np.mean(g * slope * x) / tesla, errors=4)
    # q lies along x, so neutrons see y and z.
    diffuse = np.mean((g / 2) ** 2 * (moment / x + slope))
    bragg = 32 * abs(np.mean(g / 2 * moment * np.exp(2j * np.pi * np.array([0, 0.4])))) ** 2
    assert_within(data, "neutron_structure_factor", [diffuse, diffuse + bragg], errors=4)
    assert "K (classical)" in highlights(data.expand_dims("temperature"))[0]


def test_symmetry_fixes_what_a_ferromagnet_is_too_slow_to_show():
    data = quiet("cubic", FERROMAGNET, size=4, temperatures=[0.02, 3], steps=1024)
    exact = 64 * data["dipole_squared"] / (3 * data["temperature"])
    assert np.allclose(data["dipole_susceptibility"], exact)
    assert np.allclose(data["susceptibility"].T, exact)
    assert not data["magnetisation"].any()
    assert np.allclose(data["neutron_structure_factor"], 2 / 3 * data["structure_factor"][:, 0])
    # Three Gaussian components have ⟨m⁴⟩/⟨m²⟩² = 5/3, less a term in 1/N.
    assert_within(data, "dipole_binder", [2 / 3, 4 / 9], [1e-4, 4e-3], errors=4)
    assert list(data["phase"].values) == ["dipole order at (0, 0, 0)", "paramagnet"]


@pytest.mark.parametrize(
    "options",
    [{}, {"replicas": 11}, {"temperatures": [0.1, 0.11], "exchange_interval": 3}],
    ids=str,
)
@pytest.mark.long
def test_order_is_measured_in_each_state_s_own_domain(options):
    run = {"size": 6, "temperatures": [0.1], "steps": 1024} | options
    one, mixed = (quiet("square", STRIPES, start=start, **run) for start in ("ordered", "random"))
    at_stripes = mixed["structure_factor"][0, 0].values[[3, 18]]
    assert at_stripes.min() > 2  # both domains are there
    for name in ("dipole_order", "dipole_order_susceptibility", "dipole_binder"):
        assert_within(mixed, name, one[name].values, one[f"{name}_error"].values, errors=4)
    assert np.array_equal(one["phase"], mixed["phase"])


def test_an_induced_moment_hides_no_order():
    """On the honeycomb, the canted antiferromagnet's order is at Γ too, and shows at (1, 0)."""
    terms = {"bonds": [{"shell": 1, "exchange": 1}], "field": [0, 0, 5]}
    data = quiet("honeycomb", terms, size=4, temperatures=[0.002, 2], steps=1024)
    assert list(data["phase"].values) == ["dipole order at (1, 0)", "paramagnet"]
    assert data["magnetisation"].values[0] == pytest.approx([0, 0, 5 / 6], abs=0.003)
    assert data["dipole_spontaneous"][0] == pytest.approx(np.sqrt(11) / 6, abs=0.01)
    assert data["dipole_binder"][1] < 0.55


@pytest.mark.parametrize(
    ("words", "terms", "options"),
    [
        ("turned over", {"single_ion": [0, 0, -1], "field": [0, 0, 1e-4]}, {}),
        ("not converged", {"field": [0, 0, 1e-4]}, {"size": 8, "steps": 256}),
        ("disagree", {"single_ion": [0, 0, -1], "field": [0, 0, 1e-3]}, {"start": "random"}),
    ],
)
def test_what_symmetry_does_not_fix_is_named(words, terms, options):
    run = {"size": 4, "temperatures": 0.05, "steps": 512} | options
    line = warned(words, "cubic", FERROMAGNET | terms, **run)
    assert "magnetisation" in line
    assert "T = 0.05" in line


def test_cooling_exposes_a_metastable_start():
    spiral = {
        "bonds": [{"cell": [1], "exchange": -1, "dm": [0, 0, 1]}],
        "single_ion": [0, 0, 0.5],
    }
    keys = study("chain", spiral, size=16, temperatures=0.005, steps=512)
    plan = study_plan(u3mag.load_study(keys))
    assert "metastable" not in compute(plan, "thermodynamics").attrs["warnings"]
    job = plan.jobs[name := "runs/thermodynamics-0/thermalised"]
    uniform = replace(from_json(Thermalisation, job.spec), cell=[[1]], structure=None)
    plan.jobs[name] = replace(job, spec=to_json(uniform))
    assert "metastable at T = 0.005" in compute(plan, "thermodynamics").attrs["warnings"]


@pytest.mark.parametrize(
    ("temperatures", "replicas", "exchange", "jobs"),
    [(1, 32, 0, 2), (1, 33, 0, 3), (9, 3, 0, 2), (8, 4, 5, 2), (32, 1, 5, 1), (16, 1, 0, 1)],
)
def test_long_runs_are_shared_out_with_no_more_idle_lanes(temperatures, replicas, exchange, jobs):
    model = u3mag.load_study(FERROQUADRUPOLE).model
    ladder = np.linspace(0.1, 1, temperatures).tolist()
    whole = Ensemble(model, [24, 24], ladder, replicas, exchange_interval=exchange)
    parts = shares.shared_out(whole, 10**5)
    assert len({tuple(part.seed) for part in parts}) == len(parts) == jobs
    assert sum(map(costs.vectors, parts)) == costs.vectors(whole)
    assert sorted(t for p in parts for t in p.temperatures * p.replicas) == sorted(
        ladder * replicas
    )
    assert shares.shared_out(whole, 100) == [whole]


def test_replicas_from_separate_jobs_join_by_their_numbers():
    model, records = u3mag.load_study(FERROQUADRUPOLE).model, []
    for seed, replicas in enumerate((3, 5)):
        chains = Ensemble(model, [6, 6], [0.3, 0.6], replicas, [seed], exchange_interval=5)
        start = thermalise(Thermalisation(chains, 100, cell=[[1, 0], [0, 1]]))
        records.append(sample(Sampling(chains, 1024, "zone", find_order=True), start))
    first, second, both = map(thermodynamics, (records[:1], records[1:], records))
    for name in ("dipole_squared", "quadrupole_order", "structure_factor", "exchange_rate"):
        xr.testing.assert_allclose(both[name], (3 * first[name] + 5 * second[name]) / 8)
    gain = (both["structure_factor_error"] / first["structure_factor_error"]).median()
    assert gain == pytest.approx(np.sqrt(3 / 8), rel=0.1)
    samples = first["structure_factor_samples"] + second["structure_factor_samples"]
    assert (both["structure_factor_samples"] / samples).median() == pytest.approx(1, rel=0.2)


def test_vortices_appear_with_heat():
    data = quiet(*FERROQUADRUPOLE.values(), size=6, temperatures=[0.05, 1e3], steps=512)
    # Three random directors hold a vortex with probability ⟨θ⟩/π = 1/π; a site has two triangles.
    assert data["vortex_density"][0] == 0
    assert_within(data.isel(temperature=1), "vortex_density", 2 / np.pi, errors=4)


def test_a_plane_holds_the_same_numbers_as_the_zone_and_is_drawn():
    run = {"size": 4, "temperatures": [0.5, 1], "steps": 256}
    zone = quiet("square", FERROMAGNET, **run)
    plane = quiet("square", FERROMAGNET, plane={"axes": [[1, 0], [0, 1]]}, **run)
    index = (4 * np.rint(4 * plane["q1"] % 4) + np.rint(4 * plane["q2"] % 4)).astype(int).values
    for name in ("structure_factor", "neutron_structure_factor"):
        assert np.allclose(plane[name].values, zone[name].values[..., index], rtol=1e-4)
    assert "diffuse" in u3mag.draw("structure_factor", plane).get_suptitle()
    with pytest.raises(InputError, match=r"powder.*dynamics"):
        quiet("square", FERROMAGNET, powder=[1], **run)


def test_a_peak_between_distant_temperatures_gets_no_small_error():
    def said(temperatures):
        x = (temperatures - 0.186) / 0.01
        curves = {
            "heat_capacity": 2 + 8 / (1 + x**2),
            "energy": 2 * temperatures + 0.08 * np.arctan(x),
        }
        data = xr.Dataset(
            {"independent_blocks": 32},
            {"temperature": ("temperature", temperatures, {"units": "J"})},
        )
        for (name, curve), spread in zip(curves.items(), (0.1, 1e-3)):
            blocks = np.random.default_rng(1).normal(curve[:, None], spread, (len(curve), 32))
            data[f"{name}_blocks"] = ("temperature", "block"), blocks
            data[name] = "temperature", blocks.mean(axis=1), {"units": "1"}
            data[f"{name}_error"] = "temperature", np.full(len(curve), spread / 32**0.5)
        return highlights(data)[-1]

    assert "between T = 0.16 and 0.2 " in said(np.linspace(0.1, 0.3, 11))
    assert "at T = 0.18" in said(np.linspace(0.17, 0.2, 21))
