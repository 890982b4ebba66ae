"""Move some runs of a quench through its times, and measure them at each."""

from math import ceil

import numpy as np
import xarray as xr

from u3mag.simulate.quench.propagator import DampedPropagator
from u3mag.simulate.quench.record import Record
from u3mag.simulate.quench.spec import Runs
from u3mag.simulate.quench.starts import Starts
from u3mag.simulate.quench.tiling import best_tiling
from u3mag.storage.checkpoint import Checkpoint, resumable
from u3mag.storage.datasets import stamped

_ROW_STEPS_PER_TURN = 4e5  # a loop can stop, and save, about ten times a second


def run(spec: Runs, checkpoint: Checkpoint | None = None) -> xr.Dataset:
    quench = spec.quench
    tiling = best_tiling(quench.model, quench.size, quench.precision, spec.count)
    mover = DampedPropagator(quench.model, quench.bath, tiling, quench.precision, quench.specimen)
    starts, record = Starts(quench), Record(spec)
    steps, length = quench.steps, ceil(_ROW_STEPS_PER_TURN / tiling.rows)
    time_steps = quench.intervals / np.maximum(steps, 1)
    edges = np.cumsum([0, *np.maximum(-(-steps // length), 1)])  # each interval's first turn
    turns = ceil(spec.count / tiling.batch) * int(edges[-1])
    current = None
    for index in resumable("quench", turns, mover.arrays | record.arrays, checkpoint):
        batch, turn = divmod(index, int(edges[-1]))
        first = batch * tiling.batch
        members = range(spec.first, spec.stop)[first : first + tiling.batch]
        if batch != current:
            current, realisations = batch, [*map(quench.realisation, members)]
            mover.use(realisations)
            record.use(realisations)
        if turn == 0:
            mover.load(starts(members), [*quench.seed, 1, members.start])
        time = int(np.searchsorted(edges, turn, side="right")) - 1
        if left := int(steps[time] - length * (turn - edges[time])):
            mover.advance(min(left, length), time_steps[time])
        if left <= length:
            record.add(time, first, mover.states()[: len(members)])
    return stamped(record.dataset(), "runs of a quench", spec, quench.seed)
