"""Closed forms, and the evidence for docs/explanation/departures.md."""

import numpy as np
import pytest
from helpers import assert_within, simulate
from scipy.integrate import quad
from scipy.special import zeta

from u3mag.analysis.lineshape import Line, voigt
from u3mag.model.algebra import GENERATORS, MAGNETIC_BASIS, SPIN, moments, random_states
from u3mag.model.lattice import grid
from u3mag.model.wavevectors import Wavevectors
from u3mag.paper.model import triangular_bbq
from u3mag.paper.theory.ferroquadrupole import Ferroquadrupole
from u3mag.paper.theory.mean_field import THREE_SITE_CELL, mean_field_phases, model_at, su3_angles
from u3mag.paper.theory.signatures import name_phase
from u3mag.paper.theory.surfaces import coherent_states, fluctuation, surfaces

THEORY = Ferroquadrupole()


@pytest.mark.long
def test_mean_field_boundaries():
    data = mean_field_phases()
    assert list(data["transition"].values) == ["FM-FQ", "FQ-AFM", "AFM-AFQ", "AFQ-FM"]
    assert_within(data, "boundary", [-3 / 4, -np.arctan(2) / np.pi, 1 / 4, 1 / 2])
    assert su3_angles() == pytest.approx([-3 / 4, 1 / 4])


@pytest.mark.parametrize(("angle", "name"), [(1, "FM"), (-0.5, "FQ"), (0, "AFM"), (0.4, "AFQ")])
def test_phases_are_named_from_structure_factors(angle, name):
    q = Wavevectors([[0, 0], [2 / 3, 1 / 3]])
    data = simulate(model_at(angle), [12, 12], [0.02, 3], 300, cell=THREE_SITE_CELL, q=q)
    assert [name_phase(f / 144) for f in data["structure_factor"].values] == [name, "paramagnet"]


def test_lattice_sums():
    expected = {12: 3.679476, 24: 4.194214, 48: 4.705052, 96: 5.214913, 1000: 6.937672}
    for size, value in expected.items():
        assert -THEORY.moment_slope(size) == pytest.approx(value, abs=5e-7)


@pytest.mark.long
def test_classical_theory_matches_cold_monte_carlo():
    """On 3 × 3 sites the q = 0 dipole term of Δ is a visible part of the slope of Q². It has the
    weight 3/ω⁻, so that Q² loses 8/(Nω⁻); the printed 1/ω⁻ would give a third of that."""
    temperature, q = 0.002, [[2 / 3, 1 / 3], [1 / 3, 0]]
    data = simulate(
        triangular_bbq(0, -1),
        [3, 3],
        [temperature],
        40_000,
        16,
        cell=THREE_SITE_CELL,
        q=Wavevectors(q),
    )
    factors = temperature * THEORY.classical_weights(np.array(q)).sum(axis=-1)
    assert_within(data, "structure_factor", factors, errors=3.5)
    assert_within(data, "energy", -6 + temperature * THEORY.heat_capacity(3))  # equipartition
    slope = (data["quadrupole_squared"].item() - 8 / 3) / temperature
    uniform_dipoles = 8 / (9 * 12)
    assert slope == pytest.approx(THEORY.moment_slope(3) - uniform_dipoles, abs=uniform_dipoles / 5)


def test_zero_point_energy_and_moment():
    energy, reduction = THEORY.zero_point()
    assert energy == pytest.approx(-0.5926, abs=1e-4)
    assert reduction == pytest.approx(0.608, abs=3e-3)  # the printed sum gives 3 more


def test_quantum_heat_capacity_per_site():
    temperature, q = 0.1, (grid([900, 900]) + 0.5) / 900
    x = THEORY.dispersion(q) / (2 * temperature)
    per_area = 2 * 3 * zeta(3) * temperature**2 / (np.pi * 18)
    assert 2 * np.mean((x / np.sinh(x)) ** 2) == pytest.approx(per_area * np.sqrt(3) / 2, rel=0.01)


def test_high_temperature_coefficients():
    """c T² is three bonds times the variance of one bond's energy at infinite temperature."""
    rng, count = np.random.default_rng(0), 400_000
    first, second = moments(random_states(rng, 2, count))
    bond = np.sum(first @ triangular_bbq(0, -1).bonds[0].coupling * second, axis=1)
    assert 3 * bond.var() == pytest.approx(1 / 6, rel=0.01)
    assert 3 * np.var(rng.uniform(-1, 1, count) ** 2) == pytest.approx(4 / 15, rel=0.01)
    dot = sum(np.kron(s, s) for s in SPIN)
    assert 3 * np.linalg.eigvalsh(dot @ dot).var() == pytest.approx(8 / 3)
    singlet = np.eye(3).ravel()
    assert np.allclose(dot @ dot, np.eye(9) + np.outer(singlet, singlet))  # no sign problem


def test_coherent_states_point_where_they_say():
    state = coherent_states(0.7, 1.9)
    direction = [np.sin(0.7) * np.cos(1.9), np.sin(0.7) * np.sin(1.9), np.cos(0.7)]
    assert moments(state)[:3] == pytest.approx(direction)
    printed = state @ MAGNETIC_BASIS.conj().T * [1, 1, np.exp(-2j * 1.9)] @ MAGNETIC_BASIS
    assert np.linalg.norm(moments(printed)[:3]) < 0.99


def test_conjugating_a_state_flips_its_dipole_alone():
    state = random_states(np.random.default_rng(1))
    assert moments(state.conj()) == pytest.approx(moments(state) * np.repeat([-1, 1], [3, 5]))


def test_operator_identities():
    assert np.allclose(GENERATORS[4] * np.sqrt(3), 3 * SPIN[2] @ SPIN[2] - 2 * np.eye(3))
    assert np.trace(3 * (SPIN[2] @ SPIN[2] - 2 * np.eye(3))) != 0  # the printed one
    x, y, _ = np.eye(3)
    twist = np.outer(x, y) - np.outer(y, x)
    assert np.allclose(np.kron(SPIN[2], SPIN[2]), -np.kron(twist, twist))


def test_voigt_profile_is_normalised():
    area = quad(lambda omega: voigt(omega, Line(0, 0.3, 1, 0), 0.2), -np.inf, np.inf)[0]
    assert area == pytest.approx(1)
    assert quad(lambda w: 0.3 / (2 * np.pi) / (w**2 + 0.3**2), -np.inf, np.inf)[0] == pytest.approx(
        0.5
    )


def test_surfaces():
    x, y, _ = np.eye(3)
    data = surfaces({"up": MAGNETIC_BASIS[0], "z": np.eye(3)[2], "moved": fluctuation(y, x, 0.3)})
    polar = data["polar"].values[:, None]
    assert np.allclose(data["probability"][0], np.cos(polar / 2) ** 4)
    assert np.allclose(data["probability"][1], np.sin(polar) ** 2 / 2)
    assert np.allclose(2 * np.cross(data["u"], data["v"]), data["dipole"])
    assert data["dipole"][2].values == pytest.approx([0, 0, np.sin(0.6)])
