"""From the amplitudes that an evolution recorded to the power at the wave vectors asked for.

Amplitudes are [q, part, component, x], with any last axis. The parts are the sublattices, or one
for their sum. Power is [channel, point, x], in the order of `Spectrum.channels`.
"""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

import numpy as np

from u3mag.model.algebra import CHANNEL_WEIGHTS, DIPOLE, Array
from u3mag.model.domains import crystal_domains, first_domain, powder_domains
from u3mag.model.folding import zone_index
from u3mag.model.isometries import nearest_orthogonal
from u3mag.model.scattering import identity_weight, neutron_projector, transverse, unflipped
from u3mag.model.wavevectors import nearest_allowed, reduced, sphere
from u3mag.specs import POWDER_DIRECTIONS, Evolution, Spectrum

_AT_ONCE = 100_000  # amplitudes: what the cache holds


def _squared(values: Array) -> Array:
    return values.real**2 + values.imag**2


def _with_spins(power: Array, kept: Array) -> Array:
    """Add the neutron intensity's two parts, given the one that is not flipped."""
    return np.concatenate([power, [(power[3] - kept).clip(min=0), kept]])


class Direct:
    """At the recorded wave vectors, in one domain, with one g."""

    def __init__(self, spec: Spectrum, evolution: Evolution) -> None:
        lattice, q = evolution.ensemble.model.lattice, evolution.wavevectors.q
        self.identity = identity_weight(
            lattice, evolution.ensemble.size, q, evolution.ensemble.filling
        )
        self._projector, self._polarisation = np.zeros((len(q), 3, 3)), spec.polarisation
        if neutrons := spec.neutrons:
            self._projector = neutron_projector(lattice, q, neutrons.g_factor, neutrons.form_factor)

    def aim(self, trajectory: int) -> None:
        """All trajectories are seen alike."""

    def completed(self, series: Array) -> Array:
        return series.astype(complex)

    def __call__(self, amplitudes: Array) -> Array:
        m = amplitudes[:, 0]
        neutron = np.sum(np.abs(self._projector @ m[:, DIPOLE]) ** 2, axis=1, keepdims=True)
        power = np.concatenate([CHANNEL_WEIGHTS @ _squared(m), neutron], axis=1).transpose(1, 0, 2)
        if not self._polarisation:
            return power
        axes = unflipped(self._polarisation) @ self._projector
        return _with_spins(power, _squared(np.vecmat(axes, m[:, DIPOLE])))


class _Terms(NamedTuple):
    """A point's power is the mean over its terms of |matrix @ amplitudes[source]|²."""

    source: Array  # [point, term]
    matrix: Array  # [point, term, row, column]


class Folded:
    """At any wave vectors, from each sublattice's amplitudes in half of the first zone.

    Each trajectory sees a powder along other directions, so the errors include their sampling."""

    def __init__(self, spec: Spectrum, evolution: Evolution) -> None:
        assert spec.points and spec.neutrons
        ensemble, self._powder = evolution.ensemble, spec.points.powder
        model, self._size, self._filling = ensemble.model, ensemble.size, ensemble.filling
        self._lattice, self._form_factor = model.lattice, spec.neutrons.form_factor
        self._polarisation = spec.polarisation
        self._type = np.result_type(ensemble.precision, np.complex64)
        self._recorded = evolution.wavevectors.array
        self._places = zone_index(self._recorded, self._size)
        site_g = spec.neutrons.site_g(model.lattice.basis)
        self._domains = [first_domain(model, site_g)]
        if spec.domains:
            self._domains = (
                [powder_domains(model, site_g)] if self._powder else crystal_domains(model, site_g)
            )
        self._directions = sphere(ceil(POWDER_DIRECTIONS / evolution.trajectories))
        if not self._powder:
            q = spec.points.array[:, None]
            self._look(q, self._lattice.cartesian_q(q))

    def aim(self, trajectory: int) -> None:
        if self._powder:
            turn = nearest_orthogonal(np.random.default_rng(trajectory).normal(size=(3, 3)))
            momentum = np.multiply.outer(self._powder.momentum, self._directions @ turn)
            self._look(nearest_allowed(reduced(self._lattice, momentum), self._size), momentum)

    def completed(self, series: Array) -> Array:
        """With the series at −q after those at q."""
        return np.concatenate([series, series.conj()])

    def _look(self, q: Array, momentum: Array) -> None:
        """At allowed q[point, term], which stand for the Cartesian `momentum`."""
        self.identity = identity_weight(self._lattice, self._size, q, self._filling).mean(axis=1)
        source, phases = self._unfolded(q)
        self._channels = _Terms(source, phases[:, :, None])
        normal = transverse(momentum.reshape(-1, 3), self._form_factor).reshape(*q.shape[:2], 3, 3)
        self._neutrons = self._terms(q, normal)
        if self._polarisation:
            self._kept = self._terms(q, unflipped(self._polarisation)[None] @ normal)

    def _terms(self, q: Array, normal: Array) -> list[_Terms]:
        """Of each domain, for the rows `normal` [point, term, row, 3] of the moment."""
        terms = []
        for domains in self._domains:
            source, phases = self._unfolded(q @ domains.q_map)
            views = domains.views.transpose(2, 0, 1, 3) * np.sqrt(domains.share)
            rows = (normal @ views.reshape(3, -1)).reshape(*q.shape[:2], -1, views[0, 0].size)
            if rows.shape[2] > rows.shape[3]:
                rows = np.asarray(np.linalg.qr(rows, mode="r"))
            matrix = rows * np.repeat(phases, 3, axis=-1)[:, :, None]
            terms.append(_Terms(source, matrix.astype(self._type)))
        return terms

    def _unfolded(self, q: Array) -> tuple[Array, Array]:
        """Which of the `completed` series each q repeats, and the phase of each sublattice."""
        source = np.searchsorted(self._places, zone_index(q, self._size))
        apart = q - self._recorded[source]
        mirrored = np.abs(apart - np.rint(apart)).max(axis=-1) > 1e-9
        apart = np.where(mirrored[..., None], q + self._recorded[source], apart)
        phases = np.exp(2j * np.pi * apart @ np.transpose(self._lattice.sites))
        return source + mirrored * len(self._recorded), phases.astype(self._type)

    def __call__(self, amplitudes: Array) -> Array:
        count, parts, _, length = amplitudes.shape
        power = np.zeros((4, len(self._channels.source), length))
        for points, squares in _applied(self._channels, amplitudes.reshape(count, parts, -1)):
            channels = CHANNEL_WEIGHTS @ squares.reshape(-1, 8, length)
            power[:3, points] += channels.transpose(1, 0, 2)
        dipoles = amplitudes[:, :, DIPOLE].reshape(count, -1, length)
        power[3] = self._summed(self._neutrons, dipoles)
        return (
            _with_spins(power, self._summed(self._kept, dipoles)) if self._polarisation else power
        )

    def _summed(self, domains: list[_Terms], dipoles: Array) -> Array:
        power = np.zeros((len(self._channels.source), dipoles.shape[-1]))
        for terms in domains:
            for points, squares in _applied(terms, dipoles):
                power[points] += squares
        return power


def detector_for(spec: Spectrum, evolution: Evolution) -> Direct | Folded:
    return (Folded if evolution.by_sublattice else Direct)(spec, evolution)


def _applied(terms: _Terms, amplitudes: Array) -> Iterator[tuple[slice, Array]]:
    """A few terms' share of the power at a time, summed over rows: which points, and [point, x]."""
    (points, each), at_once = terms.source.shape, max(_AT_ONCE // amplitudes[0].size, 1)
    rows = max(at_once // each, 1)
    for first in range(0, points, rows):
        for term in range(0, each, at_once):
            chosen = np.s_[first : first + rows, term : term + at_once]
            matrix, picked = terms.matrix[chosen], amplitudes[terms.source[chosen]]
            # One column only brings a phase.
            seen = (matrix @ picked if matrix.shape[-1] > 1 else picked).view(picked.real.dtype)
            squares = np.einsum("ptrx,ptrx->px", seen, seen) / each
            yield chosen[0], squares[:, ::2] + squares[:, 1::2]
