"""The stages of a quench and their costs. Times are for one Zen 4 core, as in `costs`."""

from itertools import pairwise
from math import ceil

from u3mag.pipeline.costs import lanes
from u3mag.pipeline.plan import Cost, Plan, Stage
from u3mag.simulate.quench.spec import MOVIE_FRAMES, Quench, Runs
from u3mag.simulate.quench.tiling import best_tiling
from u3mag.specs import StoredStates

# Nanoseconds: for a row of lanes with six isotropic neighbours, and to measure one site.
_STEP, _NOISY_STEP, _MEASUREMENT = 170, 195, 800
_SHORTEST_JOB, _LONGEST_JOB, _PREFERRED_JOBS = 8, 2 * 3600, 16


def _frames_mb(spec: Quench) -> float:
    """The first run's moments, and its defects on up to two plaquettes a site."""
    word = 64 / lanes(spec.precision)
    return (
        len(spec.times)
        * spec.lattice_sites
        * (8 * word + 2 * (word + 1) * bool(spec.defects))
        / 1e6
    )


def _stored_mb(runs: Runs) -> float:
    spec = runs.quench
    states = runs.kept * spec.lattice_sites * 384 / lanes(spec.precision)
    frames = _frames_mb(spec) + 56e-6 * spec.lattice_sites if runs.first == 0 else 0
    return frames + (states + 100 * runs.count * len(spec.times)) / 1e6


def _cost_of_runs(runs: Runs) -> Cost:
    spec = runs.quench
    tiling = best_tiling(spec.model, spec.size, spec.precision, runs.count)
    bonds = len(spec.model.bonds) / spec.model.lattice.basis
    step = (_NOISY_STEP if spec.bath.diffusion else _STEP) * max(1.0, 0.5 + bonds / 6)
    nanoseconds = step * tiling.work(runs.count) * float(spec.steps.sum())
    nanoseconds += _MEASUREMENT * (spec.lattice_sites + 500) * len(spec.times) * runs.count
    kernel = (
        tiling.rows * (34 * 64 + 500 + (80 + 600 * bool(spec.specimen)) * bonds)
        + tiling.ghosts * 16 * 64
    )
    measuring = 550 * spec.lattice_sites * tiling.batch
    given = (
        100 * spec.lattice_sites * spec.start.count if isinstance(spec.start, StoredStates) else 0
    )
    stored = _stored_mb(runs)
    # A checkpoint is read whole before it is copied into place.
    return Cost(1e-9 * nanoseconds, (kernel + measuring + given) / 1e6 + 2 * stored, stored)


def _cost_of_average(spec: Quench) -> Cost:
    stored = _stored_mb(Runs(spec, 0, spec.distinct_runs))
    return Cost(stored / 200, 2 * stored, stored)


RUN = Stage(rule="quench", work="u3mag.simulate.quench.run:run", cost=_cost_of_runs)
AVERAGE = Stage(
    rule="average_quench", work="u3mag.simulate.quench.average:average", cost=_cost_of_average
)
MOVIE = Stage(rule="movie", work="u3mag.study.sections.quench.plots.movie:write_movie")


def add_quench(plan: Plan, name: str, spec: Quench) -> str:
    """The runs, shared among jobs by their cost alone, and then their average, which is `name`."""
    total = spec.distinct_runs
    seconds = _cost_of_runs(Runs(spec, 0, total)).seconds
    count = ceil(seconds / min(max(seconds / _PREFERRED_JOBS, _SHORTEST_JOB), _LONGEST_JOB))
    # Powers of two divide the lanes and, most often, the runs.
    count = min(2 ** (count - 1).bit_length(), total)
    shares = pairwise(k * total // count for k in range(count + 1))
    parts = [
        plan.add(f"runs/{name}/runs-{index:03d}", RUN, Runs(spec, first, stop))
        for index, (first, stop) in enumerate(shares)
    ]
    return plan.add(name, AVERAGE, spec, parts=parts)


def add_movie(plan: Plan, file: str, title: str, spec: Quench, data: str) -> None:
    frames = min(len(spec.times), MOVIE_FRAMES)
    seconds = frames * (0.1 + 2e-6 * spec.lattice_sites)
    cost = Cost(seconds, 100 + 1.5 * frames + 5e-4 * spec.lattice_sites, 0.1 * frames)
    plan.add_extra(file, MOVIE, {"title": title}, cost, data=data)
