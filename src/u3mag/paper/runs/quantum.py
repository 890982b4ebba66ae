"""Quantum Monte Carlo of the triangular BBQ model at J1 = 0, J2 = −1."""

from math import ceil, sqrt

import numpy as np
import xarray as xr

from u3mag.errors import U3magError
from u3mag.kernels.biquadratic import AXIS, TALLIES, Operators, Strands, biquadratic_sweeps
from u3mag.model.algebra import Array
from u3mag.model.lattice import grid
from u3mag.model.units import Units
from u3mag.paper.model import triangular_bbq
from u3mag.paper.specs import QuantumSampling
from u3mag.storage.checkpoint import Checkpoint, part_of, resumable
from u3mag.storage.datasets import stamped, temperature_axis, variable

BINS = 256
_WARM_UP_BINS, _MOST_WARM_UP = 32, 2000  # a loop update forgets its start in tens of sweeps
_RECORDED = {
    "order": "the number n of operators",
    "surplus": "the operators offered, less their expected number",
    "space_winding": "Σ over loops of the squared distance that each winds through space",
    "time_winding": "Σ over loops of the square of their turns around imaginary time",
    "order_square": "n²",
}


def sample_quantum(spec: QuantumSampling, checkpoint: Checkpoint | None = None) -> xr.Dataset:
    steps = np.array([bond.cell for bond in triangular_bbq(0, -1).bonds])
    cells = grid([spec.size] * 2)
    others = (cells[:, None] + steps) % spec.size @ [spec.size, 1]
    pairs = np.column_stack([np.arange(len(cells)).repeat(len(steps)), others.ravel()])
    graph = pairs, np.tile(steps, (len(cells), 1))
    means = np.array(
        [
            binned_loops(*graph, 1 / t, sweeps, [*spec.seed, k], part_of(checkpoint, str(k)))
            for k, (t, sweeps) in enumerate(zip(spec.temperatures, spec.sweeps))
        ]
    )
    data = xr.Dataset(
        {
            name: variable("temperature bin", means[..., k], f"bin mean of {meaning}")
            for k, (name, meaning) in enumerate(_RECORDED.items())
        },
        {"temperature": temperature_axis(spec.temperatures, Units())},
        {"sites": spec.size**2, "bonds": len(pairs)},
    )
    data["bin_length"] = variable("temperature", np.ceil(np.divide(spec.sweeps, BINS)), "sweeps")
    return stamped(data, "record of loop Monte Carlo", spec, spec.seed)


def _operators(room: int) -> Operators:
    return Operators(np.ones(room), np.zeros(room, np.uint32), np.zeros(room, np.uint8))


def binned_loops(
    pairs: Array, steps: Array, beta: float, sweeps: int, seed: list[int], saved: Checkpoint | None
) -> Array:
    """[bin, `_RECORDED`], for bonds between `pairs` of sites that are `steps` cells apart."""
    sites, offered = int(pairs.max()) + 1, beta * len(pairs)
    most = offered * (1 + 2 * sites / len(pairs))  # bounds n: a site's bonds share its singlet
    room = ceil(most + 10 * sqrt(most) + 20)
    colours, events, kept = np.zeros(sites, np.uint8), _operators(2 * room), _operators(room)
    stream = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    ends, segments = np.zeros((2, 2 * sites), np.uint32), np.zeros((2, sites + room), np.uint32)
    reach, paint = np.zeros(2 * sites, np.int64), np.zeros(sites + room, np.uint8)
    strands = Strands(ends[0], reach, ends[1], segments[0], segments[1], paint)
    graph = pairs.astype(np.uint32), steps @ [1, AXIS]
    length, label = ceil(sweeps / BINS), f"quantum T = {1 / beta:.3g}"
    means = np.zeros((_WARM_UP_BINS + BINS, len(_RECORDED)))
    arrays = {"colours": colours, "stream": stream, "bins": means, **events._asdict()}
    for turn in resumable(label, len(means), arrays, saved):
        count = length if turn >= _WARM_UP_BINS else min(length, _MOST_WARM_UP // _WARM_UP_BINS)
        tallies = np.zeros((count, TALLIES))
        if not biquadratic_sweeps(colours, events, stream, kept, strands, *graph, beta, tallies):
            raise U3magError(f"{label}: there is no room for more operators")
        tallies[:, 1] -= offered
        means[turn] = *tallies.mean(axis=0), np.mean(tallies[:, 0] ** 2)
    return means[_WARM_UP_BINS:]
