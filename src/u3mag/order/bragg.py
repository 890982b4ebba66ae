"""The magnetic Bragg peaks of an ordered state: at listed q, or as a powder pattern."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from u3mag.model.algebra import Array
from u3mag.model.domains import Domains, crystal_domains, first_domain, powder_domains
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.lattice import Supercell, grid
from u3mag.model.scattering import Neutrons, transverse
from u3mag.model.wavevectors import TYPED_PRECISION, Wavevectors
from u3mag.order.cells import allowed_q
from u3mag.specs import FWHM_PER_SIGMA
from u3mag.storage.coordinates import q_coordinates
from u3mag.storage.datasets import variable

_DARK = 1e-12  # the square of what the minimiser leaves of a moment that should vanish


@dataclass(frozen=True)
class Diffraction:
    wavevectors: Wavevectors
    neutrons: Neutrons
    domains: bool = False  # whether to average over them
    resolution: float = 0.0  # of a powder: the FWHM in |Q|


def bragg_peaks(
    spec: Diffraction, model: Hamiltonian, supercell: Supercell, dipoles: Array
) -> xr.Dataset:
    """`dipoles` are [site, 3] of the magnetic cell."""
    peaks, points = _Peaks(model, supercell, dipoles, spec.neutrons), spec.wavevectors
    site_g, data = spec.neutrons.site_g(model.lattice.basis), xr.Dataset({}, q_coordinates(points))
    if points.powder:
        domains = (powder_domains if spec.domains else first_domain)(model, site_g)
        return _with_pattern(data, peaks, domains, spec.resolution)
    every = crystal_domains(model, site_g) if spec.domains else [first_domain(model, site_g)]
    values = sum(domains.share * peaks.intensity(points.array, domains) for domains in every)
    meaning = "magnetic Bragg intensity, F² |(1/N) Σ exp(iQ·r) (g S/2)⊥|²"
    return data.assign(
        bragg_intensity=variable("q", values, meaning + ", all domains" * spec.domains)
    )


class _Peaks:
    def __init__(
        self, model: Hamiltonian, supercell: Supercell, dipoles: Array, neutrons: Neutrons
    ) -> None:
        self.lattice, self._supercell, self._neutrons = model.lattice, supercell, neutrons
        self._dipoles = dipoles.reshape(supercell.volume, -1) / len(dipoles)

    def intensity(self, q: Array, domains: Domains) -> Array:
        """Zero off the reciprocal lattice of the magnetic cell."""
        own, matrix = q @ domains.q_map, self._supercell.matrix.T
        nearest = np.rint(own @ matrix) @ np.linalg.inv(matrix)
        lit = np.abs(own - nearest).max(axis=1) < TYPED_PRECISION
        turns = 2j * np.pi * nearest[lit]
        sums = np.exp(turns @ self._supercell.cells.T) @ self._dipoles
        phases = np.exp(turns @ np.transpose(self.lattice.sites))
        amplitudes = sums.reshape(*phases.shape, 3) * phases[..., None]
        normal = transverse(self.lattice.cartesian_q(q[lit]), self._neutrons.form_factor)
        seen = np.einsum("vsab,qsb->qva", domains.views, amplitudes) @ normal
        values = np.zeros(len(q))
        values[lit] = np.sum(np.abs(seen) ** 2, axis=(1, 2))
        return np.where(values > _DARK, values, 0.0)

    def within(self, most: float, domains: Domains) -> tuple[Array, Array]:
        """The q and the intensities of all peaks up to a length of Q, but for Q = 0."""
        reach = np.ceil(most * np.linalg.norm(self.lattice.axes, axis=1) / (2 * np.pi)).astype(int)
        whole, found = grid(2 * reach + 1) - reach, []
        for k in allowed_q(self._supercell):
            lengths = np.linalg.norm(self.lattice.cartesian_q(whole + k), axis=1)
            q = (whole + k)[(lengths > 0) & (lengths <= most)]
            found.append(np.column_stack([q, self.intensity(q, domains)]))
        rows = np.concatenate(found)
        return rows[rows[:, -1] > 0, :-1], rows[rows[:, -1] > 0, -1]


def _with_pattern(data: xr.Dataset, peaks: _Peaks, domains: Domains, fwhm: float) -> xr.Dataset:
    """A site scatters (2π)³/v Σ I δ(Q − G), where v is its volume, and a powder spreads each G over
    a sphere."""
    momenta, unit, lattice = data["momentum"].values, data["momentum"].units, peaks.lattice
    q, values = peaks.within(momenta[-1] + 3 * fwhm, domains)
    order = np.lexsort([*-q.T[::-1], -values.round(12)])  # the strongest names its ring
    q, values = q[order], values[order]
    lengths = np.linalg.norm(lattice.cartesian_q(q), axis=1).round(9)
    rings, first, ring = np.unique(lengths, return_index=True, return_inverse=True)
    totals = np.bincount(ring, values, len(rings))
    areas = totals * 2 * np.pi**2 * lattice.basis / (abs(np.linalg.det(lattice.axes)) * rings**2)
    sigma = fwhm / FWHM_PER_SIGMA
    shapes = (np.exp(-(((at - rings) / sigma) ** 2) / 2) for at in momenta)
    pattern = np.array([shape @ areas for shape in shapes]) / (np.sqrt(2 * np.pi) * sigma)
    shown = (rings >= momenta[0]) & (rings <= momenta[-1])
    return data.assign(
        bragg_pattern=variable("q", pattern, "magnetic Bragg intensity per site, of a powder"),
        bragg_resolution=variable("", fwhm, "FWHM of a peak in |Q|", unit),
        peak_momentum=variable("peak", rings[shown], "|Q| of a ring of peaks", unit),
        peak_q=variable("peak axis", q[first[shown]], "the ring's strongest peak", "r.l.u."),
        peak_intensity=variable("peak", totals[shown], "Bragg intensity, summed over the ring"),
    )
