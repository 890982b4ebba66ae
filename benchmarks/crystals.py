"""What local axes cost in the kernels, and how long a crystal takes to describe."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from reference_code import Baseline, Row

from u3mag.model.algebra import random_states
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.simulate.chains import Chains
from u3mag.simulate.evolve import Propagator
from u3mag.specs import Ensemble, TimeGrid
from u3mag.study.study import load_study

SIZE, SITES = [8, 8, 8], 4 * 8**3
EXCHANGES = {"Heisenberg": {"exchange": 1}, "full exchange": {"exchange": 1, "dm": [0.1, -0.1, 0]}}
LARGE = "crystal: {space_group: I 41/a c d:2, cell: {a: 12, c: 20}, sites: %s}"


def pyrochlore(couplings: dict[str, object]) -> Hamiltonian:
    terms = {"bonds": {"shell": 1, **couplings}, "single_ion": {"axis": [1, 1, 1], "strength": -1}}
    return load_study({"lattice": "pyrochlore", "symmetry": True, "hamiltonian": terms}).model


def monte_carlo(model: Hamiltonian) -> tuple[Callable[[], object], int]:
    """Some work, and the site updates that it makes."""
    chains = Chains(Ensemble(model, SIZE, [0.3], 16), 0)
    chains.set_states(random_states(np.random.default_rng(0), 1, 16, SITES).view(float))
    return lambda: chains.run(0, 5), 5 * 16 * SITES


def dynamics(model: Hamiltonian) -> tuple[Callable[[], object], int]:
    mover = Propagator(model, SIZE, TimeGrid(0.02, 4, 100, "rk5"), "float32", 16)
    mover.load(random_states(np.random.default_rng(0), mover.batch, SITES))
    steps = 400 // mover.batch
    return lambda: mover.advance(steps), steps * mover.batch * SITES


def in_turns(*works: tuple[Callable[[], object], int]) -> np.ndarray:
    """The best CPU time of each, in nanoseconds an update."""
    times = np.zeros((20, len(works)))
    for turn, k in np.ndindex(times.shape):
        began = time.process_time()
        works[k][0]()
        times[turn, k] = (time.process_time() - began) / works[k][1]
    return 1e9 * times[1:].min(axis=0)


def describe_seconds() -> float:
    """The whole command, on 64 sites."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "large.yaml").write_text(LARGE % [[0.11, 0.07, 0.03], [0.31, 0.16, 0.09]])
        began = time.perf_counter()
        command = [sys.executable, "-m", "u3mag", "describe", "large.yaml"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - began


def rows(baseline: Baseline) -> Iterator[Row]:
    for name, couplings in EXCHANGES.items():
        local = pyrochlore(couplings)
        uniform = replace(local, single_ion=local.single_ion[0])
        for kernel, work in {"heat-bath step": monte_carlo, "RK5 step": dynamics}.items():
            ours, plain = in_turns(work(local), work(uniform))
            row = f"Slowdown by local axes: {kernel}, {name}"
            yield row, f"{ours:.1f} ns against {plain:.1f}", ours / plain
    seconds = describe_seconds()
    yield "u3mag describe on 64 sites, as a share of 5 s", f"{seconds:.1f} s", seconds / 5
