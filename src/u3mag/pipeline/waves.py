"""The stage of flavour waves, which the paper and a study share."""

from math import log2

from u3mag.model.hamiltonian import Hamiltonian
from u3mag.pipeline.plan import Cost, Stage
from u3mag.waves.dataset import FlavourWaves
from u3mag.waves.poles import compiled_seconds, fastest_seconds, plain_seconds, worth_compiling

# Guesses at what only the job will find.
_DOMAINS, _ENERGIES, _ALONG_A_BIN = 6, 150, 12


def most_directions(sites: int, model: Hamiltonian | None = None) -> int:
    """For each |Q| of a powder: about three seconds' worth."""
    seconds = fastest_seconds(model, sites) if model else compiled_seconds(sites)
    return 2 ** min(max(round(log2(3 / seconds)), 8), 20)


def cost(spec: FlavourWaves, sites: int) -> Cost:
    count, meter = spec.wavevectors.count, spec.spectrometer
    fastest = fastest_seconds(spec.model, sites)
    values = count * (len(meter.energies or range(_ENERGIES)) if meter else 0)
    if spec.wavevectors.powder and meter:  # most spheres stop far short of their limit
        seconds = count * meter.directions / 4 * (3 if spec.spiral else 1) * fastest
    else:
        solutions = count * (5 if spec.spiral else 1) * (_DOMAINS if spec.domains else 1)
        each = fastest if worth_compiling(sites, count) else max(fastest, plain_seconds(sites))
        seconds = solutions * each + 1e-7 * values
        if meter and isinstance(edges := meter.conditions.bin, list):
            seconds += 8 * _ALONG_A_BIN ** len(edges) * solutions * fastest
            values *= 4
        values += 10 * sites * solutions + 3 * count
    seconds += spec.zero_point * 16 * fastest
    stored = 8e-6 * values + 1e-6 * len(spec.wavevectors.packed)
    return Cost(seconds=seconds, memory_mb=100 + 0.01 * sites**2 + 2 * stored, disk_mb=0.1 + stored)


FLAVOUR_WAVES = Stage(rule="flavour_waves", work="u3mag.waves.dataset:flavour_waves")
