"""Missed and degenerate order: what a study gets, and what it is told."""

import re

import numpy as np
import pytest
import yaml

import u3mag
from u3mag.model.algebra import moments
from u3mag.specs import Thermalisation, from_json
from u3mag.study.plan import study_plan

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

D = np.tan(np.pi / 6)
TWISTED = [[-1, D, 0], [-D, -1, 0], [0, 0, -1]]
HELIMAGNET = {
    "lattice": "cubic",
    "hamiltonian": {
        "bonds": [
            {"cell": [1, 0, 0], "exchange": TWISTED},
            {"cell": [0, 1, 0], "exchange": -1},
            {"cell": [0, 0, 1], "exchange": -1},
        ],
        "single_ion": [0, 0, 0.5],
    },
}
STIFFNESS = 2 + np.hypot(1, D)
HELIX_ENERGY = -((4 * STIFFNESS - 0.5) ** 2) / (16 * STIFFNESS)
TOPOLOGICAL = {
    "lattice": "honeycomb",
    "hamiltonian": {
        "bonds": [{"shell": 1, "exchange": -1}]
        + [
            {"sites": [site, site], "cell": [sign * x, sign * y], "dm": [0, 0, 0.1]}
            for site, sign in ((0, 1), (1, -1))
            for x, y in ((1, 0), (-1, 1), (0, -1))
        ]
    },
}
UP, DOWN = {"dipole": [0, 0, 1]}, {"dipole": [0, 0, -1]}


def shells(lattice, *exchanges, **terms):
    bonds = [{"shell": n, "exchange": j} for n, j in enumerate(exchanges, start=1)]
    return {"lattice": lattice, "hamiltonian": {"bonds": bonds, **terms}}


def waves(magnet, q=(0.1, 0.2), **keys):
    return u3mag.flavour_waves(magnet | {"flavour_waves": {"q": [list(q)], **keys}})


def simulation(magnet, size):
    """The energy of its start, and its warnings."""
    study = u3mag.load_study(magnet | {"thermodynamics": {"size": size, "temperatures": 0.05}})
    plan = study_plan(study)
    job = next(job for job in plan.jobs.values() if job.rule == "thermalise")
    spec = from_json(Thermalisation, job.spec)
    n = moments(spec.structure.tiled(spec.ensemble.size))
    return study.model.energy_per_site(n.reshape(*spec.ensemble.size, -1, 8)), plan.warnings


def test_auto_finds_a_helix_of_period_twelve():
    data = waves(HELIMAGNET, (0, 0, 0), cell="auto")
    assert data["energy"] == pytest.approx(HELIX_ENERGY, abs=1e-10)
    assert data.sizes["site"] == 12


def test_the_uniform_state_of_that_magnet_is_called_metastable():
    with pytest.warns(UserWarning, match=r"metastable; order at q = \(1/12, 0, 0\)"):
        data = waves(HELIMAGNET, (0, 0, 0))
    assert "metastable" in data.attrs["warnings"]


def test_a_simulation_starts_from_the_best_order():
    assert simulation(HELIMAGNET, [12, 2, 2]) == (pytest.approx(HELIX_ENERGY, abs=1e-9), [])


@pytest.mark.long
def test_a_size_that_frustrates_the_order_starts_from_the_best_that_fits_and_names_another():
    chain = shells("chain", -1, 2)
    energy, (warning,) = simulation(chain, 22)
    k = 2 * np.pi * np.arange(22) / 22
    assert energy == pytest.approx(np.min(-np.cos(k) + 2 * np.cos(2 * k)), abs=1e-9)
    energy, warnings = simulation(chain, yaml.safe_load(warning.split("Use size: ")[1].split()[0]))
    assert (energy, warnings) == (pytest.approx(-33 / 16, abs=1e-4), [])


def test_a_size_may_hold_any_one_domain():
    stripes = shells("square", 1, 1, single_ion=[0, 0, -1])
    assert simulation(stripes, [3, 4]) == simulation(stripes, [4, 3]) == (pytest.approx(-3), [])


def test_the_refusal_of_a_twisted_chain_names_its_pitch():
    chain = {"lattice": "chain", "hamiltonian": {"bonds": [{"cell": 1, "exchange": TWISTED}]}}
    with pytest.raises(u3mag.InputError, match=r"q = \(1/12\).* try cell: \[\[12\]\]"):
        waves(chain, [0.1])


def test_states_of_one_energy_with_different_gaps_get_a_warning():
    with pytest.warns(UserWarning, match="degenerate.*different bands.*start: "):
        waves(TOPOLOGICAL, (2 / 3, 1 / 3))


@pytest.mark.parametrize("dipole", [[0, 0, 1], [3, 0, 4], [0, 1, 0]])
def test_a_start_chooses_among_them(dipole):
    omega = waves(TOPOLOGICAL, (2 / 3, 1 / 3), start={"dipole": dipole})["omega"].values[0]
    gap = 6 * np.sqrt(3) * 0.1 * dipole[2] / np.linalg.norm(dipole)
    assert omega[1] - omega[0] == pytest.approx(gap, abs=1e-5)


def test_a_rival_in_another_cell_counts_unless_a_cell_is_given():
    stripes = shells("square", 1, 1)
    with pytest.warns(UserWarning, match=r"degenerate: in cell: \[\[2, 0\], \[0, 2\]\]"):
        waves(stripes, cell="auto")
    assert waves(stripes, cell=[[2, 0], [0, 1]])["energy"] == pytest.approx(-2)


@pytest.mark.parametrize(
    "magnet",
    [
        shells("square", 1, 1, single_ion=[0, 0, -1]),
        shells("square", 0, 1),
        {
            "lattice": "triangular",
            "hamiltonian": {"bonds": [{"shell": 1, "exchange": -1, "biquadratic": -1}]},
        },
    ],
    ids=["domains", "two magnets that turn apart", "SU(3)"],
)
def test_a_degeneracy_that_a_symmetry_explains_gets_no_warning(magnet):
    assert not waves(magnet, cell="auto").attrs.get("warnings")


def test_a_start_may_place_its_sites():
    start = [{"at": [5, 0], **UP}, {"at": [0, 2], **DOWN}]
    data = waves(shells("square", 1), cell=[[1, 1], [1, -1]], start=start)
    signs = -((-1) ** data["position"].values.sum(axis=1))
    assert data["moment"].values[:, 2] == pytest.approx(signs)


def test_a_start_that_is_no_minimum_is_said_to_fall():
    with pytest.warns(UserWarning, match="start: this structure is unstable"):
        data = waves(shells("square", 1, field=[0, 0, 1]), cell="auto", start=[UP, DOWN])
    assert data["energy"] == pytest.approx(-2 - 1 / 16)


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ({"dipole": [0, 0, 0]}, "not all zero"),
        (UP | {"director": [1, 0, 0]}, "either `dipole` or `director`"),
        (
            [UP] * 3,
            "has 3 entries, but the magnetic cell [[2, 0], [0, 1]] has 2 sites, at (0, 0), (1",
        ),
        ([UP | {"at": [0, 0]}, DOWN], "every entry an `at`"),
        ([UP | {"at": [0, 0]}, DOWN | {"at": [2, 0]}], "are the same site"),
        ([UP | {"at": [0, 0]}, DOWN | {"at": [0.7, 0]}], "the nearest is at (1, 0)"),
    ],
)
def test_a_bad_start_is_refused(start, words):
    with pytest.raises(u3mag.InputError, match=f"flavour_waves.start.*{re.escape(words)}"):
        waves(shells("square", 1), cell=[[2, 0], [0, 1]], start=start)
