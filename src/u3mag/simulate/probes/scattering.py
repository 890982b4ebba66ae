"""Equal-time structure factors: in the three channels, and as neutrons see them."""

from math import sqrt

import numpy as np
import xarray as xr

from u3mag.model.algebra import CHANNEL_WEIGHTS, CHANNELS, DIPOLE, Array
from u3mag.model.averages import onsite_turns
from u3mag.model.scattering import identity_weight, site_projectors
from u3mag.model.wavevectors import Wavevectors
from u3mag.simulate.chains import Chains
from u3mag.simulate.fourier import FourierProbe
from u3mag.simulate.probes.blocks import MeanAndVariance
from u3mag.specs import Sampling
from u3mag.storage.coordinates import q_coordinates
from u3mag.storage.datasets import labels, variable


class ScatteringProbe:
    def __init__(self, spec: Sampling, chains: Chains, points: Wavevectors) -> None:
        self._ensemble, self._chains, self._points = spec.ensemble, chains, points
        ensemble = spec.ensemble
        self._fourier = FourierProbe(
            ensemble.model.lattice, ensemble.size, points.q, ensemble.precision
        )
        self._factors = MeanAndVariance(spec, "factors", len(points.q), 3)
        self.arrays = dict(self._factors.arrays)
        self._uniform_g = spec.neutrons.is_uniform
        self._neutrons: MeanAndVariance | None = None
        if spec.find_order:
            self._neutrons = MeanAndVariance(spec, "neutrons", len(points.q))
            self._projector = _averaged_projector(spec, points).astype(ensemble.precision)
            self.arrays |= self._neutrons.arrays

    def measure(self, index: int) -> None:
        chains = self._chains
        if self._uniform_g:
            parts = self._fourier(chains.on_lattice)[:, :, None]
        else:
            parts = self._fourier.by_sublattice(chains.on_lattice)
        parts = parts.reshape(*parts.shape[:3], 8, chains.lanes)
        parts /= sqrt(self._ensemble.filling)
        power = np.abs(parts.sum(axis=2)) ** 2
        self._factors.add(index, chains.by_slot(CHANNEL_WEIGHTS.astype(power.dtype) @ power))
        if self._neutrons:
            dipoles = np.ascontiguousarray(parts[:, :, :, DIPOLE]).view(power.dtype)
            seen = self._projector @ dipoles.reshape(*parts.shape[:2], -1, 2 * chains.lanes)
            squares = np.einsum("gqal,gqal->gql", seen, seen)
            self._neutrons.add(index, chains.by_slot(squares[..., ::2] + squares[..., 1::2]))

    def dataset(self) -> xr.Dataset:
        ensemble, factors = self._ensemble, self._factors.means.copy()
        factors[..., 2] += identity_weight(
            ensemble.model.lattice, ensemble.size, self._points.q, ensemble.filling
        )
        found = {"structure_factor": ("q channel", factors, self._factors.variance)}
        if neutrons := self._neutrons:
            found["neutron_structure_factor"] = ("q", neutrons.means, neutrons.variance)
        data = xr.Dataset(
            coords=q_coordinates(self._points) | {"channel": labels("channel", CHANNELS)}
        )
        for name, (dims, means, variance) in found.items():
            meaning = f"block mean of the {name.replace('_', ' ')}"
            data[name] = variable(f"temperature block {dims}", means, meaning)
            data[f"{name}_variance"] = variable(
                f"temperature {dims}", variance, "variance of one measurement of it"
            )
        return data


def _averaged_projector(spec: Sampling, points: Wavevectors) -> Array:
    """P[q, row, 3 × parts] such that |P·m|² is the intensity, with no form factor, averaged over
    the turns of all spins that cost no energy. The parts are the sublattices if g differs."""
    model = spec.ensemble.model
    projectors = site_projectors(model.lattice, points.q, spec.neutrons)
    projectors = projectors[:, :1] if spec.neutrons.is_uniform else projectors
    turns = onsite_turns(model).reshape(-1, 9)
    # At most nine matrices give the same quadratic average as any number of turns.
    _, sizes, few = np.linalg.svd(turns / np.sqrt(len(turns)), full_matrices=False)
    few = (sizes[:, None] * few)[sizes > 1e-6].reshape(-1, 3, 3)
    rows = np.einsum("qiab,kbc->qkaic", projectors, few, optimize=True)
    return np.asarray(np.linalg.qr(rows.reshape(len(rows), 3 * len(few), -1), mode="r"))
