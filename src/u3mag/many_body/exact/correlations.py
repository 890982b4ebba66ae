"""Equal-time structure factors of state vectors, from the density matrix of each pair of sites."""

from itertools import combinations

import numpy as np

from u3mag.many_body.exact.box import Box
from u3mag.many_body.operators import bond_matrices
from u3mag.many_body.problem import QuantumProblem
from u3mag.model.algebra import CHANNEL_WEIGHTS, DIPOLE, Array
from u3mag.model.scattering import site_projectors


class Scattering:
    def __init__(self, problem: QuantumProblem, box: Box) -> None:
        assert problem.wavevectors
        self.box, q = box, problem.wavevectors.array
        self.phases = np.exp(2j * np.pi * q @ box.system.positions.T) / np.sqrt(box.sites)
        projectors = site_projectors(problem.model.lattice, q, problem.neutrons)
        self.projectors = projectors[:, box.system.sublattices]  # [q, site, 3, 3]
        self._products = bond_matrices(np.eye(64).reshape(8, 8, 8, 8), box.generators)

    def structure_factors(self, vectors: Array) -> Array:
        """[k, all states] → [k, kind, q], times each one's squared norm. The kinds are the three
        channels, then neutrons."""
        pairs = self._correlations(vectors)
        phases = (self.phases.conj()[:, :, None] * self.phases[:, None]).real
        channels = np.tensordot(pairs.diagonal(0, 3, 4) @ CHANNEL_WEIGHTS.T, phases, ((1, 2),) * 2)
        norms = np.trace(pairs[:, 0, 0, DIPOLE, DIPOLE], axis1=1, axis2=2) / 2  # S² = 2
        channels[:, 2] += np.outer(norms, phases.sum(axis=(1, 2)) / 3)  # the trace of A
        seen = np.einsum("qij,qica,qjcb->qijab", phases, self.projectors, self.projectors)
        neutrons = np.tensordot(pairs[..., DIPOLE, DIPOLE], seen, ((1, 2, 3, 4),) * 2)
        return np.concatenate([channels, neutrons[:, None]], axis=1)

    def _correlations(self, vectors: Array) -> Array:
        """[k, i, j, a, b]: the real part of ⟨n_a(i) n_b(j)⟩. One pass serves four sites."""
        count, sites, generators = len(vectors), self.box.sites, self.box.generators
        pairs = np.empty((count, sites, sites, 8, 8))
        twos = [list(range(first, min(first + 2, sites))) for first in range(0, sites, 2)]
        for group in [one + other for one, other in combinations(twos, 2)] or twos:
            size = len(group)
            rows = np.moveaxis(
                vectors.reshape(count, *[3] * sites), np.add(group, 1), range(1, 1 + size)
            )
            rows = rows.reshape(count, 3**size, -1)
            density = (rows.conj() @ rows.mT).reshape(count, *[3] * 2 * size)
            for a, i in enumerate(group):
                pairs[:, i, i] = _means(generators[:, None] @ generators, density, [a])
            for (a, i), (b, j) in combinations(enumerate(group), 2):
                pairs[:, i, j] = _means(self._products, density, [a, b])
                pairs[:, j, i] = pairs[:, i, j].mT
        return pairs


def _means(operators: Array, density: Array, kept: list[int]) -> Array:
    """Of operators [8, 8, n, n] on some of a density matrix's sites, with the rest traced out."""
    bras = list(range(density.ndim // 2))
    kets = [site + len(bras) * (site in kept) for site in bras]
    reduced = np.einsum(density, [..., *bras, *kets], [..., *kept, *(kets[site] for site in kept)])
    return (reduced.reshape(len(density), -1) @ operators.reshape(64, -1).T).real.reshape(-1, 8, 8)
