"""Dense matrices of a small problem, and quantum Monte Carlo of it, for tests to compare."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from u3mag.many_body.monte_carlo.entropy import rungs
from u3mag.many_body.monte_carlo.estimates import thermodynamics
from u3mag.many_body.monte_carlo.sample import Chains, sample_lines
from u3mag.many_body.monte_carlo.vertices import Vertices
from u3mag.model.algebra import CHANNEL_WEIGHTS, GENERATORS
from u3mag.model.scattering import site_projectors


def simulated(problem, with_rungs=True):
    added = rungs(1 / problem.thermal_energies, Vertices(problem).variance) if with_rungs else []
    every = sorted([*problem.temperatures, *(1 / (problem.units.boltzmann * b) for b in added)])
    asked = [t in problem.temperatures for t in every]
    steps = [problem.steps if is_asked else problem.steps // 8 for is_asked in asked]
    record = sample_lines(Chains(replace(problem, temperatures=every), steps, asked))
    return thermodynamics(problem, [record])


class Dense:
    """In the basis x, y, z, with no use of any symmetry."""

    def __init__(self, problem):
        self.problem, self.system = problem, problem.system()
        system, self.sites = self.system, self.system.sites
        hamiltonian = self.total(system.site_terms)
        for (i, j), coupling in zip(system.pairs, system.couplings):
            for a, row in enumerate(coupling):
                hamiltonian += self.on(i, np.eye(8)[a]) @ self.on(j, row)
        self.matrix = hamiltonian.toarray()
        self.levels, self.vectors = np.linalg.eigh(self.matrix)

    def on(self, site, term):
        matrix = np.tensordot(term, GENERATORS[: len(term)], 1)
        left, right = sparse.eye(3**site), sparse.eye(3 ** (self.sites - 1 - site))
        return sparse.kron(sparse.kron(left, matrix), right, format="csr")

    def total(self, terms):
        return sum(self.on(site, term) for site, term in enumerate(terms))

    def thermal(self, temperature):
        problem, system, sites = self.problem, self.system, self.sites
        beta, levels = 1 / (temperature * problem.units.boltzmann), self.levels
        weights = np.exp(-beta * (levels - levels[0]))
        weights /= weights.sum()
        gaps = levels[:, None] - levels
        close = np.abs(gaps) < 1e-9
        kubo = np.where(close, beta * weights, (weights - weights[:, None]) / (gaps + close))
        probes = [
            self.vectors.conj().T @ (self.total(probe) @ self.vectors)
            for probe in problem.probes[system.sublattices].transpose(1, 0, 2)
        ]
        means = np.array([weights @ probe.diagonal().real for probe in probes])
        responses = [np.sum(kubo * np.abs(probe) ** 2) for probe in probes] - beta * means**2
        energy = weights @ levels
        found = {
            "energy": energy / sites + system.constant,
            "heat_capacity": beta**2 * (weights @ levels**2 - energy**2) / sites,
            "entropy": -weights @ np.log(weights + 1e-300) / sites,
            "magnetisation": means[:3] / sites,
            "susceptibility": responses[:3] / sites,
        }
        if problem.units.is_physical:
            found["magnetic_moment"] = means[3:] / sites
            found["magnetic_susceptibility"] = problem.units.bohr_magneton * responses[3:] / sites
        return found | (self.factors(weights) if problem.wavevectors else {})

    def factors(self, weights):
        q, system = self.problem.wavevectors.array, self.system
        projectors = site_projectors(self.problem.model.lattice, q, self.problem.neutrons)
        phases = np.exp(2j * np.pi * q @ system.positions.T)

        def power(terms):
            return weights @ np.sum(np.abs(self.total(terms) @ self.vectors) ** 2, 0) / self.sites

        each = np.array([[power(np.outer(row, a)) for row in phases] for a in np.eye(8)])
        trace = np.outer([0, 0, 1], np.abs(phases.sum(axis=1)) ** 2 / (3 * self.sites))
        neutrons = [
            sum(power(row[:, None] * at_q[system.sublattices, k]) for k in range(3))
            for row, at_q in zip(phases, projectors)
        ]
        return {
            "structure_factor": CHANNEL_WEIGHTS @ each + trace,
            "neutron_structure_factor": np.array(neutrons),
        }


def pulls(problem, data):
    """Each variable's misses, in its errors, at the temperatures that have an answer."""
    dense, known = Dense(problem), data.dropna("temperature", subset=["energy"])
    rows = [dense.thermal(t) for t in known["temperature"].values]
    return {
        name: (known[name].values - [row[name] for row in rows])
        / (known[f"{name}_error"].values + 1e-6)
        for name in rows[0]
    }
