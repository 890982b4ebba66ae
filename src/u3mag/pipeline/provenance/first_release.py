"""The first release's simulations. They have no stamp, and their planning differed in two ways
that make no result wrong."""

import json
from collections.abc import Callable
from dataclasses import replace
from itertools import count, takewhile
from operator import itemgetter
from pathlib import Path

import numpy as np

from u3mag.model.lattice import Supercell
from u3mag.pipeline.plan import Job, Plan
from u3mag.pipeline.provenance.fingerprint import differences, meaning

SHARE = {"start", "stop"}  # of the trajectories
_START = {"cell", "structure"}


def is_same_simulation(stored: str, job: Job) -> bool:
    """It started from the best state of a square cell, which may hold today's smaller one."""
    try:
        if meaning(stored, job.kind) == meaning(job.spec, job.kind):
            return True
    except ValueError:
        return False
    if not {key.partition(".")[0] for key in differences(stored, job.spec, job.kind)} <= _START:
        return False
    old, new = (json.loads(spec).get("cell") for spec in (stored, job.spec))
    if not (old and new):
        return False
    sides = np.diagonal(old).tolist()
    return old == new or (np.diag(sides).tolist() == old and Supercell(new).tiles(sides))


def adopt_series(plan: Plan, parameters_of: Callable[[str], str]) -> None:
    """Share out each run's trajectories as its stored series do. `parameters_of` gives the spec
    in a file of the first release, and nothing for any other file."""
    for name, job in list(plan.jobs.items()):
        if not (planned := job.inputs.get("series")):
            continue
        first, folder = plan.jobs[planned[0]], Path(planned[0]).parent
        names = (f"{folder}/series-{index:03d}" for index in count())
        stored = dict(takewhile(itemgetter(1), ((k, parameters_of(plan.output(k))) for k in names)))
        total = json.loads(plan.jobs[planned[-1]].spec)["stop"]
        edges = [json.loads(spec).get(key) for spec in stored.values() for key in ("start", "stop")]
        is_whole = [0, *edges[1::2]] == [*edges[::2], total]
        if is_whole and all(
            {*differences(s, first.spec, first.kind)} <= SHARE for s in stored.values()
        ):
            for part in set(planned) - stored.keys():
                del plan.jobs[part]
            plan.jobs |= {part: replace(first, spec=spec) for part, spec in stored.items()}
            plan.jobs[name] = replace(job, inputs=job.inputs | {"series": list(stored)})
