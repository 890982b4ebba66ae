"""What is said of a magnet must be known: its order, its phase, and when the theory fails."""

import numpy as np
import pytest
from scipy.special import ellipk

import u3mag
from u3mag.errors import code_of
from u3mag.model.connectivity import bond_dimension
from u3mag.storage.datasets import warnings_of
from u3mag.study.plan import study_plan

pytestmark = pytest.mark.filterwarnings("ignore::u3mag.ResultWarning")


def magnet(lattice, exchange=1, biquadratic=0, anisotropy=0, field=0, **more):
    bonds = [{"shell": 1, "exchange": exchange, "biquadratic": biquadratic}]
    terms = {"bonds": bonds, "single_ion": [0, 0, anisotropy], "field": [0, 0, field]}
    return {"lattice": lattice, "hamiltonian": terms, **more}


def dtn(field):
    bonds = [{"cell": cell, "exchange": 0.18} for cell in ([1, 0, 0], [0, 1, 0])]
    bonds.append({"cell": [0, 0, 1], "exchange": 2.2})
    terms = {"bonds": bonds, "single_ion": [0, 0, 8.9], "field": [0, 0, field]}
    lattice = {"vectors": np.diag([9.558, 9.558, 8.981]).tolist()}
    return {"units": {"energy": "K"}, "lattice": lattice, "g_factor": 2.26, "hamiltonian": terms}


def codes(data):
    return [code_of(text) for text in warnings_of(data)]


def waves(study, **keys):
    dimension = u3mag.load_study(study | {"ground_state": {}}).model.lattice.dimension
    keys = {"cell": "auto", "q": [[0.1] * dimension, [0.37] * dimension]} | keys
    return u3mag.flavour_waves(study | {"flavour_waves": keys})


TWO_SITES, THREE_SITES, NEEL = (
    [[1, 1], [1, -1]],
    [[1, 1], [-1, 2]],
    [[2, 0, 0], [1, 1, 0], [1, 0, 1]],
)
CHAIN = 1.5 - ellipk((2 / 2.04) ** 2) / np.pi


@pytest.mark.parametrize(
    ("study", "cell", "left", "warned"),
    [
        (magnet("square"), TWO_SITES, 1 - 0.1966, []),
        (magnet("triangular"), "spiral", 1 - 0.2613, []),
        (magnet("chain", anisotropy=-0.04), [[2]], CHAIN, ["weak-order"]),
        (magnet("chain"), [[2]], -np.inf, ["diverging-bosons"]),
        (magnet("chain", -1), [[1]], 1, []),
        (magnet("chain", anisotropy=10), [[1]], 1, []),
        # The paper's 0.608 is the loss of Q², so Q loses half as much.
        (magnet("triangular", 0, -1), [[1, 0], [0, 1]], 1 - 0.609 / 2, []),
    ],
)
@pytest.mark.long
def test_the_order_that_is_left_has_its_known_value(study, cell, left, warned):
    data = waves(study, cell=cell)
    assert data["order_left"] == pytest.approx(left, abs=5e-4)
    assert codes(data) == warned
    assert all("`quantum`" in text for text in warnings_of(data))


def test_a_shortened_dipole_loses_what_a_plain_sum_over_the_zone_says():
    """The easy-plane square lattice, turned into a ferromagnet, with a field h along the order."""
    q = (np.arange(400) + 0.5) * np.pi / 400
    gamma, anisotropy = (np.cos(q)[:, None] + np.cos(q)) / 2, 3

    def zero_point_energy(h):
        m = 1.0
        for _ in range(200):
            m = 2 * (4 * m + h) / np.hypot(anisotropy, 2 * (4 * m + h))
        along = np.hypot(anisotropy, 2 * (4 * m + h))  # the gaps of the two local modes
        across, cosine = (along + anisotropy) / 2, anisotropy / along
        first = along * (along - 8 * cosine**2 * gamma)
        second = (across - 4 * (1 + cosine) * gamma) * (across + 4 * (1 - cosine) * gamma)
        return np.mean(np.sqrt(first) + np.sqrt(second) - along - across) / 2, m

    (before, m), (after, _) = zero_point_energy(0), zero_point_energy(1e-7)
    data = waves(magnet("square", anisotropy=anisotropy), cell=TWO_SITES)
    assert data["order_left"] == pytest.approx(1 - (after - before) / 1e-7 / m, abs=1e-3)
    assert not codes(data)


@pytest.mark.long
def test_dtn_is_in_doubt_until_a_field_orders_it():
    assert codes(waves(dtn(0), cell=NEEL)) == ["weak-order"]
    assert not codes(waves(dtn(8), cell=NEEL))


def test_the_spontaneous_moment_falls_to_zero_at_saturation():
    study = dtn("B") | {"parameters": {"B": 0}, "sweep": {"B": [9, 11, 12.5, 12.7]}}
    data = u3mag.ground_state(study | {"ground_state": {"cell": NEEL}})
    order = data["dipole_spontaneous"].values
    assert np.all(np.diff(order) < 0) and order[-2] < 0.2 and order[-1] == 0
    drawn = u3mag.draw("ground_state", data).axes[1].lines[0]
    np.testing.assert_array_equal(drawn.get_ydata(), order)


@pytest.mark.parametrize(
    ("exchange", "biquadratic", "warned"),
    [([1, 1, 1.13], 0, ["frozen-pair"]), ([1, 1, 1.13], -0.3, []), ([0, 0, 1.13], 0, [])],
)
def test_a_pair_that_should_move_and_cannot_is_warned_of(exchange, biquadratic, warned):
    """Na₂BaNi(PO₄)₂ above saturation. Biquadratic bonds do move the pair, and Ising bonds never."""
    study = magnet(
        "triangular", exchange, biquadratic, anisotropy=-3.97, field=7.2 - 4 * biquadratic
    )
    assert codes(waves(study, cell=[[1, 0], [0, 1]])) == warned


@pytest.mark.long
@pytest.mark.parametrize("anisotropy", [5, 10])
def test_a_gap_is_warned_of_where_diagonalisation_finds_it_far_wider(anisotropy):
    study = magnet("chain", anisotropy=anisotropy)
    data = waves(study, cell=[[1]], q=[0.5])
    exact = u3mag.quantum(study | {"quantum": {"method": "exact", "size": 8, "temperatures": 0}})
    assert codes(data) == ["soft-gap"] * int(exact["gap"] > 1.4 * data["omega"].min())


@pytest.mark.long
def test_a_haldane_chain_is_in_doubt_in_a_fit_and_in_dynamics():
    h = np.linspace(0.3, 0.5, 9)
    energies = 21 * np.hypot(0.41, 2.49 * np.sin(2 * np.pi * h))
    table = {"h": h.tolist(), "energy": energies.tolist(), "error": (energies / 50).tolist()}
    keys = {"data": table, "vary": ["J", "D"], "cell": [[2]], "starts": 1}
    study = magnet("chain", "J", anisotropy="D", parameters={"J": 21, "D": -0.8})
    fitted = u3mag.fit(study | {"fit": keys})
    assert {"weak-order", "many-bosons"} & {*codes(fitted)} and fitted["order_left"] < 0.6
    keys = {"size": 16, "temperatures": 0.02, "q": [0.25], "trajectories": 2, "samples": 32}
    assert "weak-order" in codes(u3mag.dynamics(study | {"dynamics": keys}))


def with_dm(field, **more):
    bonds = [{"cell": [1], "exchange": -1, "dm": [0, 0, 0.3]}]
    terms = {"bonds": bonds, "single_ion": [0, 0, -0.5], "field": [0, 0, field]}
    return {"lattice": {"name": "chain", "a": 4}, "hamiltonian": terms, **more}


def test_only_a_spectrum_in_tesla_that_differs_at_minus_q_is_called_a_mirror_image():
    assert codes(waves(with_dm(2, units="meV"))) == ["mirrored-spectrum"]
    assert not codes(waves(with_dm(2, units="meV"), q=[0, 0.5]))
    assert not codes(waves(with_dm(2, units={"energy": "meV", "field": "meV"})))
    assert not codes(waves(magnet({"name": "chain", "a": 4}, -1, field=2, units="meV")))


@pytest.mark.long
def test_a_fit_in_tesla_says_that_its_dm_may_have_the_mirror_sign():
    study, h = with_dm(2, units="meV", parameters={"J": -1}), [-0.2, -0.1, 0.1, 0.2]
    study["hamiltonian"]["bonds"][0]["exchange"] = "J"
    table = {"h": h, "energy": waves(study, q=h)["omega"].values[:, 0].tolist()}
    fitted = u3mag.fit(study | {"fit": {"data": table, "vary": ["J"], "starts": 1}})
    assert "mirrored-spectrum" in codes(fitted)


def lithium_nickel_phosphate(field):
    home = [0.2756, 0.25, 0.9825]
    ends = [
        ([0.2244, 0.75, 1.4825], 1.04),
        ([0.2756, 1.25, 0.9825], 0.67),
        ([0.7244, 0.75, 1.0175], 0.3),
        ([-0.2756, 0.75, 1.0175], 0.3),
        ([0.7756, 0.25, 0.5175], -0.11),
        ([0.7756, 0.25, 1.5175], -0.11),
    ]
    bonds = [{"from": home, "to": end, "exchange": exchange} for end, exchange in ends]
    cell = {"a": 10.02, "b": 5.86, "c": 4.68}
    return {
        "units": "meV",
        "crystal": {"space_group": "P n m a", "cell": cell, "sites": [home]},
        "hamiltonian": {"bonds": bonds, "single_ion": [0.339, 1.82, 0], "field": [0, 0, field]},
    }


@pytest.mark.long
@pytest.mark.parametrize("field", [0, 2])
def test_a_reversed_domain_is_warned_of_until_the_user_chooses(field):
    study, keys = lithium_nickel_phosphate(field), {"cell": np.eye(3).tolist(), "q": [[1, 1, 0]]}
    assert "reversed-domain" in codes(waves(study, **keys))
    for choice in ("all", "one"):
        assert "reversed-domain" not in codes(waves(study, **keys, domains=choice))
    assert not codes(waves(study, **keys | {"q": [[0, 1, 0]]}))


def test_a_goldstone_point_is_the_brightest_of_a_map():
    q = [[h, 0.5] for h in (0.48, 0.49, 0.5, 0.51)]
    data = waves(magnet("square"), cell=TWO_SITES, q=q, resolution=0.5, energies=[0.1])
    assert data["neutron_intensity"].values.argmax() == 2


def centred(group, cell, bonds):
    crystal = {"space_group": group, "cell": cell, "sites": [[0, 0, 0]]}
    return {"crystal": crystal, "hamiltonian": {"bonds": bonds}}


BETWEEN_LAYERS = {"from": [0, 0, 0], "to": ["2/3", "1/3", "1/3"], "exchange": 0.1}
CENTRED = [
    (centred("I m -3 m", {"a": 4}, [{"shell": 1, "exchange": 1}]), [1, 0, 0], "(1, 0, 0)"),
    (
        centred("R-3m", {"a": 3.5, "c": 17.4}, [{"shell": 1, "exchange": -1}, BETWEEN_LAYERS]),
        [0, 0, 1.5],
        "(0, 0, 3/2)",
    ),
]


@pytest.mark.long
@pytest.mark.parametrize(("study", "q", "name"), CENTRED)
def test_order_in_a_centred_cell_is_named_where_it_has_a_peak(study, q, name):
    keys = {"size": [4, 4, 2], "temperatures": 0.05, "steps": 256, "q": [q]}
    cold = u3mag.thermodynamics(study | {"thermodynamics": keys}).isel(temperature=0)
    assert cold["phase"] == f"dipole order at {name}"
    assert cold["structure_factor"].sel(channel="S").item() > 0.8 * cold.attrs["sites"]
    for data in (cold, u3mag.ground_state(study | {"ground_state": {}})):
        assert data["dipole_ordering_q"].values.tolist() == q
        assert data["dipole_spontaneous_q"].values.tolist() == q


@pytest.mark.long
def test_a_spiral_in_a_centred_cell_is_named_where_it_has_a_peak():
    """As in NiBr₂, whose peaks lie beside (0, 0, 3/2)."""
    third = {"from": [0, 0, 0], "to": [2, 0, 0], "exchange": 0.3}
    bonds = [{"shell": 1, "exchange": -1}, third, BETWEEN_LAYERS]
    data = waves(centred("R-3m", {"a": 3.7, "c": 18.3}, bonds), cell="spiral")
    places = data["position"].values + np.array([[[0, 0, 0]], [[0, 0, 1]]])
    k, peak = data["ordering_q"].values, data["spiral_peak"].values
    home = data["moment"].values[:, :2] @ [1, -1j]
    waves_at = home * np.exp(-2j * np.pi * np.array([[0], [k[2]]]))
    assert abs(np.mean(waves_at * np.exp(2j * np.pi * places @ peak))) == pytest.approx(1)
    assert abs(peak[2]) == pytest.approx(1.5, abs=0.01)


@pytest.mark.long
def test_one_cell_is_no_paramagnet():
    keys = {"size": 1, "temperatures": 0.01, "steps": 256}
    data = u3mag.thermodynamics(magnet("honeycomb", thermodynamics=keys))
    assert data["phase"].item() == "undetermined" and "tiny-size" in codes(data)


NEMATIC_LIQUID = magnet("pyrochlore", np.cos(0.1 * np.pi), -np.sin(0.1 * np.pi))


@pytest.mark.long
def test_a_spin_liquid_is_not_left_in_the_state_that_it_starts_from():
    keys = {"size": 3, "temperatures": 0.03, "steps": 512}
    data = u3mag.thermodynamics(NEMATIC_LIQUID | {"thermodynamics": keys})
    assert data["phase"].item().startswith("quadrupole order") and data["dipole_order"] < 0.3
    assert "start-dependent" in codes(data)
    keys = {"size": 3, "temperatures": 0.03, "q": [[1, 1, 0]], "trajectories": 4, "samples": 32}
    data = u3mag.dynamics(NEMATIC_LIQUID | {"dynamics": keys | {"start": "ordered"}})
    assert "start-dependent" in codes(data)


@pytest.mark.long
def test_a_degeneracy_that_fluctuations_lift_gives_no_warning():
    keys = {"size": 9, "temperatures": [0.05, 0.1, 1], "steps": 2048}
    data = u3mag.thermodynamics(magnet("triangular", field=2, thermodynamics=keys))
    assert data["phase"][0] == "dipole order at (2/3, 1/3)" and "start-dependent" not in codes(data)


@pytest.mark.long
@pytest.mark.parametrize(
    ("study", "is_cooled"),
    [
        (magnet("kagome"), True),
        (magnet("triangular", [0, 0, 1]), True),
        (magnet("triangular"), False),
        (magnet("square", anisotropy=-1), False),
        (magnet("triangular", -1, -1), False),
        (magnet("square", field=8), False),
    ],
)
def test_only_a_degenerate_magnet_is_cooled(study, is_cooled):
    study = u3mag.load_study(study | {"thermodynamics": {"size": 6, "temperatures": 0.1}})
    job = study_plan(study, ("thermodynamics",)).jobs["runs/thermodynamics-0/thermalised"]
    assert ('"cell":null' in job.spec) == is_cooled


def test_bonds_span_their_own_dimension():
    def dimension(lattice, *cells):
        bonds = [{"cell": cell, "exchange": 1} for cell in cells]
        study = {"lattice": lattice, "hamiltonian": {"bonds": bonds}, "ground_state": {}}
        return bond_dimension(u3mag.load_study(study | {"symmetry": False}).model)

    assert dimension("cubic", [1, 1, 0]) == 1
    assert dimension("cubic", [1, 1, 0], [0, 0, 1], [1, 1, 1]) == 2
    assert bond_dimension(u3mag.load_study(magnet("pyrochlore", ground_state={})).model) == 3
