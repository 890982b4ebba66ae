"""A Langevin step beside an RK4 step of the undamped dynamics, in nanoseconds a site."""

import time
from collections.abc import Callable, Iterator

import numpy as np
from kernels import MODEL, PAPER_GRID, anisotropic_model, propagator
from reference_code import Baseline, Row

from u3mag.model.algebra import random_states
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.simulate.quench.propagator import DampedPropagator
from u3mag.simulate.quench.spec import Bath
from u3mag.simulate.quench.tiling import best_tiling

STEPS = 40
Timed = tuple[Callable[[], None], int]  # STEPS steps, and the sites that they move


def undamped(model: Hamiltonian, size: int, precision: str = "float32") -> Timed:
    mover = propagator(model, size, PAPER_GRID, precision)
    return lambda: mover.advance(STEPS), mover.batch * size**2


def damped(
    model: Hamiltonian, size: int, temperature: float, precision: str = "float32", runs: int = 16
) -> Timed:
    tiling = best_tiling(model, [size, size], precision, runs)
    mover = DampedPropagator(model, Bath(0.05, temperature), tiling, precision)
    mover.load(random_states(np.random.default_rng(0), 1, size, size, 1), [0])
    return lambda: mover.advance(STEPS, 0.02), min(runs, tiling.batch) * size**2


def compared(name: str, first: Timed, second: Timed) -> Row:
    """In turns, so that both see the same load on the machine."""
    times = np.zeros((10, 2))
    for repeat, which in np.ndindex(times.shape):
        work, sites = (first, second)[which]
        began = time.process_time()
        work()
        times[repeat, which] = 1e9 * (time.process_time() - began) / (STEPS * sites)
    ours, theirs = times.min(axis=0)
    return name, f"{ours:.1f} ns against {theirs:.1f}", ours / theirs


def rows(baseline: Baseline | None) -> Iterator[Row]:
    cases = {
        "L = 96": (MODEL, "float32"),
        "float64": (MODEL, "float64"),
        "full exchange": (anisotropic_model(), "float32"),
    }
    for name, (model, precision) in cases.items():
        rk4 = undamped(model, 96, precision)
        for bath, temperature in {"T = 0": 0.0, "with noise": 0.1}.items():
            langevin = damped(model, 96, temperature, precision)
            yield compared(f"Slowdown: Langevin step over RK4, {name}, {bath}", langevin, rk4)
    for size in (128, 127):
        alone, together = damped(MODEL, size, 0.1, runs=1), damped(MODEL, 32, 0.1)
        yield compared(f"Slowdown per site: one run at L = {size}, over 16 at 32", alone, together)
