"""The kernels on one core. Times are the best of several, in nanoseconds a site."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from reference_code import Baseline, Row

from u3mag.analysis.thermodynamics import thermodynamics
from u3mag.model.algebra import PRECESSION
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.paper.model import triangular_bbq
from u3mag.simulate.chains import Chains
from u3mag.simulate.evolve import Propagator
from u3mag.simulate.fourier import FourierProbe
from u3mag.simulate.sample import sample
from u3mag.simulate.thermalise import thermalise
from u3mag.specs import Ensemble, Sampling, Thermalisation, TimeGrid

MODEL, CELL = triangular_bbq(0, -1), [[1, 0], [0, 1]]
PAPER_GRID, FAST_GRID = TimeGrid(0.02, 20, 1600, "rk4"), TimeGrid(0.1, 4, 1600, "rk5")
# Summing six neighbours, coupling, precessing and updating, four times; then RK4's gathering.
FLOPS_PER_STEP = 4 * (40 + 16 + 2 * np.count_nonzero(PRECESSION) + 16) + 48


def best(work: Callable[[], object], repeats: int = 25) -> float:
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return 1e9 * min(times[1:])


def warm_states(ensemble: Ensemble, steps: int = 20) -> np.ndarray:
    return thermalise(Thermalisation(ensemble, steps, cell=CELL))["state"].values


def propagator(model: Hamiltonian, size: int, grid: TimeGrid, precision: str) -> Propagator:
    mover = Propagator(model, [size, size], grid, precision, 16)
    states = warm_states(Ensemble(MODEL, [size, size], [0.05]))
    mover.load(states[0].astype(float).view(complex))
    return mover


def step_time(model: Hamiltonian, size: int, grid: TimeGrid, precision: str = "float32") -> float:
    mover = propagator(model, size, grid, precision)
    steps = max(2, 2_000_000 // (mover.batch * size**2))
    return best(lambda: mover.advance(steps)) / (steps * mover.batch * size**2)


def sweep_time(size: int, **options: object) -> float:
    ensemble = Ensemble(MODEL, [size, size], [0.43], 16, **options)
    chains = Chains(ensemble, 0)
    chains.set_states(warm_states(ensemble, 5))
    steps = max(1, 100_000 // size**2)
    return best(lambda: chains.run(0, steps), 10) / (16 * steps * size**2)


def integration_errors(grid: TimeGrid, precision: str) -> tuple[float, float]:
    """At T = 0.05: the error of m(K, t) per unit time before chaos sets in, which bounds the
    line's shift, and the energy drift per site over the paper's whole trajectory."""
    exact = TimeGrid(0.0125, 32, 1600, "rk5")
    movers = [propagator(MODEL, 48, *how) for how in ((grid, precision), (exact, "float64"))]
    probe = FourierProbe(MODEL.lattice, [48, 48], [[2 / 3, 1 / 3]], "float64")
    before, samples = MODEL.energy_per_site(movers[0].moments()[0].astype(float)), 25
    for mover, steps in zip(movers, (grid.steps_per_sample, exact.steps_per_sample)):
        mover.advance(samples * steps)
    ours, truth = (probe(mover.moments()[:1].astype(float)) for mover in movers)
    movers[0].advance((grid.samples - samples) * grid.steps_per_sample)
    drift = MODEL.energy_per_site(movers[0].moments()[0].astype(float)) - before
    return np.linalg.norm(ours - truth) / np.linalg.norm(truth) / (samples * grid.interval), drift


def independent_sample(temperature: float) -> np.ndarray:
    """Nanoseconds a site for an independent E and Q², measuring included."""
    ensemble = Ensemble(MODEL, [24, 24], [temperature], 16)
    states = thermalise(Thermalisation(ensemble, 1000, cell=CELL))
    sample(Sampling(ensemble, 32), states)
    began = time.perf_counter()
    record = sample(Sampling(ensemble, 10_240), states)
    elapsed, data = time.perf_counter() - began, thermodynamics([record])
    counts = [data[f"{name}_samples"].item() for name in ("energy", "quadrupole_squared")]
    return 1e9 * elapsed / 24**2 / np.array(counts)


def anisotropic_model() -> Hamiltonian:
    """Three different full exchange matrices, a single-ion term and a field."""
    rng = np.random.default_rng(0)
    bonds = [replace(b, exchange=rng.normal(0, 0.2, (3, 3)).tolist()) for b in MODEL.bonds]
    return Hamiltonian(MODEL.lattice, bonds, np.diag([0.1, 0.2, 0.0]).tolist(), [0.1, 0.0, 0.2])


def rows(baseline: Baseline) -> Iterator[Row]:
    theirs, ours = baseline.rk4_step(96), step_time(MODEL, 96, PAPER_GRID)
    yield "RK4 step, L = 96, float32", f"{ours:.1f} ns against {theirs:.0f}", theirs / ours
    double = step_time(MODEL, 96, PAPER_GRID, "float64")
    yield "RK4 step, L = 96, float64", f"{double:.1f} ns", theirs / double
    fast = step_time(MODEL, 96, FAST_GRID) * PAPER_GRID.time_step / FAST_GRID.time_step
    (shift, drift), (paper_shift, paper_drift) = map(
        integration_errors, (FAST_GRID, PAPER_GRID), ("float32", "float64")
    )
    errors = (
        f"line error {shift:.1e} (paper {paper_shift:.1e}), drift {drift:.1e} ({paper_drift:.1e})"
    )
    yield "Trajectory by rk5 at step 0.1, float32", errors, theirs / fast
    general = step_time(anisotropic_model(), 96, PAPER_GRID)
    yield "Slowdown: full exchange, single-ion term and field", f"{general:.1f} ns", general / ours
    rate, peak = FLOPS_PER_STEP / ours, baseline.peak_gigaflops()
    yield "RK4's share of the multiply-add peak", f"{rate:.0f} of {peak:.0f} GFLOP/s", rate / peak

    theirs, ours = (
        baseline.update(24, 0.43),
        sweep_time(24, update="metropolis_5d", overrelaxation=0),
    )
    yield (
        "The paper's Metropolis update, L = 24",
        f"{ours:.1f} ns against {theirs:.0f}",
        theirs / ours,
    )
    for temperature in (0.05, 0.43):
        pairs = zip(
            ("E", "Q²"), baseline.independent_sample(temperature), independent_sample(temperature)
        )
        for name, theirs, ours in pairs:
            work = f"Independent sample of {name}, L = 24, T = {temperature}"
            yield work, f"{ours:.0f} ns against {theirs:.0f}", theirs / ours

    timers = {"RK4": lambda size: step_time(MODEL, size, PAPER_GRID), "heat-bath step": sweep_time}
    for name, timer in timers.items():
        small, large = timer(24), timer(384)
        yield (
            f"Slowdown per site, L = 384 over 24: {name}",
            f"{large:.1f} ns against {small:.1f}",
            large / small,
        )
