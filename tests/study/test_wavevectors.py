import numpy as np
import pytest

import u3mag
from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.model.wavevectors import as_meant, plane_points, powder_points, powder_vectors
from u3mag.storage.coordinates import q_vectors


def ferromagnet(lattice, **waves):
    terms = {"bonds": [{"shell": 1, "exchange": -1}]}
    return u3mag.flavour_waves({"lattice": lattice, "hamiltonian": terms, "flavour_waves": waves})


@pytest.mark.parametrize(
    "q",
    [[[0.25, 0, 0], [0.5, 0, 0]], [0.25, 0.5], [[0.25], [0.5]], [[0.25, 0], [0.5]]],
    ids=str,
)
def test_two_points_on_a_chain_stay_two(q):
    assert ferromagnet("chain", q=q)["omega"][:, 0].values == pytest.approx([2, 4])


@pytest.mark.parametrize("count", [1, 2, 3, 4, 50])
def test_a_flat_list_of_any_length_works_on_a_chain(count):
    q = np.linspace(0.1, 0.5, count)
    omega = ferromagnet("chain", q=q.tolist())["omega"][:, 0]
    assert np.allclose(omega, 2 - 2 * np.cos(2 * np.pi * q))


def test_a_lone_hkl_on_a_chain_gets_a_warning():
    with pytest.warns(UserWarning, match="read as three points"):
        ferromagnet("chain", q=[0.25, 0, 0])


@pytest.mark.parametrize(
    ("lattice", "keys", "message"),
    [
        ("chain", {"q": [[0.25, 0.1, 0]]}, "on a chain is one number"),
        ("square", {"q": [[0.25, 0.1, 0.5]]}, "needs 2 numbers"),
        ("square", {"q": [0.1, 0.2, 0.3, 0.4]}, "needs 2 numbers"),
        ("square", {"q": [[0.1, 0.2], [0.3]]}, "needs 2 numbers"),
        ("square", {"q": [0, 0], "powder": 1}, "both `q` and `powder`"),
        ("square", {"powder": [-1, 1]}, "zero or more"),
        ("square", {"plane": {"axes": [[1, 1], [2, 2]]}}, "parallel"),
        ("square", {"plane": {"axes": [[1, 1]]}}, "two rows"),
        ("square", {"plane": {"axes": [[1, 0], [0, 1]], "extent": [1, 0]}}, "least, most"),
        ("square", {"plane": {"axes": [[1, 0], [0, 1]], "count": 9000}}, "over the limit"),
        ("chain", {"plane": {"axes": [[1], [2]]}}, "use `path`"),
    ],
)
def test_unclear_wave_vectors_are_refused(lattice, keys, message):
    with pytest.raises(u3mag.InputError, match=message):
        ferromagnet(lattice, **keys)


def test_rounded_thirds_are_thirds_unless_they_are_part_of_a_scan():
    assert as_meant([[0.3333, 0.667], [0.1667, 0.33]]).tolist() == [[1 / 3, 2 / 3], [1 / 6, 0.33]]
    scan = [[0.332], [0.333], [0.334]]
    assert as_meant(scan).tolist() == scan


def test_a_rounded_ordering_vector_finds_the_goldstone_mode():
    terms = {"bonds": [{"shell": 1, "exchange": 1}]}
    waves = {"cell": [[1, 1], [-1, 2]], "q": [0.667, 0.333]}
    study = {"lattice": "triangular", "hamiltonian": terms, "flavour_waves": waves}
    assert u3mag.flavour_waves(study)["omega"][0, 0] == 0


def test_a_plane_lies_where_its_coordinates_say():
    plane = {"origin": [0, 0, 0.5], "axes": [[1, 1, 0], [0, 0, 1]], "extent": [[-1, 1], [0, 2]]}
    data = ferromagnet("cubic", plane=plane | {"count": [5, 3]})
    u, v = data["u"].values, data["v"].values
    assert (len(set(u)), len(set(v))) == (5, 3)
    assert np.allclose(q_vectors(data), np.column_stack([u, u, v + 0.5]))


def test_a_finite_lattice_gives_all_of_its_points_in_a_plane():
    axes, extent = [[1, 1, 0], [0, 0, 1]], [[0, 1], [0, 1]]
    points = plane_points(NAMED_LATTICES["cubic"], [0, 0, 0], axes, extent, size=[4, 6, 3])
    assert np.allclose(points.array, [[h / 2, h / 2, k / 3] for h in range(3) for k in range(4)])


def test_a_finite_lattice_follows_a_powders_spheres():
    lattice = NAMED_LATTICES["cubic"]
    points = powder_points(lattice, [1, 5], [40] * 3, directions=50)
    miss = lattice.cartesian_q(points.array) - powder_vectors(points).reshape(-1, 3)
    assert np.abs(miss).max() <= np.pi / 40
