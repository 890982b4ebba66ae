"""Thermodynamics by the finite-temperature Lanczos method, with errors.

A trace is the mean of ⟨r|A|r⟩ over random vectors (Jaklič and Prelovšek, 1994). That is noisy when
few levels count, so a few cooled vectors are summed in full, and the random ones cover only what
is normal to them (Meyer, Musco, Musco and Woodruff, 2021). A moment that is not conserved, and
its susceptibility, are differences of ln Z in small fields, from the same vectors.
"""

import numpy as np

from u3mag.many_body.exact.box import Box, Sector, distinct
from u3mag.many_body.exact.correlations import Scattering
from u3mag.many_body.exact.lanczos import Lanczos, Tridiagonal, project_out, squared_norm
from u3mag.many_body.exact.levels import Means
from u3mag.many_body.exact.space import Space
from u3mag.many_body.problem import QuantumProblem
from u3mag.model.algebra import Array
from u3mag.storage.checkpoint import Checkpoint, part_of, resumable

STEPS_FOR_A_VECTOR, COOLING_STEPS = 100, 48
_NUDGE = 0.02  # the small field times the number of sites, over T
_BAND = 30  # temperatures within this factor share their small fields
_OF_DIFFERENCES, _OF_VECTORS = 1e-4, 1e-7  # their relative errors


def vector_counts(problem: QuantumProblem, sites: int) -> tuple[int, int]:
    """Of cooled vectors, which are all kept in memory, and of random ones."""
    usual = int(np.clip(8e6 / 3**sites, 8, 32))
    random = max(problem.steps // STEPS_FOR_A_VECTOR, 8) if problem.steps else usual
    return min(random, 64, int(1.8e8 / 3**sites)), random


def small_fields(problem: QuantumProblem, box: Box) -> tuple[list[Array], Array, Array]:
    """Fields [site, 3] to try, and the factors [field, probe] of their moments and responses in
    each probe's. The first is uniform along the axis, and needs no trial if spin is conserved."""
    x, y, z = np.einsum("ipa,ba->bpi", problem.probes[box.system.sublattices], box.frame)
    none = 0 * x
    if box.conserved:  # the response across the axis is then the same in all directions
        turned = (x + 1j * y) * np.exp(-1j * np.angle(x + 1j * y)[:, :1])
        parts = np.vstack([np.dstack([none, none, z]), np.dstack([turned.real, turned.imag, none])])
        if box.isotropic:  # and a uniform field may as well be along it
            uniform = len(x) + np.flatnonzero(np.all(turned == turned[:, :1], axis=1))
            parts[uniform] = parts[uniform][..., ::-1]
    else:
        parts = np.vstack([np.dstack([x, y, z]), np.dstack([none] * 3)])
    fields, factors = distinct(np.vstack([np.tile([0.0, 0, 1], (1, box.sites, 1)), parts]), 1)
    along, beside = np.split(np.array(factors)[:, 1:], 2, axis=1)
    return [field @ box.frame for field in fields], along, along**2 + beside**2


class Traces:
    def __init__(
        self, problem: QuantumProblem, box: Box, sectors: dict[int, Sector], ground: float
    ) -> None:
        self.problem, self.box, self.sectors, self.ground = problem, box, sectors, ground
        self.temperatures = problem.thermal_energies[problem.thermal_energies > 0]
        bands = np.log(self.temperatures / self.temperatures[0]) // np.log(_BAND)
        self.nudges = _NUDGE / box.sites * self.temperatures[np.searchsorted(bands, bands)]
        self.space = Space(box.sites, None)
        self.hamiltonian = box.whole()
        self.fields, self.in_moments, self.in_responses = small_fields(problem, box)
        self.tried = np.arange(box.conserved, len(self.fields))
        self.trials = [
            (k, side, self.nudges == nudge, box.whole(sign * nudge * self.fields[k]))
            for k in self.tried
            for side, sign in enumerate((1, -1))
            for nudge in np.unique(self.nudges)
        ]
        self.scattering = Scattering(problem, box) if problem.wavevectors else None

    def means(self, checkpoint: Checkpoint | None) -> tuple[Means, Means]:
        """And their errors, by a jackknife over the random vectors."""
        cooled, random = vector_counts(self.problem, self.box.sites)
        basis = np.zeros((cooled, self.space.size), self.hamiltonian.dtype)
        for k in resumable("cooling", cooled, {"basis": basis}, part_of(checkpoint, "cooling")):
            basis[k] = self._cooled(self._random(k), cooled)
            for _ in range(2):  # once more for what rounding left
                project_out(basis[:k], basis[k])
                basis[k] /= np.sqrt(squared_norm(basis[k]))
        q = self.problem.wavevectors.count if self.problem.wavevectors else 0
        sums = np.zeros((cooled + random, 5 + 2 * len(self.fields) + 4 * q, len(self.temperatures)))
        for k in resumable("traces", len(sums), {"sums": sums}, part_of(checkpoint, "traces")):
            vector = basis[k] if k < cooled else self._random(k).astype(basis.dtype)
            project_out(basis if k >= cooled else [], vector)
            sums[k] = self._sums(vector)
        fixed, total = sums[:cooled].sum(axis=0), sums[cooled:].sum(axis=0)
        means = self._derived(fixed + total / random)
        others = [self._derived(fixed + (total - one) / (random - 1)) for one in sums[cooled:]]
        errors = {n: np.std([m[n] for m in others], axis=0) * np.sqrt(random - 1) for n in means}
        return means, {n: np.hypot(errors[n], self._bias(n, means[n])) for n in means}

    def _bias(self, name: str, value: Array) -> Array:
        """A bound on what rounding and the differences add, which tells where the noise is gone."""
        if name not in ("magnetisation", "susceptibility"):
            return _OF_VECTORS * np.abs(value)
        order = 1 + (name == "susceptibility")
        factors = (self.in_moments, self.in_responses)[order - 1][self.tried]
        each = 4 * self._precision(self.temperatures) * self.temperatures / self.nudges**order
        rounding = np.outer(each, np.abs(factors).sum(axis=0))
        return rounding + np.where(rounding > 0, _OF_DIFFERENCES, _OF_VECTORS) * np.abs(value)

    def _random(self, index: int) -> Array:
        rng = np.random.default_rng([*self.problem.seed, index])
        return 2.0 * rng.integers(0, 2, self.space.size, dtype=np.int8) - 1

    def _cooled(self, vector: Array, levels: int) -> Array:
        """Mostly among the lowest `levels`. How well it succeeds bears only on the noise."""
        run = Lanczos(self.hamiltonian, self.space, vector)
        energies, ritz = run.until(lambda _: True, COOLING_STEPS, keep=self.box.sites < 13).ritz()
        last = int(np.searchsorted(np.cumsum(ritz[0] ** 2) * self.space.size, levels))
        reach = energies[min(max(last, 1), len(energies) - 1)] - energies[0] or 1
        factors = np.exp(-8 * (energies - energies[0]) / reach)
        return run.combined((ritz @ (factors * ritz[0]))[None])[0]

    def _precision(self, temperature: Array) -> Array:
        """Of a Boltzmann weight, given the rounding of a level."""
        return 1e-13 + 1e-14 * (abs(self.ground) + self.box.scale) / temperature

    def _boltzmann(self, energies: Array, temperatures: Array) -> Array:
        return np.exp((self.ground - energies) / temperatures[:, None])

    def _converged(self, run: Lanczos, temperatures: Array) -> tuple[Tridiagonal, float]:
        """With the start's squared norm. ⟨e^(−H/T)⟩ lies between the Gauss and the Radau rule."""
        cold, norm = temperatures[:1], squared_norm(run.start)

        def done(found: Tridiagonal) -> bool:
            rules = found.lines(), found.pinned(self.ground - 0.1 * cold[0]).lines()
            least, most = (norm * self._boltzmann(e, cold) @ w for e, w in rules)
            return bool(most - least < self._precision(cold) * (1 + least))

        return run.until(done), norm

    def _sums(self, vector: Array) -> Array:
        """[kind, temperature]: ⟨A e^(−H/T)⟩ for A = 1, E, E², M and M², then ⟨e^(−H/T)⟩ in each
        field and its reverse, then the structure factors."""
        box, temperatures = self.box, self.temperatures
        plain = np.zeros((5, len(temperatures)))
        nudged = np.ones((len(self.fields), 2, len(temperatures)))
        for charge, sector in self.sectors.items():
            if squared_norm(own := vector[sector.space.members]):
                run = Lanczos(sector.hamiltonian, sector.space, own)
                found, norm = self._converged(run, temperatures)
                energies, shares = found.lines()
                above, spin = energies - self.ground, np.full(len(shares), box.sites - charge)
                weights = norm * shares * self._boltzmann(energies, temperatures)
                plain += [above**0, above, above**2, spin, spin**2] @ weights.T
        for k, side, band, hamiltonian in self.trials:
            found, norm = self._converged(
                Lanczos(hamiltonian, self.space, vector), temperatures[band]
            )
            energies, shares = found.lines()
            nudged[k, side, band] = norm * self._boltzmann(energies, temperatures[band]) @ shares
        rows = [*plain, *nudged.reshape(-1, len(temperatures))]
        if self.scattering:
            run = Lanczos(self.hamiltonian, self.space, vector)
            found, norm = self._converged(run, temperatures)
            energies, ritz = found.ritz()
            halfway = run.combined(self._boltzmann(energies, 2 * temperatures) * ritz[0] @ ritz.T)
            each = [norm * self.scattering.structure_factors(one[None]).ravel() for one in halfway]
            rows += [*np.transpose(each)]
        return np.array(rows)

    def _derived(self, sums: Array) -> Means:
        temperatures, count = self.temperatures, len(self.fields)
        heat, heat_squared, spin, spin_squared = sums[1:5] / sums[0]
        up, down = np.log(sums[5 : 5 + 2 * count] / sums[0]).reshape(count, 2, -1).swapaxes(0, 1)
        moments = temperatures * (up - down) / (2 * self.nudges)
        responses = temperatures * (up + down) / self.nudges**2
        if self.box.conserved:
            moments[0], responses[0] = spin, (spin_squared - spin**2) / temperatures
        if not self.box.fields.any():  # the moments are then only noise
            moments, responses = 0 * moments, responses + moments**2 / temperatures
        means = {
            "energy": self.ground + heat,
            "heat_capacity": (heat_squared - heat**2) / temperatures**2,
            "entropy": np.log(sums[0]) + heat / temperatures,
            "magnetisation": moments.T @ self.in_moments,
            "susceptibility": responses.T @ self.in_responses,
        }
        if self.scattering:
            means["scattering"] = (sums[5 + 2 * count :] / sums[0]).T.reshape(len(heat), 4, -1)
        return means
