"""The section `ground_state`, against closed forms at T = 0."""

import numpy as np
import pytest
import xarray as xr
import yaml
from helpers import ROOT, THREE_SITES

import u3mag
from u3mag.drawing import draw
from u3mag.model.units import BOHR_MAGNETON_MEV_PER_TESLA
from u3mag.order.report import GroundState, reconsider
from u3mag.specs import from_json
from u3mag.study.sections.ground_state.summary import highlights

NEEL = [[1, 1], [1, -1]]


def magnet(lattice, exchange, biquadratic=0, **terms):
    bond = {"shell": 1, "exchange": exchange, "biquadratic": biquadratic}
    return {"lattice": lattice, "hamiltonian": {"bonds": [bond], **terms}}


def solve(study, **keys):
    return u3mag.ground_state(study | {"ground_state": keys})


def curve(study, fields, cell):
    study["hamiltonian"]["field"] = [0, 0, "h"]
    return solve(study | {"parameters": {"h": 0}, "sweep": {"h": fields}}, cell=cell)


def test_the_square_antiferromagnet_cants_until_it_saturates():
    h = np.array([0, 1, 4, 7.9, 8, 9])
    data, m = curve(magnet("square", 1), h.tolist(), NEEL), np.minimum(h / 8, 1)
    assert data["magnetisation"].values == pytest.approx(np.outer(m, [0, 0, 1]), abs=1e-6)
    assert data["energy"].values == pytest.approx(-2 + 4 * m**2 - h * m, abs=1e-12)
    assert data["dipole_order"].values == pytest.approx(np.maximum(m, np.sqrt(1 - m**2)))
    assert data["dipole_ordering_q"].values[:, 0].tolist() == [0.5] * 3 + [0] * 3
    assert list(data["phase"].values) == [
        "antiferromagnet at M",
        *["canted across z at M"] * 3,
        *["polarised"] * 2,
    ]
    assert not data.attrs.get("warnings")


def test_the_triangular_antiferromagnet_has_one_magnetisation_and_many_states():
    with pytest.warns(UserWarning, match="degenerate"):
        data = curve(magnet("triangular", 1), [1, 3, 7], THREE_SITES)
    assert data["magnetisation"].values[:, 2] == pytest.approx(np.array([1, 3, 7]) / 9)
    assert set(data["phase"].values) == {"degenerate dipole order at K"}


def test_a_large_anisotropy_orders_only_between_two_fields():
    """They are √(D² − 2zJD) and D + 2zJ."""
    fields = [np.sqrt(20**2 - 8 * 20) + step for step in (-0.01, 0.01)] + [27.99, 28.01]
    data = curve(magnet("square", 1, single_ion=[0, 0, 20]), fields, NEEL)
    assert list(data["phase"].values) == ["paramagnet", *["canted across z at M"] * 2, "polarised"]


def test_a_transverse_field_ends_a_ferromagnet_without_changing_its_cell():
    """At h = 2J for S^x S^x on a chain."""
    data = curve(magnet("chain", [-1, 0, 0]), [0, 1, 1.9, 2.1], [[1]])
    assert list(data["phase"].values) == ["ferromagnet along x"] * 3 + ["polarised"]
    assert data["magnetisation"].values[1] == pytest.approx([np.sqrt(3) / 2, 0, 0.5])


def test_a_basis_tells_apart_orders_at_one_wave_vector():
    names = set()
    for exchanges in ([-1, 0, 1], [1, 1, 0], [1, 0, 0]):  # zigzag, stripy and Néel
        bonds = [{"shell": n + 1, "exchange": [0, 0, j]} for n, j in enumerate(exchanges)]
        data = solve({"lattice": "honeycomb", "hamiltonian": {"bonds": bonds}}, cell=NEEL)
        names.add(data["phase"].item())
    assert len(names) == 3


def test_the_papers_circle_has_its_four_boundaries_and_two_plateaus():
    study = yaml.safe_load((ROOT / "config/studies/bbq_circle.yaml").read_text())
    boundaries = [-3 / 4, -np.arctan(2) / np.pi, 1 / 4, 1 / 2]
    angles = [-0.95, 0, 0.95] + [edge + side for edge in boundaries for side in (-1e-3, 1e-3)]
    data = u3mag.ground_state(study | {"sweep": {"theta": sorted(angles)}})
    assert list(data["phase"].values) == (
        ["ferromagnet"] * 2
        + ["ferroquadrupole"] * 2
        + ["coplanar at K"] * 3
        + ["antiferroquadrupole at K"] * 2
        + ["ferromagnet"] * 2
    )
    data = u3mag.ground_state(study | {"sweep": {"theta": [-0.2, 0.3], "h": [1.8, 1.9]}})
    plateaus = np.repeat([[1 / 3], [2 / 3]], 2, axis=1)
    assert data["magnetisation"].values[..., 2] == pytest.approx(plateaus, abs=1e-9)
    assert list(data["phase"].values[:, 0]) == ["1/3 plateau ↑↑↓ at K", "2/3 plateau ↑↑0 at K"]


def test_a_neighbour_replaces_a_metastable_state_and_no_other():
    weak, strong = (magnet("chain", [0, 0, -1], field=[0, 0, h]) for h in (0.5, 3))
    right, neighbour = solve(weak, cell=[[1]]), solve(strong, cell=[[1]])
    with pytest.warns(UserWarning, match="metastable"):
        stray = solve(weak, cell=[[1]], start={"dipole": [0, 0, -1]})
    assert [stray["energy"], right["energy"]] == pytest.approx([-0.5, -1.5])
    free, held = (from_json(GroundState, data.attrs["parameters"]) for data in (right, stray))
    xr.testing.assert_identical(reconsider(free, stray, [stray, neighbour]), right)
    assert reconsider(free, right, [stray, neighbour]) is right
    assert reconsider(held, stray, [neighbour]) is stray


def test_a_cell_that_is_too_small_is_warned_of_in_a_sweep_too():
    with pytest.warns(UserWarning, match=r"unstable; order at q = \(1/2, 1/2\)"):
        curve(magnet("square", 1), [1, 2], [[1, 0], [0, 1]])


def test_the_moment_is_in_bohr_magnetons():
    study = magnet("square", 1, field=[0, 0, 10]) | {"units": "meV", "g_factor": 2.5}
    data = solve(study, cell=NEEL)
    moment = 2.5**2 * BOHR_MAGNETON_MEV_PER_TESLA * 10 / 8
    assert data["magnetic_moment"].values == pytest.approx([0, 0, moment])
    assert f"(0, 0, {moment:.4g}) μB" in highlights(data)[1]


@pytest.mark.parametrize(
    ("lattice", "cell"), [("chain", [[2]]), ("honeycomb", NEEL), ("diamond", np.eye(3, dtype=int))]
)
def test_the_picture_has_both_sublattices_arrows(lattice, cell):
    figure = draw("ground_state", solve(magnet(lattice, 1), cell=np.array(cell).tolist()))
    side = figure.axes[-2]  # the last is the colour bar
    colours = [patch.get_facecolor() for patch in side.patches if patch.get_linewidth()]
    assert len(set(colours)) == 2
    assert len(colours) >= 8
