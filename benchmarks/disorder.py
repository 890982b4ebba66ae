"""A step of each kernel in a sample with flaws, over the same step in a perfect one."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from crystals import in_turns, pyrochlore
from kernels import FAST_GRID, MODEL
from reference_code import Baseline, Row

from u3mag.model.algebra import random_states
from u3mag.model.specimen import PERFECT, Specimen
from u3mag.simulate.chains import Chains
from u3mag.simulate.evolve import Propagator
from u3mag.simulate.quench.propagator import DampedPropagator
from u3mag.simulate.quench.spec import Bath
from u3mag.simulate.quench.tiling import best_tiling
from u3mag.specs import Ensemble

Timed = tuple[Callable[[], object], int]  # some work, and the site updates that it makes
FLAWS = {
    "vacancies": Specimen(vacancies=0.1, realisations=16),
    "open edges": Specimen(open_axes=[0, 1]),
    "random bonds": Specimen(bonds=0.1, realisations=16),
}


def states(ensemble: Ensemble, count: int) -> np.ndarray:
    return random_states(np.random.default_rng(0), count, ensemble.lattice_sites)


def monte_carlo(ensemble: Ensemble) -> Timed:
    chains = Chains(ensemble, 0)
    chains.set_states(states(ensemble, 16)[None].view(float))
    return lambda: chains.run(0, 4), 4 * 16 * ensemble.lattice_sites


def dynamics(ensemble: Ensemble) -> Timed:
    mover = Propagator(ensemble.model, ensemble.size, FAST_GRID, "float32", 16, ensemble.specimen)
    mover.use([*map(ensemble.realisation, range(mover.batch))])
    mover.load(states(ensemble, mover.batch))
    steps = 64 // mover.batch
    return lambda: mover.advance(steps), 64 * ensemble.lattice_sites


def quench(ensemble: Ensemble) -> Timed:
    cut = best_tiling(ensemble.model, ensemble.size, "float32", 16)
    mover = DampedPropagator(ensemble.model, Bath(0.05, 0.1), cut, "float32", ensemble.specimen)
    mover.use([*map(ensemble.realisation, range(cut.batch))])
    mover.load(states(ensemble, 1).reshape(1, *ensemble.size, -1, 3), [0])
    return lambda: mover.advance(128 // cut.batch, 0.02), 128 * ensemble.lattice_sites


def rows(baseline: Baseline | None) -> Iterator[Row]:
    lattices = {
        "L = 48": Ensemble(MODEL, [48, 48], [0.3], 16),
        "pyrochlore": Ensemble(
            pyrochlore({"exchange": 1, "dm": [0.1, -0.1, 0]}), [8] * 3, [0.3], 16
        ),
    }
    for where, ensemble in lattices.items():
        for kernel in (monte_carlo, dynamics, quench):
            specimens = (PERFECT, *FLAWS.values())
            clean, *times = in_turns(*(kernel(replace(ensemble, specimen=s)) for s in specimens))
            for flaw, time in zip(FLAWS, times):
                work = f"Slowdown: {kernel.__name__}, {where}, {flaw}"
                yield work, f"{time:.1f} ns against {clean:.1f}", time / clean
