"""Monte Carlo against closed forms, and against an independent Metropolis code's values."""

import numpy as np
import pytest
from helpers import FERROQUADRUPOLE, THREE_SITES, assert_within, random_model, simulate
from scipy.integrate import quad

import u3mag
from u3mag.model.algebra import moments
from u3mag.model.hamiltonian import Bond, Hamiltonian
from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.model.wavevectors import whole_zone
from u3mag.paper.model import triangular_bbq
from u3mag.simulate.chains import _SITES_IN_CACHE
from u3mag.simulate.thermalise import thermalise
from u3mag.specs import Ensemble, Thermalisation

FQ, CHAIN = triangular_bbq(0, -1), NAMED_LATTICES["chain"]
# J1, J2, L, T: E/N, c and Q², each with its standard error.
REFERENCES = {
    (0, -1, 12, 0.05): (-5.89905, 4e-5, 2.04, 0.02, 2.4811, 1e-4),
    (0, -1, 12, 0.30): (-5.3304, 4e-4, 2.68, 0.03, 1.4752, 9e-4),
    (0, -1, 12, 0.44): (-4.8210, 13e-4, 5.92, 0.07, 0.561, 3e-3),
    (0, -1, 12, 1.00): (-4.19323, 15e-5, 0.233, 0.001, 0.0226, 1e-4),
    (0, -1, 48, 0.10): (-5.79449, 4e-5, 2.12, 0.04, 2.1937, 6e-4),
    (0, -1, 48, 0.425): (-4.8625, 10e-4, 7.0, 0.3, 0.187, 4e-3),
    (1, -1.5, 42, 0.29): (-8.4672, 3e-4, 2.90, 0.07, 1.1235, 9e-4),
    (1, -1.5, 42, 0.52): (-7.8120, 8e-4, 4.32, 0.12, 0.196, 2e-3),
}


@pytest.mark.parametrize("case", REFERENCES, ids=str)
@pytest.mark.long
def test_reference_values(case):
    j1, j2, side, temperature = case
    steps = 10_000 if side == 12 else 2000
    data = simulate(triangular_bbq(j1, j2), [side] * 2, [temperature], steps, 16, cell=THREE_SITES)
    names = ("energy", "heat_capacity", "quadrupole_squared")
    for name, (value, error) in zip(names, np.reshape(REFERENCES[case], (3, 2))):
        assert_within(data, name, value, error)


@pytest.mark.long
def test_a_lattice_beyond_the_cache_is_swept_whole():
    """It is swept in strips. The lattice of the reference lacks T/N of thermal energy, for the
    zero modes."""
    assert _SITES_IN_CACHE < 102**2
    data = simulate(FQ, [102, 102], [0.1], 320, 16, settle=200, cell=THREE_SITES)
    energy, error = REFERENCES[0, -1, 48, 0.10][:2]
    assert_within(data, "energy", energy + 0.1 * (1 / 48**2 - 1 / 102**2), error)


@pytest.mark.parametrize("precision", ["float32", "float64"])
@pytest.mark.parametrize("update", ["heat_bath", "metropolis_5d", "metropolis_4d"])
@pytest.mark.long
def test_free_ion(update, precision):
    """The energies are from the tests of Sunny.jl."""
    model = Hamiltonian(CHAIN, [], np.diag([0, 0, 1.0]).tolist())
    data = simulate(model, [64], [0.125, 0.5], 8000, update=update, precision=precision)
    assert_within(data, "energy", [0.247308171907, 0.544321158144], errors=3.5)
    assert_within(data, "heat_capacity", [1.848793887, 0.258069489], errors=3.5)


def test_free_spins_susceptibility():
    # ⟨n_a²⟩ = 1/6 on CP², and a weak field leaves that alone.
    model = Hamiltonian(CHAIN, [], zeeman=[0, 0, 1e-4])
    data = simulate(model, [16], [0.5, 2.0], 8000)
    for name in ("dipole_susceptibility", "quadrupole_susceptibility"):
        assert_within(data, name, [1 / 3, 1 / 12], errors=3.5)


@pytest.mark.parametrize(
    "options",
    [
        {"update": "metropolis_5d", "overrelaxation": 0, "exchange_interval": 100},
        {"update": "metropolis_4d", "overrelaxation": 0},
        {"update": "director", "overrelaxation": 0},
        {"update": "heat_bath", "overrelaxation": 0, "precision": "float64"},
        {"update": "heat_bath", "exchange_interval": 2},
    ],
    ids=str,
)
@pytest.mark.long
def test_every_scheme_samples_what_the_fast_sampler_does(options):
    system = (triangular_bbq(1, -1.5), [6, 6], [0.4, 0.48, 0.56, 0.7])
    fast = simulate(*system, 20_000, seed=[1])
    other = simulate(
        *system, 60_000 if options["update"] != "heat_bath" else 20_000, settle=5000, **options
    )
    for name in ("energy", "heat_capacity", "quadrupole_squared"):
        assert_within(other, name, fast[name].values, fast[f"{name}_error"].values, errors=3.5)
    if "exchange_interval" in options:
        assert np.all(other["exchange_rate"].values[:-1] > 0.05)


def test_both_samplers_agree_on_a_model_without_symmetry():
    system = (random_model(3), [3, 3], [0.1, 0.5], 20_000, 8, 3000)
    fast, slow = simulate(*system), simulate(*system, update="metropolis_5d", overrelaxation=0)
    assert_within(slow, "energy", fast["energy"].values, fast["energy_error"].values)


def test_vectors_on_a_chain_match_the_transfer_integral():
    model = Hamiltonian(CHAIN, [Bond((0, 0), (1,), (0.5 * np.eye(3)).tolist(), -1.0)])
    data = simulate(model, [200], [0.4, 1.5], 6000, update="vector")

    def exact(temperature):
        def moment(power):
            return quad(
                lambda x: (x / 2 - x * x) ** power * np.exp((x * x - x / 2) / temperature), -1, 1
            )[0]

        return moment(1) / moment(0)

    assert_within(data, "energy", [exact(0.4), exact(1.5)])


def test_structure_factors_obey_the_total_moment_sum_rule():
    data = simulate(random_model(4, "chain"), [20], [0.3], 300, q=whole_zone([20]))
    # Tr ρ² = 1 on every site.
    assert data["structure_factor"].sel(channel="A").mean().item() == pytest.approx(1, abs=1e-5)


def test_a_search_of_the_zone_is_made_less_often_but_averages_rightly():
    study = {"size": 6, "temperatures": 0.2, "steps": 3000}
    data = u3mag.thermodynamics(FERROQUADRUPOLE | {"thermodynamics": study})
    factors = data["structure_factor"].sel(temperature=0.2)
    assert factors.sel(channel="A").mean().item() == pytest.approx(1, abs=1e-5)
    uniform = data["quadrupole_squared"].item(), data["quadrupole_squared_error"].item()
    assert_within(data.sel(channel="Q", q=0), "structure_factor", *np.multiply(36, uniform))


def test_a_replica_depends_on_its_seed_and_not_on_its_company():
    def states(replicas, seed):
        spec = Thermalisation(
            Ensemble(FQ, [4, 4], [0.4], replicas, [seed]), 20, cell=[[1, 0], [0, 1]]
        )
        return thermalise(spec)["state"].values[0]

    assert np.array_equal(states(3, 1), states(40, 1)[:3])
    assert not np.allclose(states(3, 1), states(3, 2))
    assert not np.allclose(*states(2, 1))


def test_annealing_reaches_the_ordered_state():

    ensemble = Ensemble(FQ, [6, 6], [0.02], update="metropolis_5d", overrelaxation=0)
    state = thermalise(Thermalisation(ensemble, 0, annealing=50_000))["state"].values
    assert FQ.energy_per_site(moments(state.astype(float).view(complex)).reshape(6, 6, 1, 8)) < -5.9
