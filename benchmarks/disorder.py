"""A step of each kernel in a sample with flaws, over the same step in a perfect one."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from crystals import pyrochlore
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

Work = Callable[[], object]
FLAWS = {
    "vacancies": Specimen(vacancies=0.1, realisations=16),
    "open edges": Specimen(open_axes=[0, 1]),
    "random bonds": Specimen(bonds=0.1, realisations=16),
}


def states(ensemble: Ensemble, count: int) -> np.ndarray:
    return random_states(np.random.default_rng(0), count, ensemble.lattice_sites)


def monte_carlo(ensemble: Ensemble) -> Work:
    chains = Chains(ensemble, 0)
    chains.set_states(states(ensemble, 16)[None].view(float))
    return lambda: chains.run(0, 4)


def dynamics(ensemble: Ensemble) -> Work:
    mover = Propagator(ensemble.model, ensemble.size, FAST_GRID, "float32", 16, ensemble.specimen)
    mover.use([*map(ensemble.realisation, range(mover.batch))])
    mover.load(states(ensemble, mover.batch))
    return lambda: mover.advance(64 // mover.batch)


def quench(ensemble: Ensemble) -> Work:
    cut = best_tiling(ensemble.model, ensemble.size, "float32", 16)
    mover = DampedPropagator(ensemble.model, Bath(0.05, 0.1), cut, "float32", ensemble.specimen)
    mover.use([*map(ensemble.realisation, range(cut.batch))])
    mover.load(states(ensemble, 1).reshape(1, *ensemble.size, -1, 3), [0])
    return lambda: mover.advance(128 // cut.batch, 0.02)


def ratios(*works: Work) -> np.ndarray:
    """CPU times over the first's in the same turn, which saw the same load; their medians."""
    times = np.zeros((21, len(works)))
    for turn, k in np.ndindex(times.shape):
        began = time.process_time()
        works[k]()
        times[turn, k] = time.process_time() - began
    return np.median(times[:, 1:] / times[:, :1], axis=0)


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
            found = ratios(*(kernel(replace(ensemble, specimen=each)) for each in specimens))
            for flaw, ratio in zip(FLAWS, found):
                yield f"Slowdown: {kernel.__name__}, {where}, {flaw}", "median of 21 turns", ratio
