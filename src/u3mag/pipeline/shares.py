"""Share an ensemble's chains among jobs: by their cost, and never by the cores at hand."""

from dataclasses import replace
from math import ceil

from u3mag.pipeline import costs
from u3mag.specs import Ensemble

_SHORTEST_JOB, _LONGEST_JOB, _PREFERRED_JOBS = 1.0, 2 * 3600, 16
_FIRST_TAG = 3  # the seeds' smaller endings name the stages of one ensemble


def shared_out(ensemble: Ensemble, steps: int) -> list[Ensemble]:
    """Ensembles that hold the chains between them, with no more lanes idle than in the whole."""
    seconds, vectors = costs.monte_carlo_seconds(ensemble, steps), costs.vectors(ensemble)
    wanted = max(min(int(seconds / _SHORTEST_JOB), _PREFERRED_JOBS), ceil(seconds / _LONGEST_JOB))
    for count in range(min(wanted, vectors), 1, -1):
        for parts in (_by_replica(ensemble, count), _by_temperature(ensemble, count)):
            if parts and sum(map(costs.vectors, parts)) <= vectors:
                return [
                    replace(part, seed=[*ensemble.seed, _FIRST_TAG + k])
                    for k, part in enumerate(parts)
                ]
    return [ensemble]


def _by_replica(ensemble: Ensemble, count: int) -> list[Ensemble]:
    if count > ensemble.replicas:
        return []
    return [replace(ensemble, replicas=(ensemble.replicas + k) // count) for k in range(count)]


def _by_temperature(ensemble: Ensemble, count: int) -> list[Ensemble]:
    if ensemble.exchange_interval or count > len(ensemble.temperatures):
        return []
    return [replace(ensemble, temperatures=ensemble.temperatures[k::count]) for k in range(count)]
