"""Magnetic Bragg intensities, against closed forms and a plain sum."""

import numpy as np
import pytest

import u3mag
from u3mag.errors import InputError

CUBE = {"vectors": (4 * np.eye(3)).tolist()}
NEEL = {
    "lattice": CUBE,
    "hamiltonian": {"bonds": [{"shell": 1, "exchange": 1}], "single_ion": [0, 0, -0.1]},
}
CHECKERBOARD = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
# Each of three axes is easy on its own bonds, so a domain's moments turn with its stripes.
COMPASS = {
    "lattice": CUBE,
    "hamiltonian": {
        "bonds": [{"cell": row, "exchange": (-1 + 2.5 * row).tolist()} for row in np.eye(3)]
    },
}


def state(study, **keys):
    return u3mag.ground_state(study | {"ground_state": keys})


def test_neel_order_shows_its_moment_normal_to_q_and_nothing_elsewhere():
    study = NEEL | {"g_factor": 2.2, "form_factor": [1, 16, 0, 0, 0, 0, 0]}
    q = [[0.5, 0.5, 0.5], [0.5, -0.5, 1.5], [1, 0, 0], [0.5, 0.5, 0.25], [0, 0, 0]]
    expected = 1.21 * np.array([2 / 3 * np.exp(-0.375), 2 / 11 * np.exp(-1.375), 0, 0, 0])
    assert state(study, cell=CHECKERBOARD, q=q)["bragg_intensity"].values == pytest.approx(expected)


def test_a_basis_with_its_own_g_tensors_matches_a_plain_sum():
    rng, places = np.random.default_rng(0), [[0, 0], [1 / 3, 1 / 3]]
    g = rng.normal(0, 0.5, (2, 3, 3)) + 2 * np.eye(3)
    terms = {"bonds": [{"shell": 2, "exchange": 1}, {"shell": 1, "exchange": -0.3}]}
    study = {"lattice": "honeycomb", "hamiltonian": terms | {"field": [0.3, 0.1, 1]}}
    study["g_factor"] = [{"at": at, "matrix": each.tolist()} for at, each in zip(places, g)]
    q = rng.integers(1, 6, (12, 2)) + np.array([[2, 1], [1, 2], [0, 0]] * 4) / 3
    data = state(study, cell=[[1, 1], [-1, 2]], q=q)
    moments = np.matvec(np.tile(g, (3, 1, 1)), data["moment"].values[:, :3]) / 2
    sums = np.exp(2j * np.pi * q @ data["position"].values.T) @ moments / 6
    momentum = u3mag.load_study(study).model.lattice.cartesian_q(q)
    expected = np.sum(np.abs(np.cross(momentum, sums)) ** 2, axis=1) / np.sum(momentum**2, axis=1)
    assert data["bragg_intensity"].values == pytest.approx(expected, abs=1e-9)
    assert expected.max() > 0.05


def test_each_domain_lights_its_own_arm_with_its_own_moment():
    q = [[0.5, 1, 0], [0, 0.5, 1], [1, 0, 0.5], [0.5, 0, 0]]
    one, every = (
        state(COMPASS, cell=[[2, 0, 0], [0, 1, 0], [0, 0, 1]], q=q, domains=domains)
        for domains in ("one", "all")
    )
    assert one["bragg_intensity"].values == pytest.approx([0.8, 0, 0, 0], abs=1e-8)
    assert every["bragg_intensity"].values == pytest.approx([0.8 / 3] * 3 + [0], abs=1e-8)


def test_a_powder_has_the_multiplicity_and_the_lorentz_factor():
    momenta = {"from": 0.5, "to": 3, "count": 501}
    data = state(NEEL, cell=CHECKERBOARD, powder=momenta, resolution=0.03)
    rings = np.pi / 4 * np.sqrt([3, 11])
    assert data["peak_momentum"].values == pytest.approx(rings)
    assert data["peak_intensity"].values == pytest.approx([8 * 2 / 3, 24 * 2 / 3])
    assert data["peak_q"].values[0].tolist() == [0.5, 0.5, 0.5]
    area = data["bragg_pattern"].where(data["momentum"] < 2, 0).integrate("momentum")
    assert area == pytest.approx((np.pi / 2) ** 3 * 16 / 3 / (4 * np.pi * rings[0] ** 2))
    assert len(u3mag.draw("bragg", data).axes[0].texts) == 2


def test_a_powder_holds_the_whole_moment_at_large_q():
    """Averaged over many peaks, a site scatters 2/3 of its squared moment."""
    data = state(NEEL, cell=CHECKERBOARD, powder=[10], resolution=2.5, domains="all")
    assert float(data["bragg_pattern"][0]) == pytest.approx(2 / 3, rel=0.01)


def test_a_state_with_no_dipole_has_no_peak(tmp_path):
    study = {"lattice": CUBE, "hamiltonian": {"single_ion": [0, 0, 1]}}
    data = state(study, cell=np.eye(3).tolist(), powder=[1, 1.1, 1.2])
    assert not data["bragg_pattern"].any() and not data.sizes["peak"]
    data.to_netcdf(tmp_path / "state.nc")
    u3mag.draw("bragg", data)


def test_a_field_moves_intensity_from_the_staggered_peak_to_the_uniform_one():
    terms = {"bonds": [{"shell": 1, "exchange": 1}], "field": [0, 0, "h"]}
    study = {"lattice": "square", "hamiltonian": terms, "sweep": {"h": [2, 6, 10]}}
    data = state(study, cell=[[1, 1], [1, -1]], q=[[1, 0], [0.5, 0.5]], domains="all")
    along = np.array([2, 6, 8]) / 8
    expected = np.column_stack([along**2, (1 - along**2) / 2])
    assert data["bragg_intensity"].values == pytest.approx(expected, abs=1e-6)
    assert len(u3mag.draw("bragg", data).axes[0].containers) == 2


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"q": [[0, 0, 1]], "powder": 1}, "keep one"),
        ({"resolution": 0.1}, "only for a `powder`"),
        ({"domains": "all"}, "add `q` or `powder`"),
        ({"powder": [1, 500]}, "limit"),
        ({"powder": 1, "lattice": "square"}, "three vectors"),
    ],
)
def test_what_has_no_bragg_intensity_is_refused(keys, message):
    keys = dict(keys)
    with pytest.raises(InputError, match=message):
        state(NEEL | {"lattice": keys.pop("lattice", CUBE)}, **keys)
