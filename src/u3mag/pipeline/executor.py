"""Run a plan's jobs without Snakemake, in this process or on several cores."""

import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterator, MutableSequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from graphlib import TopologicalSorter

import xarray as xr

from u3mag.errors import U3magError
from u3mag.pipeline.call import call
from u3mag.pipeline.memory import machine_memory_mb
from u3mag.pipeline.meter import Meter
from u3mag.pipeline.plan import Job, Plan
from u3mag.progress import reporting_to
from u3mag.storage.checkpoint import Checkpoint
from u3mag.storage.datasets import add_warnings

Inputs = dict[str, list[xr.Dataset]]
_fractions: MutableSequence[float] = []  # in a worker: how far each job is, shared with its parent


def needed(
    plan: Plan, target: str, is_stored: Callable[[str], bool] = lambda _: False
) -> dict[str, set[str]]:
    """The jobs that `target` depends on, and itself, each with those that it must read."""
    graph: dict[str, set[str]] = {}
    pending = [target]
    while pending:
        if (name := pending.pop()) not in graph:
            graph[name] = set() if is_stored(name) else set(plan.jobs[name].sources)
            pending += sorted(graph[name])
    return graph


def run_job(job: Job, inputs: Inputs, checkpoint: Checkpoint | None = None) -> xr.Dataset:
    return add_warnings(call(job.work, job.spec, inputs, checkpoint), job.warnings)


def in_turn(
    plan: Plan,
    target: str,
    run: Callable[[str, Inputs], xr.Dataset],
    is_stored: Callable[[str], bool] = lambda _: False,
) -> xr.Dataset:
    """Have `run` make each result that leads to `target`. For a stored one it gets no inputs."""
    walk = _Walk(plan, needed(plan, target, is_stored))
    for name in TopologicalSorter(walk.graph).static_order():
        walk.keep(name, run(name, {} if is_stored(name) else walk.inputs(name)))
    return walk.results[target]


def compute(plan: Plan, target: str, cores: int = 1) -> xr.Dataset:
    """The result of one job, from those of the jobs before it. It does not depend on `cores`."""
    walk = _Walk(plan, needed(plan, target))
    seconds = {name: plan.jobs[name].cost.seconds for name in walk.graph}
    largest = max(plan.jobs[name].cost.total_memory_mb for name in walk.graph)
    workers = min(cores, len(seconds) - 1, int(machine_memory_mb() / largest))
    with Meter(target, seconds) as meter:
        if workers > 1:
            _in_parallel(walk, meter, workers)
            return walk.results[target]

        def run(name: str, inputs: Inputs) -> xr.Dataset:
            with reporting_to(partial(meter.show, name)):
                data = run_job(plan.jobs[name], inputs)
            meter.show(name, 1)
            return data

        return in_turn(plan, target, run)


class _Walk:
    """Holds each result until the last job that reads it is done."""

    def __init__(self, plan: Plan, graph: dict[str, set[str]]) -> None:
        self.jobs, self.graph = plan.jobs, graph
        self.results: dict[str, xr.Dataset] = {}
        self._readers: dict[str, set[str]] = {name: set() for name in self.graph}
        for name, sources in self.graph.items():
            for source in sources:
                self._readers[source].add(name)

    def inputs(self, name: str) -> Inputs:
        roles = self.jobs[name].inputs
        return {role: [self.results[source] for source in roles[role]] for role in roles}

    def keep(self, name: str, data: xr.Dataset) -> None:
        self.results[name] = data
        for source in self.graph[name]:
            self._readers[source].remove(name)
            if not self._readers[source]:
                del self.results[source]


def _in_parallel(walk: _Walk, meter: Meter, workers: int) -> None:
    order, slots = TopologicalSorter(walk.graph), {name: k for k, name in enumerate(walk.graph)}
    order.prepare()
    running: dict[Future[xr.Dataset], str] = {}
    with _pool(workers, len(slots)) as (pool, fractions):
        while order.is_active():
            for name in sorted(order.get_ready(), key=lambda name: -walk.jobs[name].cost.seconds):
                running[pool.submit(_work, walk.jobs[name], walk.inputs(name), slots[name])] = name
            for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                walk.keep(name := running.pop(future), future.result())
                order.done(name)
                meter.show(name, 1)
            for name in running.values():
                meter.show(name, fractions[slots[name]])


@contextmanager
def _pool(workers: int, jobs: int) -> Iterator[tuple[ProcessPoolExecutor, MutableSequence[float]]]:
    # A fork starts at once, and a script needs no guard for it; only Linux does it safely.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    fractions, others = context.RawArray("d", jobs), set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, context, _start_worker, (fractions,)) as pool:
        try:
            yield pool, fractions
        except BrokenProcessPool:
            raise U3magError(
                "a worker process died, most likely for lack of memory; give fewer `cores`"
            ) from None
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


def _start_worker(fractions: MutableSequence[float]) -> None:
    global _fractions
    _fractions = fractions
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops us


def _work(job: Job, inputs: Inputs, slot: int) -> xr.Dataset:
    with reporting_to(partial(_fractions.__setitem__, slot)):
        return run_job(job, inputs)
