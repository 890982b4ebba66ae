"""Heat capacities from the energy's slope, and quantum runs in parts."""

import numpy as np
from helpers import simulate

from u3mag.paper.model import triangular_bbq
from u3mag.paper.numbers.capacity import cold_limit, energy_slopes
from u3mag.paper.numbers.quantum import joined_chains, quantum_thermodynamics
from u3mag.paper.runs.quantum import sample_quantum
from u3mag.paper.specs import QuantumSampling
from u3mag.paper.stages import by_temperature


def test_the_slope_is_the_heat_capacity_and_tends_to_equipartition():
    temperatures, one_site = np.linspace(0.01, 0.08, 8).tolist(), [[1, 0], [0, 1]]
    data = simulate(triangular_bbq(0, -1), [12, 12], temperatures, 4000, 2, cell=one_site)
    slopes = energy_slopes(data)
    between = data.interp(temperature=slopes["midpoint"])
    miss = np.abs(slopes["energy_slope"] - between["heat_capacity"])
    assert (miss < 3 * between["heat_capacity_error"]).all()
    value, error = cold_limit(data, 0.1, from_energy=True)
    assert abs(value - (2 - 1 / 144)) < 3 * error < 0.03  # two zero modes of four a site


def test_a_long_quantum_run_is_split_with_all_its_sweeps_and_distinct_seeds():
    spec = QuantumSampling(48, [0.3, 1, 5, 20], [500_000, 50_000, 50_000, 200_000], [1])
    parts = by_temperature(spec)
    assert len({tuple(part.seed) for part in parts}) == len(parts) > 3
    for temperature, sweeps in zip(spec.temperatures, spec.sweeps):
        shares = [n for p in parts for t, n in zip(p.temperatures, p.sweeps) if t == temperature]
        assert sweeps <= sum(shares) < sweeps + 8


def test_joined_chains_are_more_precise():
    parts = [sample_quantum(QuantumSampling(3, [1.0, 2.0], [5000] * 2, [k])) for k in range(4)]
    one, four = quantum_thermodynamics(parts[0]), quantum_thermodynamics(joined_chains(parts))
    np.testing.assert_allclose(one["energy_error"] / four["energy_error"], 2, rtol=0.4)
    assert (abs(one["energy"] - four["energy"]) < 3 * one["energy_error"]).all()
