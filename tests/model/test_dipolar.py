"""The dipolar term, against Sunny.jl 0.9.2, direct sums and closed forms."""

import numpy as np
import pytest
from scipy.special import zeta

import u3mag
from u3mag.errors import InputError
from u3mag.model.algebra import random_states
from u3mag.model.ewald import dipolar_couplings
from u3mag.model.hamiltonian import Dipolar, Hamiltonian
from u3mag.model.invariance import conserved_moments, spin_axes, symmetries
from u3mag.model.lattice import Lattice, Supercell, grid
from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.model.structure import repeated
from u3mag.order import cells
from u3mag.order.ground_state import MagneticCell, OrderedState
from u3mag.order.minimise import landscape

SPHERE = (np.eye(3) / 3).tolist()
STRENGTH = 0.674581765332 / (4 * np.pi)  # meV Å³


def dipoles_on(lattice, g=None, shape=SPHERE):
    g = np.tile(np.eye(3), (lattice.basis, 1, 1)) if g is None else g
    return Hamiltonian(lattice, [], dipolar=Dipolar(1.0, g.tolist(), shape))


def summed(model, q):
    own = Supercell(np.eye(model.lattice.dimension, dtype=int))
    return dipolar_couplings(model.lattice, model.dipolar, own, np.array([q], float))[0, 0]


def tetragonal(dipolar=True, **sections):
    bonds = [{"shell": 1, "exchange": -0.1}, {"shell": 2, "exchange": -0.05}]
    return {
        "units": "meV",
        "lattice": {"vectors": [[4, 0, 0], [0, 4, 0], [0, 0, 5]]},
        "hamiltonian": {"bonds": bonds, "single_ion": [0, 0, -0.2], "dipolar": dipolar},
    } | sections


@pytest.mark.parametrize(
    ("dipolar", "energy", "lower", "weights", "upper"),
    [
        (
            True,
            -0.4463059165,
            [0.2323273422, 0.1967314963, 0.4940382948],
            [0.5386002084, 1, 0.7711210482],
            0.9852236659,
        ),
        pytest.param(
            {"demagnetisation": 0},
            -0.4519274312,
            [0.2436000367, 0.2079745258, 0.5052825953],
            [0.5367530785, 1, 0.7710420520],
            1.007709725,
            marks=pytest.mark.long,
        ),
    ],
)
def test_a_ferromagnet_has_the_energy_and_the_waves_of_sunny(
    dipolar, energy, lower, weights, upper
):
    q = [[0.1, 0, 0], [0, 0, 0.1], [0.1, 0.2, 0.3]]
    data = u3mag.flavour_waves(tetragonal(dipolar, flavour_waves={"q": q}))
    assert float(data["energy"]) == pytest.approx(energy, abs=1e-9)
    assert np.allclose(data["omega"], np.column_stack([lower, [upper] * 3]), rtol=0, atol=1e-9)
    assert np.allclose(data["neutron_weight"][:, 0], weights, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("dimension", "reach", "error"), [(1, 3000, 1e-8), (2, 150, 1e-5), (3, 24, 3e-3)]
)
def test_ewalds_sum_is_the_direct_one(dimension, reach, error):
    """A smooth cutoff makes the direct sum converge, at any q away from the zone's centre."""
    rng = np.random.default_rng(dimension)
    vectors = np.eye(3)[:dimension] + 0.15 * rng.normal(size=(dimension, 3))
    lattice = Lattice(vectors.tolist(), [[0.0] * dimension, [0.6, 0.3, 1.4][:dimension]])
    g, q = np.eye(3) + 0.3 * rng.normal(size=(2, 3, 3)), np.array([1.4, -0.3, 0.25][:dimension])
    found, steps = summed(dipoles_on(lattice, g), q), grid([2 * reach + 1] * dimension) - reach
    for i, j in [(0, 0), (0, 1), (1, 0)]:
        apart = steps + np.subtract(lattice.sites[j], lattice.sites[i])
        apart = apart[apart.any(axis=1)]
        r = np.linalg.norm(along := apart @ lattice.axes, axis=1)
        tensors = np.eye(3) - 3 * along[:, :, None] * along[:, None] / r[:, None, None] ** 2
        factors = np.exp(2j * np.pi * apart @ q - (r / (0.45 * reach)) ** 6) / r**3
        assert np.abs(g[i].T @ np.tensordot(factors, tensors, 1) @ g[j] - found[i, j]).max() < error


def test_uniform_sums_have_their_closed_forms():
    def uniform(name, **options):
        lattice = NAMED_LATTICES[name]
        return summed(dipoles_on(lattice, **options), [0] * lattice.dimension)[0, 0]

    assert np.allclose(uniform("chain"), 2 * zeta(3) * np.diag([-2, 1, 1]))
    beta = (zeta(1.5, 0.25) - zeta(1.5, 0.75)) / 8  # Dirichlet's
    assert np.allclose(uniform("square"), 4 * zeta(1.5) * beta * np.diag([-0.5, -0.5, 1]))
    assert np.allclose(uniform("cubic"), 0, atol=1e-10)  # Lorentz's field cancels a sphere's
    slab = np.diag([0, 0, 1.0])
    assert np.allclose(uniform("cubic", shape=slab.tolist()), 4 * np.pi * (slab - np.eye(3) / 3))


def test_a_larger_cell_folds_the_energy_and_the_hessian():
    rng = np.random.default_rng(0)
    model = dipoles_on(NAMED_LATTICES["diamond"], np.eye(3) + 0.3 * rng.normal(size=(2, 3, 3)))
    small, large = np.diag([1, 2, 1]).tolist(), [[1, 2, 0], [0, 2, 1], [-1, 0, 2]]
    first = OrderedState(MagneticCell(model, small), random_states(rng, 4))
    states = repeated(first.cell.supercell, first.states, Supercell(large).cells)
    second = OrderedState(MagneticCell(model, large), states)
    assert second.energy == pytest.approx(first.energy, abs=1e-10)
    unmoved = landscape(model).descend(Supercell(large), states[None], (np.inf, 1))[0][0]
    assert unmoved.energy == pytest.approx(first.energy, abs=1e-10)
    q = np.array([[0.11, 0.27, -0.6]])
    hessian = second.hessian(q)[0]
    assert np.allclose(hessian, hessian.conj().T, atol=1e-10)
    apart = np.linalg.eigvalsh(first.hessian(q)[0])[:, None] - np.linalg.eigvalsh(hessian)
    assert np.abs(apart).min(axis=1).max() < 1e-9


@pytest.mark.parametrize(
    ("name", "shape", "count", "axes"),
    [
        ("chain", SPHERE, 8, 1),
        ("honeycomb", SPHERE, 48, 0),
        ("cubic", SPHERE, 96, 0),
        ("cubic", np.diag([0, 0, 1.0]).tolist(), 32, 0),
    ],
)
def test_spins_must_turn_with_the_lattice(name, shape, count, axes):
    model = dipoles_on(NAMED_LATTICES[name], shape=shape)
    assert len(symmetries(model)) == count
    assert len(spin_axes(model)) == len(conserved_moments(model)) == axes
    supercell = Supercell(2 * np.eye(model.lattice.dimension, dtype=int))
    states = random_states(np.random.default_rng(0), supercell.volume * model.lattice.basis)
    cell = MagneticCell(model, supercell.matrix.tolist())
    images = np.array([cells.image(each, supercell, states)[1] for each in symmetries(model)])
    assert np.ptp(cell.energy_and_fields(images)[0]) < 1e-9


@pytest.mark.slow
def test_dipoles_on_a_cubic_lattice_order_in_columns():
    """Luttinger and Tisza, Phys. Rev. 70, 954, give −2.676 μ²/a³."""
    study = {"units": "K", "lattice": {"name": "cubic", "a": 4}, "hamiltonian": {"dipolar": True}}
    with pytest.warns(u3mag.errors.ResultWarning, match="degenerate"):
        data = u3mag.ground_state(study | {"ground_state": {}})
    unit = 4 * STRENGTH / 4**3 / 0.08617333262
    assert float(data["energy"]) / unit == pytest.approx(-2.676, abs=1e-3)
    assert np.allclose(data["magnetisation"], 0, atol=1e-6)


@pytest.mark.long
def test_a_fit_finds_the_anisotropy_beside_a_dipolar_term(tmp_path):
    rows = ["0.1,0,0,0.2436000367", "0,0,0.1,0.2079745258", "0.1,0.2,0.3,0.5052825953"]
    (tmp_path / "peaks.csv").write_text(
        "h,k,l,energy,error\n" + "".join(f"{r},1e-4\n" for r in rows)
    )
    fit = {"data": str(tmp_path / "peaks.csv"), "vary": ["D"], "starts": 1}
    study = tetragonal({"demagnetisation": 0}, parameters={"D": -0.17}, fit=fit)
    study["hamiltonian"]["single_ion"] = [0, 0, "D"]
    assert u3mag.fit(study)["value"].item() == pytest.approx(-0.2, abs=1e-6)


@pytest.mark.parametrize(
    ("section", "keys"),
    [
        ("thermodynamics", {"size": 4, "temperatures": 1}),
        ("dynamics", {"size": 4, "temperatures": 1, "q": [[0, 0, 0]]}),
        ("quench", {"size": 4, "times": 1}),
        ("quantum", {"temperatures": 10}),
        ("flavour_waves", {"cell": "spiral", "q": [[0, 0, 0]]}),
    ],
)
def test_what_cannot_hold_the_term_refuses_it_by_name(section, keys):
    with pytest.raises(InputError, match=f"{section}.*cannot hold.*`dipolar`"):
        getattr(u3mag, section)(tetragonal(**{section: keys}))


@pytest.mark.parametrize(
    ("change", "dipolar", "message"),
    [
        ({"units": None}, True, "needs `units`"),
        ({"lattice": "cubic"}, True, "ångström"),
        ({"lattice": {"name": "square", "a": 4}}, {"demagnetisation": 0}, "layer"),
        ({}, {"demagnetisation": 4.19}, "from 0 to 1"),
        ({}, 0.5, "true, false"),
    ],
)
def test_a_term_without_meaning_is_refused(change, dipolar, message):
    study = {key: value for key, value in (tetragonal(dipolar) | change).items() if value}
    with pytest.raises(InputError, match=f"dipolar.*{message}"):
        u3mag.load_study(study)
    assert u3mag.load_study(tetragonal(False)).model.dipolar is None
