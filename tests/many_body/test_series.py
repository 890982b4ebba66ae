"""Linked clusters against lattice animals, plain diagonalisation and transfer matrices."""

from functools import reduce
from itertools import permutations, product

import numpy as np
import pytest

import u3mag
from u3mag.errors import InputError
from u3mag.many_body.problem import QuantumProblem
from u3mag.many_body.series import expansion
from u3mag.many_body.series.clusters import _kinds, _placements, clusters
from u3mag.many_body.series.expansion import Expansion
from u3mag.many_body.series.solve import solve
from u3mag.model.algebra import SPIN
from u3mag.storage.checkpoint import Checkpoint

pytestmark = pytest.mark.filterwarnings(r"ignore:.*\[series-too-cold\]")
QUANTITIES = ("energy", "heat_capacity", "entropy", "magnetisation", "susceptibility")


def study(lattice, bonds, temperatures, steps=None, **terms):
    bonds = bonds if isinstance(bonds, list) else [{"shell": 1, "exchange": bonds}]
    section = {"method": "series", "temperatures": list(temperatures)}
    return {
        "lattice": lattice,
        "hamiltonian": {"bonds": bonds, **terms},
        "quantum": section | ({"steps": steps} if steps else {}),
    }


def graph(lattice, bonds):
    model = u3mag.load_study(study(lattice, bonds, [1])).model
    return Expansion(model, np.zeros((model.lattice.basis, 0, 3)), np.ones(1)).graph


def plain(model, sites, pairs, temperatures):
    """Every quantity of a few sites, from one dense matrix. `pairs` are (i, j, bond)."""

    def at(matrix, site):
        return reduce(np.kron, [matrix if k == site else np.eye(3) for k in range(sites)])

    spins = np.array([[at(s, i) for s in SPIN] for i in range(sites)])
    h = sum(
        sum(s[a] @ np.tensordot(model.site_single_ion[0][a], s, 1) for a in range(3))
        - np.tensordot(model.site_zeeman[0], s, 1)
        for s in spins
    )
    for i, j, bond in pairs:
        dot = sum(spins[i] @ spins[j])
        h = h + sum(spins[i] @ np.tensordot(bond.exchange, spins[j], 1))
        h = h + bond.biquadratic * dot @ dot
    levels, states = np.linalg.eigh(h)
    moments, gaps, rows = states.conj().T @ spins.sum(0) @ states, levels[:, None] - levels, []
    for t in temperatures:
        p = np.exp(-(levels - levels[0]) / t)
        p /= p.sum()
        is_close = np.abs(gaps) < 1e-9
        kubo = np.where(is_close, p / t, (p - p[:, None]) / np.where(is_close, 1, gaps))
        mean = np.einsum("ann,n->a", moments, p).real
        chi = (np.abs(moments) ** 2 * kubo).sum(axis=(1, 2)) - mean**2 / t
        energy = p @ levels
        rows.append([energy, (p @ levels**2 - energy**2) / t**2, -p @ np.log(p), mean, chi])
    return {name: np.array(values) / sites for name, values in zip(QUANTITIES, zip(*rows))}


def random_terms(rng, symmetry):
    j, d, dm, k = rng.normal(size=3), rng.normal(size=3), *rng.normal(size=2) / 2
    field = rng.normal(size=3)
    exchange, single_ion, field = {
        "su2": (j[0] * np.eye(3), np.zeros(3), 0 * field),
        "u1": (
            np.array([[j[0], dm, 0], [-dm, j[0], 0], [0, 0, j[2]]]),
            [0, 0, d[2]],
            field * [0, 0, 1],
        ),
        "parity": (np.diag(j), d, field * [1, 0, 0]),
        "real": (rng.normal(size=(3, 3)) / 2, d, 0 * field),
        "none": (rng.normal(size=(3, 3)) / 2, d, field),
    }[symmetry]
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    bond = {"exchange": (turn @ exchange @ turn.T).tolist(), "biquadratic": k / 2}
    anisotropy = turn @ np.diag(single_ion) @ turn.T
    return bond, {"single_ion": anisotropy.tolist(), "field": (turn @ field).tolist()}


SYMMETRIES = ["su2", "u1", "parity", "real", "none"]


@pytest.mark.parametrize(
    ("lattice", "animals"),
    [
        ("square", [1, 2, 6, 19, 63, 216]),
        ("triangular", [1, 3, 11, 44, 186, 814]),
        ("honeycomb", [2, 3, 6, 14, 36, 94]),
        ("cubic", [1, 3, 15, 86, 534, 3481]),
    ],
)
def test_clusters_are_as_many_as_lattice_animals(lattice, animals):
    own = graph(lattice, 1)
    assert [clusters(own, size).counts[0].sum() for size in range(1, 7)] == animals


def test_clusters_are_told_apart_exactly_when_no_relabelling_joins_them():
    dm = [[1, 0.2, 0], [-0.2, 1, 0], [0, 0, 1]]
    bonds = [{"cell": [1, 0], "exchange": dm}, {"cell": [0, 1], "exchange": 1}]
    own = graph("square", [*bonds, {"cell": [1, 1], "exchange": 1}])
    every = _kinds(own, _placements(own.links, 1, 5)[0])
    orders = np.array([*permutations(range(5))])
    forms = {min(map(bytes, kinds[orders[:, :, None], orders[:, None]])) for kinds in every}
    assert len(clusters(own, 5).kinds) == len(forms)


@pytest.mark.parametrize("symmetry", SYMMETRIES)
def test_dimers_are_exact_at_any_temperature(symmetry):
    bond, terms = random_terms(np.random.default_rng(1), symmetry)
    lattice = {"vectors": [[1, 0, 0]], "sites": [[0], [0.3]]}
    source = study(lattice, [{"sites": [0, 1], "cell": [0], **bond}], [0.02, 0.5, 9], **terms)
    model, data = u3mag.load_study(source).model, u3mag.quantum(source)
    for name, expected in plain(model, 2, [(0, 1, model.bonds[0])], [0.02, 0.5, 9]).items():
        assert np.allclose(data[name], expected, rtol=1e-7, atol=1e-8), name
        assert not data[f"{name}_error"].any()
    assert data["lowest_temperature"] == 0


@pytest.mark.parametrize("symmetry", SYMMETRIES)
@pytest.mark.long
def test_random_chains_agree_with_a_long_open_one(symmetry):
    """The difference between six sites and five is one site of the infinite chain."""
    bond, terms = random_terms(np.random.default_rng(2), symmetry)
    temperatures = np.array([2, 4, 10])
    source = study("chain", [{"cell": [1], **bond}], temperatures, 5, **terms)
    model, data = u3mag.load_study(source).model, u3mag.quantum(source)
    short, long = (
        plain(model, n, [(i, i + 1, model.bonds[0]) for i in range(n - 1)], temperatures)
        for n in (4, 5)
    )
    for name in QUANTITIES:
        expected = 5 * long[name] - 4 * short[name]
        assert (abs(data[name] - expected) <= data[f"{name}_error"] + 1e-9).all(), name
        assert (data[f"{name}_error"][-1] < 1e-3).all()


def cylinder(exchange, anisotropy, field, temperature, width=7):
    """ln Z per site of the square lattice's spin-1 Ising model, from its transfer matrix."""
    rows = np.array([*product([1, 0, -1], repeat=width)])
    energy = (exchange * rows * np.roll(rows, 1, 1) + anisotropy * rows**2 - field * rows).sum(1)
    own = np.exp(-energy / temperature).reshape([3] * width)
    step, vector = np.exp(-exchange * np.outer([1, 0, -1], [1, 0, -1]) / temperature), own
    for _ in range(60):
        vector = vector / vector.sum()
        for _ in range(width):
            vector = np.tensordot(vector, step, axes=(0, 0))
        vector = vector * own
    return np.log(vector.sum()) / width


@pytest.mark.parametrize(
    ("exchange", "anisotropy", "field"), [(-1, 0, 0.3), (1, 0.7, 1), (1, 0, 0)]
)
@pytest.mark.long
def test_the_error_covers_the_truth_down_to_the_lowest_temperature(exchange, anisotropy, field):
    terms = {"single_ion": [0, 0, anisotropy], "field": [0, 0, field]}
    data = u3mag.quantum(
        study(
            "square",
            [{"shell": 1, "exchange": [0, 0, exchange]}],
            np.geomspace(1, 6, 9),
            6,
            **terms,
        )
    )
    usable = data.dropna("temperature").sel(direction="z")
    assert 3 <= usable.sizes["temperature"] < 9
    for t in usable["temperature"].values:
        at, d = usable.sel(temperature=t), 1e-3
        cold, middle, warm = (
            cylinder(exchange, anisotropy, field, 1 / (1 / t + s), 8) for s in (d, 0, -d)
        )
        up, down = (cylinder(exchange, anisotropy, field + s, t, 8) for s in (d, -d))
        truth = {
            "energy": (warm - cold) / (2 * d),
            "heat_capacity": (warm + cold - 2 * middle) / (d * t) ** 2,
            "entropy": middle + (warm - cold) / (2 * d * t),
            "magnetisation": t * (up - down) / (2 * d),
            "susceptibility": t * (up + down - 2 * middle) / d**2,
        }
        for name, value in truth.items():
            assert abs(at[name] - value) <= at[f"{name}_error"] + 1e-5, (name, t)


@pytest.mark.parametrize(
    ("lattice", "steps", "temperature", "chi", "error"),
    [
        ("chain", 7, [0.5, 1.3, 4], [0.1334, 0.1747, 0.1173], [7e-4, 4e-4, 3e-4]),
        ("square", 6, [2], [0.1043], [6e-4]),
        ("cubic", 6, [4], [0.0733], [4e-4]),
    ],
)
@pytest.mark.long
def test_antiferromagnets_agree_with_monte_carlo(lattice, steps, temperature, chi, error):
    data = u3mag.quantum(study(lattice, 1, temperature, steps)).sel(direction="x")
    allowed = 2 * np.hypot(error, data["susceptibility_error"].values)
    assert (abs(data["susceptibility"] - chi) < allowed).all()
    assert (data["susceptibility_error"] < 0.1 * data["susceptibility"]).all()


@pytest.mark.parametrize(
    ("lattice", "exchange", "critical"),
    [
        ("cubic", 1, 2.735),
        ("cubic", -1, 2.6),
        ("diamond", [0, 0, 1], 1.8),
        ("square", [0, 0, 1], 1.69),
    ],
)
@pytest.mark.long
def test_nothing_is_given_below_a_transition(lattice, exchange, critical):
    source = study(lattice, [{"shell": 1, "exchange": exchange}], [0.3, critical, 3 * critical], 6)
    with pytest.warns(u3mag.ResultWarning, match="2 of the 3.*series-too-cold"):
        data = u3mag.quantum(source)
    assert critical < data["lowest_temperature"] < 3 * critical
    for name in QUANTITIES:
        assert data[name][:2].isnull().all() and data[f"{name}_error"][:2].isnull().all()
        assert data[name][2].notnull().all()


def test_a_gapped_paramagnet_is_followed_to_the_ground_state():
    data = u3mag.quantum(study("square", 1, [0.01], 5, single_ion=[0, 0, 20]))
    # To second order, a bond gains J²/D.
    assert data["energy"][0] == pytest.approx(-2 / 20, rel=0.04)
    assert "warnings" not in data.attrs


def test_laboratory_units_follow_curie_and_weiss():
    source = study("triangular", 1, [3000], 4) | {"units": {"energy": "K"}, "g_factor": [2, 2, 2.4]}
    curie = 0.12505 * 2 * np.array([2, 2, 2.4]) ** 2  # emu K/mol
    assert np.allclose(u3mag.quantum(source)["molar_susceptibility"], curie / (3000 + 4), rtol=1e-4)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"steps": 10_000}, "give 4 to 8"),
        ({"steps": 2}, "give 4 to"),
        ({"q": [[0.5]]}, "no structure"),
    ],
)
def test_what_a_series_cannot_do_is_refused(keys, cause):
    source = study("chain", 1, [1])
    with pytest.raises(InputError, match=cause):
        u3mag.quantum(source | {"quantum": source["quantum"] | keys})


@pytest.mark.long
@pytest.mark.parametrize("seed", range(2))
def test_three_kinds_of_site_agree_with_a_box_solved_exactly(seed):
    """Each has its own g, so no probe is the total spin. A ring of six differs at order 1/T⁶."""
    rng = np.random.default_rng(seed)
    drawn = [random_terms(rng, "real") for _ in range(3)]
    bonds = [{"sites": [k, (k + 1) % 3], "cell": [k // 2], **drawn[k][0]} for k in range(3)]
    lattice = {"vectors": [[12, 0, 0]], "sites": [[0], [0.25], [0.6]]}
    source = study(lattice, bonds, [6, 12], 5, single_ion=[0, 0.3, 1], field=[0.3, 0, 0.4])
    tensors = [{"at": at, "matrix": rng.uniform(1.6, 2.4, 3).tolist()} for at in lattice["sites"]]
    source |= {"units": {"energy": "K"}, "g_factor": tensors}
    series = u3mag.quantum(source)
    ring = u3mag.quantum(source | {"quantum": {"size": 2, "temperatures": [6, 12]}})
    for name in (*QUANTITIES, "magnetic_moment", "molar_susceptibility"):
        assert (abs(series[name] - ring[name]) <= series[f"{name}_error"] + 1e-4).all(), name
        assert (series[f"{name}_error"] < 2e-3).all()


def test_a_stopped_series_carries_on_with_the_same_bits(tmp_path, monkeypatch):
    model = u3mag.load_study(study("square", 1, [1])).model
    problem, saved = QuantumProblem(model, "series", [5.0], steps=4), Checkpoint(tmp_path, "")
    whole = solve(problem, saved)
    (tmp_path / "size-4-state.npz").unlink()
    sizes, averages = [], expansion.averages
    monkeypatch.setattr(
        expansion, "averages", lambda k, *a: sizes.append(len(k[0])) or averages(k, *a)
    )
    assert solve(problem, saved).identical(whole)
    assert sizes == [4]
