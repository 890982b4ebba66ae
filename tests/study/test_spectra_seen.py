"""What a spectrometer sees of a study's dynamics: slow lines, planes, domains and powders."""

import re
import warnings

import numpy as np
import pytest
from helpers import assert_within

import u3mag
from u3mag.analysis.lineshape import gaussian
from u3mag.errors import InputError
from u3mag.study.plan import study_plan

FERROMAGNET = {"bonds": [{"shell": 1, "exchange": -1}]}
# Stripes on the square lattice, whose spins lie along or across them.
COMPASS = {
    "lattice": "square",
    "hamiltonian": {
        "bonds": [
            {"cell": [1, 0], "exchange": [1.6, 0.8, 0.8], "biquadratic": -0.2},
            {"cell": [0, 1], "exchange": [0.8, 1.6, 0.8], "biquadratic": -0.2},
            {"shell": 2, "exchange": 1},
        ]
    },
}
TWO_KINDS = {
    "lattice": {"vectors": [[3]], "sites": [[0], [0.4]]},
    "g_factor": [{"at": [0], "matrix": [1, 2, 3]}, {"at": [0.4], "matrix": [3, 2.5, 1]}],
    "hamiltonian": {
        "bonds": [
            {"sites": [0, 1], "exchange": -1, "dm": [0, 0, 0.5]},
            {"sites": [1, 0], "cell": [1], "exchange": -0.5},
        ],
        "field": [0.5, 0, 2],
    },
}


def quiet(study):
    with warnings.catch_warnings(action="error", category=UserWarning):
        return u3mag.dynamics(study, cores=1).isel(temperature=0)


def chain(terms=None, **run):
    run = {"size": 48, "temperatures": 0.002, "trajectories": 64, "spacing": 10} | run
    return {"lattice": "chain", "hamiltonian": FERROMAGNET | (terms or {}), "dynamics": run}


def needed_resolution(study):
    with pytest.warns(UserWarning, match="too slow to resolve"):
        data = u3mag.dynamics(study, cores=1).isel(temperature=0)
    return data, float(re.search(r"`resolution` of (\S+)", data.attrs["warnings"])[1])


@pytest.mark.parametrize("start", ["ordered", "random"])
@pytest.mark.long
def test_a_slow_magnon_is_no_bragg_peak(start):
    run = {"q": [0, 1 / 48, 1 / 4], "start": start, "resolution": 0.16}
    data, resolution = needed_resolution(chain(**run))
    assert resolution == pytest.approx(2 - 2 * np.cos(2 * np.pi / 48), rel=0.1)
    assert not data["elastic"][:, 1:].any()
    assert data["elastic"].sel(channel="S")[0] == pytest.approx(48, rel=0.05)


def test_the_resolution_that_is_named_finds_the_line():
    run = {"size": 24, "q": [1 / 24]}
    _, resolution = needed_resolution(chain(resolution=0.3, **run))
    line = quiet(chain(resolution=resolution, **run))["corrected_blocks"].sel(channel="S")
    weights = line.integrate("omega").values
    assert abs(weights.mean() - 1) < 4 * weights.std() / np.sqrt(weights.size) < 0.6


def test_a_small_gap_at_a_bragg_peak_is_told_before_the_run():
    for field, told in ((0.03, True), (0.5, False), (0, False)):
        study = chain({"field": [0, 0, field]}, q=[0, 0.5], resolution=0.2)
        found = study_plan(u3mag.load_study(study)).warnings
        assert ["`resolution` of 0.03" in line for line in found] == [True] * told


def test_frozen_disorder_is_static():
    ising = {"bonds": [{"shell": 1, "exchange": [0, 0, -1]}], "single_ion": [0, 0, -3]}
    run = {"q": [1 / 12], "start": "random", "annealing": 0, "temperatures": 0.05}
    with warnings.catch_warnings(action="ignore"):  # such states are far from equilibrium
        data = u3mag.dynamics(chain(ising, **run), cores=1).sel(channel="S")
    assert "too slow" not in data.attrs["warnings"]
    assert data["elastic"] > 0.9 * data["equal_time"]


def test_a_plane_holds_what_its_points_would():
    study = {
        "lattice": "honeycomb",
        "hamiltonian": TWO_KINDS["hamiltonian"]
        | {"bonds": [*TWO_KINDS["hamiltonian"]["bonds"][:1], {"shell": 3, "exchange": -0.4}]},
    }
    run = {"size": 4, "temperatures": 0.02, "trajectories": 4, "resolution": 0.5}
    plane = quiet(study | {"dynamics": run | {"plane": {"axes": [[1, 0], [0, 1]]}}})
    q = np.column_stack([plane["q1"], plane["q2"]]).tolist()
    listed = quiet(study | {"dynamics": run | {"q": q}})
    for name in ("raw", "elastic", "equal_time", "neutron_corrected", "neutron_elastic"):
        assert np.allclose(plane[name], listed[name], atol=1e-5 * listed[name].max().item())
    assert "constant-energy" in u3mag.draw("dynamics", plane).get_suptitle()


def assert_lines_match(data, waves):
    lines = gaussian(data["omega"] - waves["omega"], data.attrs["resolution"])
    expected = (waves["neutron_weight"] * lines).sum("band")
    miss = np.abs(data["neutron_corrected"] - expected) - 4 * data["neutron_corrected_error"]
    assert (miss / expected.max()).max() < 0.05  # a shift of a few T, on a line's flank
    assert data["neutron_corrected_error"].max() < 0.08 * expected.max()


@pytest.mark.parametrize(
    ("model", "size", "q", "domains"),
    [
        (TWO_KINDS, 8, [0.25, -0.25, 1.125], "one"),
        (TWO_KINDS, 8, [0.25, -0.25, 1.125], "all"),
        (COMPASS, 4, [[0.25, 0], [1.25, 0.5]], "all"),
    ],
    ids=["a g for each site", "no other domain", "two domains"],
)
@pytest.mark.long
def test_neutrons_match_flavour_waves(model, size, q, domains):
    seen = {"q": q, "domains": domains}
    run = {"size": size, "temperatures": 0.002, "resolution": 0.4, "trajectories": 256}
    study = model | {"dynamics": seen | run | {"spacing": 10}}
    study["flavour_waves"] = seen | {"cell": "auto"}
    assert_lines_match(quiet(study), u3mag.flavour_waves(study))


def test_domains_need_a_size_that_has_their_q():
    run = {"size": [8, 4], "temperatures": 0.01, "q": [1 / 8, 0], "domains": "all"}
    with pytest.raises(InputError, match=r"domains.*does not have q = \(0, -?1/8\)"):
        u3mag.dynamics(COMPASS | {"dynamics": run})


def test_a_free_ion_s_two_lines_are_in_detailed_balance():
    run = {"size": 16, "temperatures": 1.0, "q": [0.25], "resolution": 0.05, "trajectories": 16}
    with pytest.warns(UserWarning, match="too high"):
        data = u3mag.dynamics(
            {"lattice": "chain", "hamiltonian": {"field": [0, 0, 1]}, "dynamics": run}, cores=1
        )
    balanced, raw = (data[name][0, 0] for name in ("neutron_balanced", "neutron_raw"))
    loss, gain = (balanced.sel(omega=slice(*ends)).sum() for ends in ((0.5, 2), (-2, -0.5)))
    assert loss / gain == pytest.approx(np.e, rel=1e-3)
    assert balanced.sel(omega=0) == raw.sel(omega=0)
    assert data["neutron_balanced_error"].dims == ("temperature", "q", "omega")


def powder(lattice, terms, **run):
    run = {"temperatures": 0.005, "powder": [1, 2], "resolution": 0.5, "spacing": 10} | run
    return {"lattice": {"name": lattice, "a": 3}, "hamiltonian": terms, "dynamics": run}


@pytest.mark.long
def test_a_corrected_powder_is_that_of_flavour_waves():
    study = powder("chain", FERROMAGNET | {"field": [0, 0, 1]}, size=256, trajectories=160)
    data = quiet(study).sel(omega=slice(0.3, 5.7)).isel(omega=slice(None, None, 2))
    keys = {"powder": [1, 2], "resolution": 0.5, "energies": data["omega"].values.tolist()}
    expected = u3mag.flavour_waves(study | {"flavour_waves": keys})["neutron_intensity"].values
    total = data["neutron_corrected"].sum("omega").values
    assert total == pytest.approx(expected.sum(axis=1), rel=0.03)
    # ω/T is applied after the broadening, which tilts the band's edges.
    body = np.abs(data["omega"].values - 3) < 1.5
    assert_within(data.isel(omega=body), "neutron_corrected", expected[:, body], errors=4.5)
    assert list(data["momentum"]) == [1, 2]


@pytest.mark.slow
def test_the_zigzag_honeycomb_s_powder_is_that_of_another_code():
    """The values are linear spin waves from pyspinw 1.1."""
    couplings = {1: -2.6, 2: 0.2, 3: [13.5, 13.5, 13.8]}
    terms = {"bonds": [{"shell": n, "exchange": value} for n, value in couplings.items()]}
    run = {"size": 48, "temperatures": 0.1, "powder": [0.6, 1], "resolution": 4}
    study = powder("honeycomb", terms, **run) | {"lattice": {"name": "honeycomb", "a": 5.8}}
    data = quiet(study)
    total = data["neutron_corrected"].integrate("omega")
    assert total.values == pytest.approx([1.106170, 0.847285], rel=0.03)
    expected = [[0.0152006, 0.0242285, 0.0290981], [0.0080525, 0.0120945, 0.0173651]]
    cuts = data[["neutron_corrected", "neutron_corrected_error"]].interp(omega=[10, 20, 30])
    assert_within(cuts, "neutron_corrected", expected, errors=4)


def test_a_powder_says_when_it_has_not_converged():
    study = powder("square", FERROMAGNET | {"field": [0, 0, 1]}, size=4, trajectories=8)
    with pytest.warns(UserWarning) as caught:
        data = u3mag.dynamics(study, cores=1)
    said = " ".join(str(each.message) for each in caught)
    assert "raise `trajectories`" in said
    assert "too few q" in said
    assert "powder average" in u3mag.draw("dynamics", data).get_suptitle()
