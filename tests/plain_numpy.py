"""The kernels again, one site at a time, with matrices, numpy.linalg and no tricks."""

import numpy as np

from u3mag.kernels.langevin import CUBIC, LINEAR
from u3mag.model.algebra import GENERATORS, moments, normalised, operator


class Xoshiro:
    """One lane's stream, on Python integers."""

    def __init__(self, words):
        self.bits, self.words = 8 * words.dtype.itemsize, [int(word) for word in words]

    def uniform(self, count):
        shift, turn, mantissa = {32: (9, 11, 23), 64: (17, 45, 52)}[self.bits]
        s, mask, numbers = self.words, 2**self.bits - 1, []
        for _ in range(count):
            numbers.append(((((s[0] + s[3]) & mask) >> (self.bits - mantissa)) + 0.5) / 2**mantissa)
            t = (s[1] << shift) & mask
            s[2] ^= s[0]
            s[3] ^= s[1]
            s[1] ^= s[2]
            s[0] ^= s[3]
            s[2] ^= t
            s[3] = ((s[3] << turn) | (s[3] >> (self.bits - turn))) & mask
        return np.array(numbers)


def random_sites(seed, sites):
    state, mask = int(seed), 2**64 - 1
    for _ in range(sites):
        word = state = (state + 0x9E3779B97F4A7C15) & mask
        word = ((word ^ (word >> 30)) * 0xBF58476D1CE4E5B9) & mask
        word = ((word ^ (word >> 27)) * 0x94D049BB133111EB) & mask
        yield ((word >> 32) * sites) >> 32


def shaped(model, size, states):
    return moments(states).reshape(*size, model.lattice.basis, 8)


def total_energy(model, size, states):
    return len(states) * model.energy_per_site(shaped(model, size, states))


def field_matrix(model, size, states, site):
    return operator(model.local_fields(shaped(model, size, states)).reshape(-1, 8)[site])


def phases(numbers):
    return np.exp(2j * np.pi * (numbers - 0.5))


def metropolis_sweep(model, size, states, beta, rng, sites, dimensions):
    """ΔE is the difference of two total energies."""
    for site in sites:
        first, second, *angles, threshold = rng.uniform(dimensions + 1)
        trial, root = states.copy(), np.sqrt(second)
        trial[site] = np.sqrt([root * first, root * (1 - first), 1 - root])
        trial[site, : len(angles)] *= phases(np.array(angles))
        change = total_energy(model, size, trial) - total_energy(model, size, states)
        if threshold < np.exp(-beta * change):
            states[:] = trial


def heat_bath_sweep(model, size, states, beta, rng, order):
    for site in order:
        numbers, field = rng.uniform(5), beta * field_matrix(model, size, states, site)
        precision = field + (1 - np.linalg.eigvalsh(field)[0]) * np.eye(3)
        xi = np.sqrt(np.diff([0, *np.sort(numbers[:2]), 1])) * [*phases(numbers[[3, 2]]), 1]
        trial = np.linalg.solve(np.linalg.cholesky(precision).conj().T, xi)
        trial /= np.linalg.norm(trial)
        old, new = (np.vdot(psi, precision @ psi).real for psi in (states[site], trial))
        if numbers[4] < (new / old) ** 3 * np.exp(old - new):
            states[site] = trial


def overrelaxation_sweep(model, size, states, order):
    for site in order:
        field = field_matrix(model, size, states, site)
        turn = 1j * field * np.sqrt(3 / np.trace(field @ field).real)
        states[site] = (np.eye(3) - turn) @ np.linalg.solve(np.eye(3) + turn, states[site])


def vector_sweep(neighbours, j1, j2, spins, beta, rng, order):
    for site in order:
        height, turns, share, threshold = rng.uniform(4)
        planar = phases(turns) * np.sqrt(1 - (2 * height - 1) ** 2)
        step = np.array([planar.real, planar.imag, 2 * height - 1]) * 2 * share / np.sqrt(beta)
        trial = (spins[site] + step) / np.linalg.norm(spins[site] + step)
        old, new = (spins[neighbours[site]] @ spin for spin in (spins[site], trial))
        if threshold < np.exp(beta * np.sum(j1 * (old - new) + j2 * (old**2 - new**2))):
            spins[site] = trial


def rate(model, rho):
    field = operator(model.local_fields(to_moments(rho)))
    return -1j * (field @ rho - rho @ field)


def to_moments(rho):
    return np.einsum("...ij,aji->...a", rho, GENERATORS).real


def runge_kutta_step(model, rho, step, matrix, weights):
    slopes = []
    for row in matrix:
        slopes.append(rate(model, rho + step * sum(a * k for a, k in zip(row, slopes))))
    return rho + step * sum(b * k for b, k in zip(weights, slopes))


RK4 = ([[], [1 / 2], [0, 1 / 2], [0, 0, 1]], [1 / 6, 1 / 3, 1 / 3, 1 / 6])


def butcher_tableau(stages):
    rows = np.zeros((len(stages) + 2, len(stages)))
    for k, (beta, gamma, delta) in enumerate(stages):
        rows[k + 2] = beta * rows[k + 1] + gamma * rows[k]
        rows[k + 2, k] += delta
    return rows[1:-1], rows[-1]


def damped_rate(model, states, damping):
    """For ψ[*size, basis, 3]."""
    pushed = np.matvec(operator(model.local_fields(moments(states))), states)
    return -(1j + damping) * (pushed - states * np.vecdot(states, pushed)[..., None])


def langevin_steps(model, states, damping, variance, step, steps, uniforms):
    """`uniforms()` gives six numbers for each site; ⟨|ζ_k|²⟩ is `variance` in a step."""

    def kicked(states, share):
        x = uniforms() - 0.5
        gaussian = (LINEAR * x + CUBIC * x**3).view(complex)
        return normalised(states + gaussian * np.sqrt(np.expm1(share * variance) / 2))

    for k in range(steps):
        states, slopes = kicked(states, 1 if k else 0.5), []
        for row in RK4[0]:
            point = states + step * sum(a * slope for a, slope in zip(row, slopes))
            slopes.append(damped_rate(model, point, damping))
        states = states + step * sum(b * slope for b, slope in zip(RK4[1], slopes))
    return kicked(states, 0.5)
