"""Quantum Monte Carlo of the triangular BBQ model at J1 = 0, J2 = −1."""

from math import ceil

import numpy as np
import xarray as xr

from u3mag.kernels.tables import Layout
from u3mag.many_body.monte_carlo.chains import biquadratic_orders
from u3mag.model.units import Units
from u3mag.paper.model import triangular_bbq
from u3mag.paper.specs import QuantumSampling
from u3mag.storage.checkpoint import Checkpoint, part_of
from u3mag.storage.datasets import stamped, temperature_axis, variable

BINS = 256
_WARM_UP_BINS = 32


def sample_quantum(spec: QuantumSampling, checkpoint: Checkpoint | None = None) -> xr.Dataset:
    neighbours = Layout(triangular_bbq(0, -1), [spec.size] * 2, "float32").couplings.neighbours
    pairs = [(site, other) for site, row in enumerate(neighbours) for other in row if site < other]
    bonds = np.array(pairs, dtype=np.uint32)
    moments = np.zeros((len(spec.temperatures), BINS, 2))
    for k, (temperature, sweeps) in enumerate(zip(spec.temperatures, spec.sweeps)):
        chain = _WARM_UP_BINS + BINS, ceil(sweeps / BINS), [*spec.seed, k]
        bins = biquadratic_orders(bonds, 1 / temperature, *chain, part_of(checkpoint, str(k)))
        moments[k] = bins[_WARM_UP_BINS:]
    data = xr.Dataset(
        {
            "order": variable("temperature bin", moments[..., 0], "bin mean of the order n"),
            "order_square": variable("temperature bin", moments[..., 1], "bin mean of n²"),
            "bin_length": variable("temperature", np.ceil(np.divide(spec.sweeps, BINS)), "sweeps"),
        },
        {"temperature": temperature_axis(spec.temperatures, Units())},
        {"sites": spec.size**2, "bonds": len(bonds)},
    )
    return stamped(data, "stochastic series expansion record", spec, spec.seed)
