"""Refuse the indices k and l of a chain or a layer, where they matter.

They leave the bands alone, but set the direction and the length of Q, which the lattice's own
vectors cannot give.
"""

from collections.abc import Callable, Iterator

import numpy as np

from u3mag.errors import InputError
from u3mag.fitting.joint import Scatterer
from u3mag.fitting.objective import Objective, Problem
from u3mag.fitting.peaks import visible
from u3mag.fitting.spectra import SpectralTable
from u3mag.model.algebra import Array
from u3mag.waves.response import Response

_SMALL = 0.1  # of a parameter's reach: enough to break a symmetry that its zero would have


def check_indices(problem: Problem, build: Callable[[dict[str, float]], Scatterer]) -> None:
    for table in problem.all_tables:
        if isinstance(table, SpectralTable) and table.beyond:
            if table.instrument:
                why = "the polarisation factor and the form factor"
            elif _hides_a_band(Objective(problem, build), table):
                why = "which bands neutrons see"
            else:
                continue
            raise InputError(
                f"{table.beyond}: has a k or l that is not zero, but the lattice has no vector for "
                f"it. Here it sets {why}, so give the lattice three `vectors`, with the true "
                "distances between its chains or layers"
            )


def _hides_a_band(objective: Objective, table: SpectralTable) -> bool:
    """Whether a band has dipole weight, but none across Q, for some sign of the parameters."""
    tracker = objective.problem.ordering.tracker()
    for setting, rows in table.with_few_settings().by_setting().items():
        q = np.unique(np.array(table.with_few_settings().data.q)[rows], axis=0)
        for values in _probes(objective):
            magnet = objective.magnet(values, setting)
            if magnet and (state := tracker.follow(magnet[0], tracker.searched(magnet[0], False))):
                domains = objective.problem.ordering.domains
                bands = Response(state, magnet[1], domains, channels=True).bands(q)
                seen, bright = (
                    visible(bands.omega, weights, least * table.least_weight)
                    for weights, least in ((bands.neutrons, 1), (bands.channels[0], 10))
                )
                if np.any(bright & ~seen):
                    return True
    return False


def _probes(objective: Objective) -> Iterator[Array]:
    given = objective.start
    sizes = np.maximum(np.abs(given), _SMALL * objective.reaches)
    yield given
    for k, sign in np.ndindex(len(objective.names), 2):
        values = given.copy()
        values[k] = sizes[k] * (1 - 2 * sign)
        yield np.clip(values, *objective.bounds)
