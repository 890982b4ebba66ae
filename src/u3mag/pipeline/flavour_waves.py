"""The stage of flavour waves, which the paper and a study share."""

from u3mag.pipeline.plan import Cost, Stage
from u3mag.theory.flavour_waves import FlavourWaves


def cost(spec: FlavourWaves, sites: int) -> Cost:
    return Cost(len(spec.wavevectors.q) * 3e-7 * sites**3, 100 + 0.01 * sites**2)


FLAVOUR_WAVES = Stage(rule="flavour_waves", work="u3mag.theory.flavour_waves:flavour_waves")
