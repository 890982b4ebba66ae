"""Quantum Monte Carlo against dense matrices, closed forms and published values."""

import os
import signal
import warnings
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from helpers import assert_within
from line_checks import Dense, pulls, simulated
from scipy.spatial.transform import Rotation

import u3mag
from u3mag.errors import InputError, Interrupted, ResultWarning, code_of
from u3mag.many_body.monte_carlo.entropy import entropy, rungs
from u3mag.many_body.monte_carlo.sample import Chains, sample_lines
from u3mag.many_body.monte_carlo.vertices import Vertices, _fewest_bounces
from u3mag.many_body.problem import QuantumProblem
from u3mag.many_body.result import Estimate
from u3mag.model.hamiltonian import Bond, Hamiltonian
from u3mag.model.lattice import grid
from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.model.scattering import Neutrons
from u3mag.model.units import Units
from u3mag.model.wavevectors import Wavevectors
from u3mag.storage import checkpoint as checkpoints
from u3mag.storage.checkpoint import Checkpoint
from u3mag.study.plan import study_plan
from u3mag.study.study import load_study

UNTURNED = np.eye(3)


def problem(lattice, size, across, along, K=0.0, D=0.0, h=0.0, dm=0.0, turn=UNTURNED, **options):
    """An XXZ model about the third column of `turn`."""
    lattice, pairs = NAMED_LATTICES[lattice], options.pop("pairs", 0.0)
    exchange = turn @ np.array([[across, dm, 0], [-dm, across, 0], [0, 0, along]]) @ turn.T
    quadrupolar = np.diag([pairs, 0, pairs, 0, 0]).tolist() if pairs else None
    bonds = [
        Bond((i, j), cell, exchange.tolist(), K, quadrupolar) for i, j, cell in lattice.shell(1)
    ]
    axis = turn[:, 2]
    model = Hamiltonian(lattice, bonds, (D * np.outer(axis, axis)).tolist(), (h * axis).tolist())
    q = Wavevectors((grid(size) / size + 1).tolist())
    options = {"temperatures": [0.5, 2.5], "steps": 8000, "wavevectors": q} | options
    return QuantumProblem(model, "monte_carlo", box=np.diag(size).tolist(), **options)


def study(lattice, hamiltonian, **keys):
    quantum = {"method": "monte_carlo", **keys}
    return {"lattice": lattice, "hamiltonian": hamiltonian, "quantum": quantum}


def heisenberg(lattice, exchange=1, **keys):
    return study(lattice, {"bonds": [{"shell": 1, "exchange": exchange}]}, **keys)


def assert_exact(posed):
    data = simulated(posed)
    assert np.isfinite(data["energy"][-1])
    for name, misses in pulls(posed, data).items():
        assert np.nanmax(np.abs(misses)) < 4.5, name
        assert np.isfinite(misses).all() or code_of(data.warnings) == "quadrupoles-unsampled"
    assert data["energy_error"][-1] < 0.05


def random_problem(seed):
    """Two sublattices with their own g tensors, any axis, and most often a sign problem."""
    rng = np.random.default_rng(seed)
    turn, g = Rotation.random(rng=rng).as_matrix(), rng.normal(size=(2, 3, 3))
    terms = rng.normal(size=6) * [0.7, 0.7, 0.3, 0.7, 0.7, 0.3]
    options = {"units": Units("K", "K"), "neutrons": Neutrons(g.tolist()), "seed": [seed]}
    return problem("honeycomb", [2, 1], *terms.tolist(), turn=turn, **options)


MODELS = {
    "loops": problem("chain", [4], 1, 1),
    "any axis": random_problem(0),
    "ferromagnet": problem("chain", [5], -1, -1, temperatures=[0.3, 1]),
    "odd ring": problem("chain", [5], 1, 1, temperatures=[0.8, 2]),
    "twisted ring": problem("chain", [5], -1, 0.5, K=-0.2, D=0.3, h=0.4, dm=0.5),
    "biquadratic": problem("triangular", [2, 2], 0, 0, K=-0.3),
    "only pairs hop": problem("chain", [4], 0, 0.3, D=-0.2, h=0.2, pairs=-0.5),
    "Ising": problem("chain", [4], 0, -1, h=0.05, temperatures=[0.2, 2]),
    "free ions": problem("chain", [3], 0, 0, D=1.0, h=0.5),
    **{f"random {seed}": random_problem(seed) for seed in range(1, 7)},
}
MARKS = [[]] * 2 + [pytest.mark.long] * 8 + [pytest.mark.slow] * 5


@pytest.mark.parametrize("name", [pytest.param(n, marks=m) for n, m in zip(MODELS, MARKS)])
@pytest.mark.long
def test_every_variable_matches_dense_matrices(name):
    assert_exact(MODELS[name])


@pytest.mark.long
def test_the_ring_of_six_has_its_reference_values():
    bonds = [{"shell": 1, "exchange": [1, 1, 0.7]}]
    terms = {"bonds": bonds, "single_ion": [0, 0, 0.5], "field": [0, 0, 0.6]}
    data = u3mag.quantum(study("chain", terms, size=6, temperatures=0.5, steps=40_000))
    assert_within(data, "energy", -1.0210130729)
    assert_within(data, "heat_capacity", 0.3237721820)
    assert_within(data, "entropy", 0.2605965509)
    assert_within(data.sel(direction="z"), "magnetisation", 0.1243227)
    assert_within(data, "susceptibility", [0.1164977, 0.1164977, 0.2107178])
    assert not data["magnetisation"].sel(direction=["x", "y"]).any()
    assert (data["sign"].item(), data["sign_error"].item()) == (1, 0)


@pytest.mark.long
def test_the_chain_and_the_cubic_antiferromagnet_have_their_reference_values():
    chain = u3mag.quantum(
        heisenberg("chain", size=64, temperatures=[0.25, 0.5, 1.3, 4], steps=4000)
    )
    values, errors = [0.0789, 0.1334, 0.1747, 0.1173], [6e-4, 7e-4, 4e-4, 3e-4]
    assert_within(chain.sel(direction="z"), "susceptibility", values, errors)
    assert set(chain["phase"].values) == {"paramagnet"}
    cubic = u3mag.quantum(heisenberg("cubic", size=6, temperatures=4, steps=4000))
    assert_within(cubic, "energy", -1.1069, 0.0017)
    assert_within(cubic, "susceptibility", 0.0733, 0.0004)


@pytest.mark.long
@pytest.mark.parametrize(
    "field, expected, error",
    [(4, 0.1647, 3e-4), pytest.param(8, 0.4895, 3e-4, marks=pytest.mark.slow)],
)
def test_dtn_has_its_reference_magnetisation(field, expected, error):
    bonds = [{"cell": cell, "exchange": 0.18} for cell in ([1, 0, 0], [0, 1, 0])]
    bonds.append({"cell": [0, 0, 1], "exchange": 2.2})
    terms = {"bonds": bonds, "single_ion": [0, 0, 8.9], "field": [0, 0, field]}
    posed = study("cubic", terms, size=[4, 4, 16], temperatures=0.3, steps=400)
    data = u3mag.quantum(posed | {"units": {"energy": "K"}, "g_factor": 2.26})
    assert_within(data.sel(direction="z"), "magnetisation", expected, error)
    assert data["phase"].item() == "dipole order at (1/2, 1/2, 1/2)"


@pytest.mark.long
@pytest.mark.parametrize("name", ["twisted ring", pytest.param("loops", marks=pytest.mark.slow)])
def test_errors_match_the_scatter_over_seeds(name):
    posed = replace(MODELS[name], temperatures=[0.8], steps=4000)
    runs = xr.concat([simulated(replace(posed, seed=[seed])) for seed in range(16)], "seed")
    for key, exact in Dense(posed).thermal(0.8).items():
        errors = runs[f"{key}_error"].values
        if errors.any():
            misses = (runs[key].values - exact)[errors > 0] / errors[errors > 0]
            assert 0.55 < np.sqrt(np.mean(misses**2)) < 1.5, key


@pytest.mark.long
@pytest.mark.parametrize("name, operator", [("dipole", 0), ("quadrupole", 3)])
def test_nested_worms_give_the_cumulant_in_the_plane(name, operator):
    """ln Z in a field on the order has its moments as derivatives."""
    across, pairs = (-1, 0.0) if name == "dipole" else (-0.1, -0.8)
    posed = problem("chain", [4], across, 0.3, D=-0.2, h=0.4, pairs=pairs, temperatures=[1.0])
    dense = Dense(posed)
    order = dense.total(np.tile(np.eye(8)[operator], (4, 1))).toarray()
    fields = 0.1 * np.arange(5)
    sums = [np.exp(-np.linalg.eigvalsh(dense.matrix - field * order)).sum() for field in fields]
    series = np.polynomial.polynomial.polyfit(fields**2, sums / sums[0], 4)
    second, fourth = 2 * (2 * series[1]), 8 / 3 * (24 * series[2])  # of both components
    data = simulated(replace(posed, steps=60_000), with_rungs=False)
    assert_within(data, f"{name}_binder", 1 - fourth / (3 * second**2))
    assert_within(data, f"{name}_spontaneous", np.sqrt(second) / 4)
    assert data[f"{name}_binder_error"] < 0.004


def test_loops_give_the_cumulant_of_the_staggered_moment():
    posed = replace(MODELS["loops"], temperatures=[0.7])
    dense = Dense(posed)
    staggered = dense.total(np.outer([1, -1, 1, -1], [0, 0, 1])) @ dense.vectors
    twice = dense.total(np.outer([1, -1, 1, -1], [0, 0, 1])) @ staggered
    weights = np.exp(-dense.levels / 0.7) / np.exp(-dense.levels / 0.7).sum()
    second, fourth = (weights @ np.sum(np.abs(each) ** 2, axis=0) for each in (staggered, twice))
    assert_within(simulated(posed, False), "dipole_binder", 1 - 5 * fourth / (27 * second**2))


@pytest.mark.parametrize(
    "posed, is_free",
    [
        (problem("square", [4, 4], 1, 2, D=1.0, h=1.0), True),
        (problem("square", [4, 3], 1, 1), False),
        (problem("triangular", [3, 3], 1, 1), False),
        (problem("triangular", [3, 3], -1, 3), True),  # only the diagonal part is frustrated
        (problem("triangular", [3, 3], 0, 0, K=-1.0), True),
        (problem("triangular", [3, 3], -0.5, -0.5, K=-1.0), True),
        (problem("square", [4, 4], 1, 1, K=0.3), False),
        (problem("square", [4, 4], 0, 0, pairs=1.0), True),
        (problem("triangular", [3, 3], 0, 0, pairs=1.0), False),
        (problem("chain", [8], 1, 1, dm=1), True),  # the twist fits the ring
        (problem("chain", [6], 1, 1, dm=1), False),
    ],
)
def test_it_knows_a_sign_problem_beforehand(posed, is_free):
    assert Vertices(posed).is_sign_free() == is_free
    signs = sample_lines(Chains(replace(posed, temperatures=[0.5]), [320], [True]))["sign"]
    assert (abs(signs.mean() - 1) < 1e-9) == is_free


def test_it_stops_where_the_sign_is_lost_and_says_so():
    posed = heisenberg("triangular", size=4, temperatures=[0.05, 0.5, 4, 8], steps=1000)
    with pytest.warns(ResultWarning, match="stops at T = 4: at T = 0.5") as caught:
        data = u3mag.quantum(posed)
    assert [code_of(str(each.message)) for each in caught] == ["sign-problem"]
    for name in ("energy", "heat_capacity_error", "entropy", "dipole_binder"):
        assert np.isfinite(data[name]).values.tolist() == [False, False, True, True]
    assert data.attrs["lowest_temperature"] == 4
    assert 0.3 < data["sign"][2] < data["sign"][3] < 1
    posed["quantum"]["temperatures"] = 0.5
    with pytest.warns(ResultWarning, match="reaches no temperature"):
        assert u3mag.quantum(posed)["susceptibility"].isnull().all()


def test_a_short_run_is_warned_of():
    with pytest.warns(ResultWarning, match="short-quantum-run"):
        u3mag.quantum(heisenberg("chain", size=8, temperatures=5, steps=40))


def test_quadrupoles_across_an_ordered_plane_are_left_out():
    terms = {"bonds": [{"shell": 1, "exchange": 1}], "field": [0, 0, 3]}
    posed = study("square", terms, size=6, temperatures=[0.5, 8], q=[[0, 0]], steps=320)
    with pytest.warns(ResultWarning, match="NaN at T = 0.5:.*quadrupoles-unsampled"):
        known = u3mag.quantum(posed)["structure_factor"].notnull()
    assert known.values[..., 0].tolist() == [[True, False, False], [True, True, True]]


@pytest.mark.long
def test_worms_end_near_saturation_where_one_magnon_is_exact():
    """Above the field 4J, a ring holds a few free magnons of energy h − 2J + 2J cos k."""
    posed = problem("chain", [24], 1, 1, h=4.4, temperatures=[0.1], steps=20_000, wavevectors=None)
    energies = 2.4 + 2 * np.cos(2 * np.pi * np.arange(24) / 24)
    magnons = np.mean(1 / (np.exp(energies / 0.1) + 1))
    assert_within(simulated(posed, False).sel(direction="z"), "magnetisation", 1 - magnons, 3e-5)


def test_flows_keep_the_weights_and_bounce_only_if_they_must():
    rng = np.random.default_rng(0)
    weights = rng.exponential(size=(500, 4)) * (rng.random((500, 4)) < 0.8)
    flows = _fewest_bounces(weights)
    assert flows == pytest.approx(flows.mT)
    assert flows.sum(axis=-1) == pytest.approx(weights)
    excess = (2 * weights.max(axis=1) - weights.sum(axis=1)).clip(0)
    assert np.trace(flows, axis1=1, axis2=2) == pytest.approx(excess)


@pytest.mark.parametrize("jump", [0, 0.3])
@pytest.mark.parametrize("place", [0.7, 1.1, 1.6])
def test_the_entropys_error_covers_a_transition_between_rungs(jump, place):
    """Two levels at ±1, and a latent heat at β = `place`."""
    betas = np.append(rungs(np.array([3.0]), 1.0), 3)
    energy, none = -np.tanh(betas) - jump * (betas > place), 0 * betas
    found = entropy(betas, Estimate(energy, none), Estimate((betas / np.cosh(betas)) ** 2, none), 1)
    exact = np.log(3 * np.cosh(3)) - 3 * np.tanh(3) - jump * place
    assert abs(found.value[-1] - exact) < 3.5 * found.error[-1] < (0.12 if jump else 0.005)


def test_a_run_stopped_again_and_again_gives_the_same_bits(tmp_path, monkeypatch):
    spec = Chains(MODELS["loops"], [320, 320], [True, True])  # loops, and worms where it is hot
    expected, stops = sample_lines(spec), 0

    def progress(label, start, total):
        for turn in range(start, total):
            if turn == start + 4:
                os.kill(os.getpid(), signal.SIGTERM)
            yield turn

    monkeypatch.setattr(checkpoints, "progress", progress)
    while True:
        try:
            result = sample_lines(spec, Checkpoint(tmp_path / "job.checkpoint", "parameters"))
            break
        except Interrupted:
            stops += 1
    assert stops > 10
    xr.testing.assert_identical(result, expected)


def test_costly_work_is_shared_among_jobs_of_like_cost():
    plan = study_plan(load_study(heisenberg("cubic", size=16, temperatures=2.7, steps=200_000)))
    seconds = [job.cost.seconds for job in plan.jobs.values() if job.rule == "sample_lines"]
    assert 12 < len(seconds) <= 16
    assert max(seconds) < 2 * np.mean(seconds)


@pytest.mark.parametrize(
    "terms, keys, message",
    [
        ({"single_ion": [0, 0, 1], "field": [1, 0, 0]}, {}, "conserved spin component"),
        ({}, {"size": [[3, 1], [-1, 3]]}, "not tilted"),
        ({}, {"size": 600}, "at most 400,000 bonds"),
        ({}, {"size": 100, "temperatures": 1e-4}, "no room"),
    ],
)
def test_what_it_cannot_solve_is_refused(terms, keys, message):
    terms = {"bonds": [{"shell": 1, "exchange": 1}], **terms}
    with pytest.raises(InputError, match=message):
        u3mag.quantum(study("square", terms, **{"size": 4, "temperatures": 1} | keys))


def swept(lattice, terms, sizes, **keys):
    posed = study(lattice, terms, size="L", **keys)
    with warnings.catch_warnings(action="ignore", category=ResultWarning):
        return u3mag.quantum(posed | {"parameters": {"L": sizes[0]}, "sweep": {"L": sizes}})


@pytest.mark.long
def test_a_sweep_of_sizes_gives_the_neel_temperature():
    terms = {"bonds": [{"shell": 1, "exchange": 1}]}
    data = swept("cubic", terms, [4, 10], temperatures=[2.5, 2.7, 2.9], steps=4000)
    found = data.sel(order="dipole")
    assert found["critical_temperature"] == pytest.approx(2.735, rel=0.03)
    assert found["critical_temperature_error"] < 0.06
    assert data["phase"].values[-1, 0] == "dipole order at (1/2, 1/2, 1/2)"


@pytest.mark.long
def test_a_gapped_magnet_has_no_transition():
    terms = {"bonds": [{"shell": 1, "exchange": 1}], "single_ion": [0, 0, 16]}
    data = swept("cubic", terms, [4, 6], temperatures=[1, 2, 4], steps=320)
    assert data["critical_temperature"].isnull().all()
    assert set(data["phase"].values.flat) == {"paramagnet"}
