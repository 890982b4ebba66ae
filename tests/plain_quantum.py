"""A quantum problem by Kronecker products and one dense matrix, from the textbook spin matrices."""

from functools import reduce

import numpy as np
from scipy import sparse
from scipy.special import exprel

RAISE = np.diag([2**0.5] * 2, 1)
S = np.array([(RAISE + RAISE.T) / 2, (RAISE - RAISE.T) / 2j, np.diag([1, 0, -1])])


class PlainRing:
    """A ring with one exchange matrix, and the terms of docs/reference/conventions.md."""

    def __init__(self, sites, exchange, biquadratic=0.0, single_ion=0.0, field=(0, 0, 0)):
        self.sites, one = sites, sparse.eye_array(3)
        self.spins = [
            [reduce(sparse.kron, [s if k == i else one for k in range(sites)]).tocsr() for s in S]
            for i in range(sites)
        ]
        single_ion, total = np.broadcast_to(single_ion, (3, 3)), 0
        for own, other in zip(self.spins, self.spins[1:] + self.spins[:1]):
            scalar = sum(a @ b for a, b in zip(own, other))
            total += biquadratic * scalar @ scalar - sum(h * s for h, s in zip(field, own))
            for a, b in np.ndindex(3, 3):
                total += own[a] @ (exchange[a][b] * other[b] + single_ion[a, b] * own[b])
        self.levels, self.vectors = np.linalg.eigh(total.toarray())
        self.above = self.levels - self.levels[0]

    def elements(self, operator):
        return self.vectors.conj().T @ (operator @ self.vectors)

    def shares(self, temperature):
        weights = np.exp(-self.above / temperature) if temperature else self.above < 1e-9
        return weights / weights.sum()

    def thermal(self, temperatures):
        """Per site."""
        probes = [self.elements(sum(s[a] for s in self.spins)) for a in range(3)]
        rows = []
        for t in temperatures:
            p = self.shares(t)
            kubo = np.maximum.outer(p, p) * exprel(-abs(self.above[:, None] - self.above) / t)
            moment = np.array([m.diagonal().real @ p for m in probes])
            heat = p @ self.above
            rows.append(
                {
                    "energy": p @ self.levels,
                    "heat_capacity": p @ (self.above - heat) ** 2 / t**2,
                    "entropy": heat / t - np.log(p[0]),
                    "magnetisation": moment,
                    "susceptibility": ([np.sum(kubo * abs(m) ** 2) for m in probes] - moment**2)
                    / t,
                }
            )
        return {name: np.array([row[name] for row in rows]) / self.sites for name in rows[0]}

    def transitions(self, q, count=None):
        """By channel, and for neutrons with g = 2: the weight to each state (row) from each of the
        lowest `count`."""
        phases = np.exp(2j * np.pi * q * np.arange(self.sites)) / self.sites**0.5
        states = self.vectors[:, :count].reshape(*[3] * self.sites, -1)

        def squared(matrix):
            each = (
                np.moveaxis(np.tensordot(matrix, states, (1, i)), 0, i) for i in range(self.sites)
            )
            total = sum(phase * one for phase, one in zip(phases, each))
            return abs(self.vectors.conj().T @ total.reshape(3**self.sites, -1)) ** 2

        dipoles = [squared(s) for s in S]
        quadrupoles = sum(
            squared(S[a] @ S[b] + S[b] @ S[a] - 4 / 3 * (a == b) * np.eye(3))
            for a, b in np.ndindex(3, 3)
        )
        neutrons = dipoles[1] + dipoles[2] if q else 2 / 3 * sum(dipoles)
        return {"S": sum(dipoles), "Q": quadrupoles, "neutron": neutrons}
