"""Quantum Monte Carlo of the triangular BBQ model at J1 = 0, J2 = −1."""

from math import ceil

import numpy as np
import xarray as xr

from u3mag.errors import U3magError
from u3mag.kernels.loops import EMPTY, Expansion, expansion_sweeps
from u3mag.kernels.tables import Layout
from u3mag.model.algebra import Array
from u3mag.model.units import Units
from u3mag.paper.model import triangular_bbq
from u3mag.paper.specs import QuantumSampling
from u3mag.storage.checkpoint import Checkpoint, part_of, resumable
from u3mag.storage.datasets import stamped, temperature_axis, variable

BINS = 256
_WARM_UP_BINS = 32


def sample_quantum(spec: QuantumSampling, checkpoint: Checkpoint | None = None) -> xr.Dataset:
    neighbours = Layout(triangular_bbq(0, -1), [spec.size] * 2, "float32").couplings.neighbours
    pairs = [(site, other) for site, row in enumerate(neighbours) for other in row if site < other]
    bonds = np.array(pairs, dtype=np.uint32)
    indices = range(len(spec.temperatures))
    moments = np.array([_orders(spec, k, bonds, part_of(checkpoint, str(k))) for k in indices])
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


def _orders(
    spec: QuantumSampling, index: int, bonds: Array, checkpoint: Checkpoint | None
) -> Array:
    """[bin, (n, n²)] at one temperature."""
    beta, sites = 1 / spec.temperatures[index], spec.size**2
    # A bond holds between β/3 and 1.3β operators on average.
    expected = 1.3 * beta * len(bonds)
    slots = ceil(1.1 * expected + 10 * np.sqrt(expected) + 20)
    state = Expansion(
        np.zeros(sites, np.int8),
        np.full(slots, EMPTY, np.int32),
        np.zeros(slots, np.int8),
        np.random.SeedSequence([*spec.seed, index]).generate_state(1, np.uint64),
    )
    scratch = np.zeros((3, sites + slots), np.uint32)
    orders = np.zeros(ceil(spec.sweeps[index] / BINS))
    bins = np.zeros((_WARM_UP_BINS + BINS, 2))
    label = f"quantum T = {spec.temperatures[index]:.3g}"
    for turn in resumable(label, len(bins), {**state._asdict(), "bins": bins}, checkpoint):
        expansion_sweeps(state, bonds, beta, scratch, orders)
        if orders.max() >= slots:
            raise U3magError(f"{label}: the operator string is full, so the series is truncated")
        bins[turn] = orders.mean(), np.mean(orders**2)
    return bins[_WARM_UP_BINS:]
