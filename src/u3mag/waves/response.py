"""What an ordered state or a spiral shows: its lines, and the neutron intensity."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from u3mag.model.algebra import CHANNEL_WEIGHTS, DIPOLE, Array
from u3mag.model.cache import kept_with_state
from u3mag.model.domains import Domains, crystal_domains, first_domain, powder_domains
from u3mag.model.scattering import Neutrons, Polarisation, form_factor_at, transverse, unflipped
from u3mag.order.ground_state import OrderedState
from u3mag.waves.broadening import Resolution, broadened
from u3mag.waves.conditions import IDEAL, Conditions
from u3mag.waves.poles import Poles, chunks, worth_compiling
from u3mag.waves.powder import Branch, PowderAverage
from u3mag.waves.probes import Probes
from u3mag.waves.rotating_frame import Harmonic, harmonics

_GENERIC_Q = np.array([[0.2137, 0.3571, 0.1289]])
# A moment's squares along these six, times (p ⊗ p) @ _MIXING, sum to its square along p.
_AXES = np.vstack([np.eye(3), 1 - np.eye(3)])
_MIXING = np.linalg.pinv(np.einsum("ka,kb->kab", _AXES, _AXES).reshape(6, 9))


class Bands(NamedTuple):
    omega: Array  # [q, band], ascending
    neutrons: Array  # [q, band]
    channels: Array  # [channel, q, band]


@kept_with_state
def shared_response(
    state: OrderedState, neutrons: Neutrons, domains: bool, compiled: bool | None, channels: bool
) -> "Response":
    """With the domains and the tables that it has already found for this state."""
    return Response(state, neutrons, domains, compiled, channels)


class Response:
    """Nothing is searched for or checked here: the state must be a stable minimum.

    `domains` averages over all equivalent domains. `compiled` chooses the kernel or numpy; if
    None, each call chooses by its number of q. Without `channels`, only neutrons are weighed.
    """

    def __init__(
        self,
        state: OrderedState,
        neutrons: Neutrons,
        domains: bool = False,
        compiled: bool | None = None,
        channels: bool = False,
        polarisation: Polarisation | None = None,
    ) -> None:
        self._neutrons, self.polarisation = neutrons, polarisation
        self.state, self.model = state, state.cell.model
        self._averaged, self._compiled, self._channels = domains, compiled, channels
        self._site_g = neutrons.site_g(self.model.lattice.basis)
        self._form_factor = neutrons.form_factor
        self._reciprocal = self.model.lattice.cartesian_q(np.eye(self.model.lattice.dimension))
        self._vertices = state.vertices()

    def polarised(self, polarisation: Polarisation | None) -> "Response":
        """The same state, as neutrons of this polarisation see it."""
        if polarisation == self.polarisation:
            return self
        options = self._averaged, self._compiled, self._channels, polarisation
        return Response(self.state, self._neutrons, *options)

    def for_many_q(self) -> "Response":
        """The same, always by the kernel and for neutrons alone."""
        return Response(self.state, self._neutrons, self._averaged, True, False, self.polarisation)

    def borrow_domains(self, other: "Response") -> None:
        """Finding the domains is dear, and a tiny change of the model seldom changes them."""
        if self._averaged and np.array_equal(self._site_g, other._site_g):
            self._domains = [self._with_branches(domains) for domains, _ in other._domains]

    @property
    def domain_count(self) -> int:
        """Of those that differ in their lines."""
        return len(self._domains)

    @property
    def band_count(self) -> int:
        return 2 * self.state.cell.sites * sum(len(poles) for _, poles in self._domains)

    def bands(self, q: ArrayLike) -> Bands:
        """At q [q, dimension] in r.l.u. Each domain, and each harmonic of a spiral, adds 2n."""
        omega, weights = self._weighed(np.asarray(q, dtype=float))
        return Bands(omega=omega, neutrons=weights[-1], channels=weights[: 3 * self._channels])

    def seen(self, q: Array) -> tuple[Array, Array]:
        """The same ω, and the weights [intensity, q, band] in the order of `INTENSITIES`."""
        omega, weights = self._weighed(q)
        if not self.polarisation:
            return omega, weights[-1:]
        axis = transverse(q @ self._reciprocal, None) @ unflipped(self.polarisation)
        factors = (axis[:, :, None] * axis[:, None]).reshape(-1, 9) @ _MIXING
        kept = np.einsum("qk,kqb->qb", factors, weights[-7:-1]).clip(0, weights[-1])
        return omega, np.array([weights[-1], weights[-1] - kept, kept])

    def _weighed(self, q: Array) -> tuple[Array, Array]:
        """Weights are those of any channels, of any `_AXES`, and of unpolarised neutrons."""
        sites, compiled = self.state.cell.sites, self._compiled
        if compiled is None:
            compiled = worth_compiling(sites, len(q), self.band_count // (2 * sites))
        omega = np.empty((len(q), self.band_count))
        weights = np.empty((self._domains[0][1][0].poles.probes.kinds, *omega.shape))
        for run in chunks(sites, len(q)):
            omega[run], weights[:, run] = self._lines(self._domains, q[run], compiled)
        if self._form_factor:
            factor = form_factor_at(self._form_factor, np.linalg.norm(q @ self._reciprocal, axis=1))
            weights[3 * self._channels :] *= factor[:, None] ** 2
        return omega, weights

    def intensity(self, q: ArrayLike, energies: ArrayLike, resolution: Resolution) -> Array:
        """[q, energy], for ascending energies."""
        bands = self.bands(q)
        return broadened(bands.omega, bands.neutrons, np.asarray(energies, float), resolution)

    def powder(
        self, momenta: ArrayLike, energies: ArrayLike, resolution: Resolution, directions: int
    ) -> Array:
        """[momentum, energy] from a fixed set of directions, so that it is smooth in the model."""
        average, energies = self.powder_average(resolution), np.asarray(energies, float)
        return np.array(
            [average.spectrum(average.tally(m, directions), energies) for m in np.ravel(momenta)]
        )

    def powder_average(
        self, resolution: Resolution, conditions: Conditions = IDEAL
    ) -> PowderAverage:
        domains = (powder_domains if self._averaged else first_domain)(self.model, self._site_g)
        branches = [
            Branch(poles=Poles(self.state, probes), shift=harmonic.shift)
            for harmonic in harmonics(self.state.cell)
            if np.abs((probes := self._probes(domains, harmonic, False)).triples).max() > 1e-12
        ]
        return PowderAverage(self.state.cell, branches, resolution, self._form_factor, conditions)

    @cached_property
    def _domains(self) -> list[tuple[Domains, list[Branch]]]:
        if not self._averaged:
            return [self._with_branches(first_domain(self.model, self._site_g))]
        q, scale = _GENERIC_Q[:, : self.model.lattice.dimension], self.state.cell.scale
        found: list[tuple[Domains, list[Branch]]] = []
        marks: list[Array] = []
        for domains in crystal_domains(self.model, self._site_g):
            entry = self._with_branches(domains)
            omega, weights = self._lines([entry], q, compiled=False)
            powers = (omega[0] / scale) ** np.arange(4)[:, None]
            seen = weights[3 * self._channels :, 0] @ powers.T / domains.share
            mark = np.append(omega[0] / scale, seen)
            same = [k for k, other in enumerate(marks) if np.allclose(mark, other, 1e-7, 1e-8)]
            if same:
                first, branches = found[same[0]]
                found[same[0]] = replace(first, share=first.share + domains.share), branches
            else:
                found.append(entry)
                marks.append(mark)
        return found

    def _with_branches(self, domains: Domains) -> tuple[Domains, list[Branch]]:
        return domains, [
            Branch(poles=Poles(self.state, self._probes(domains, h, True)), shift=h.shift)
            for h in harmonics(self.state.cell)
        ]

    def _probes(self, domains: Domains, harmonic: Harmonic, of_crystal: bool) -> Probes:
        """The Hessian's phases use true positions, so none is needed here."""
        w = np.einsum("ab,sbpm->psma", harmonic.projector, self._vertices)
        views = np.tile(domains.views, (1, self.state.cell.supercell.volume, 1, 1))
        triples = np.einsum("vsab,psmb->vapsm", views, w[..., DIPOLE]).reshape(len(views), 3, -1)
        probes = Probes.of_neutrons(triples)
        if of_crystal and self._channels:
            probes = replace(probes, rows=w.reshape(-1, 8), channels=CHANNEL_WEIGHTS)
        if of_crystal and self.polarisation:
            rows = np.hstack([probes.rows, *(_AXES @ triples).mT])
            channels = block_diag(probes.channels, np.tile(np.eye(6), len(views)))
            probes = replace(probes, rows=rows, channels=channels)
        return probes

    def _lines(
        self, chosen: list[tuple[Domains, list[Branch]]], q: Array, compiled: bool
    ) -> tuple[Array, Array]:
        momentum = q @ self._reciprocal
        parts = [
            (domains.share, *poles.bands(q @ domains.q_map - shift, momentum, compiled))
            for domains, branches in chosen
            for poles, shift in branches
        ]
        omega = np.hstack([omega for _, omega, _ in parts])
        weights = np.dstack([share * weights for share, _, weights in parts])
        if len(parts) == 1:
            return omega, weights
        order = np.argsort(omega, kind="stable") + omega.shape[1] * np.arange(len(q))[:, None]
        return omega.take(order), weights.reshape(len(weights), -1).take(order, axis=1)
