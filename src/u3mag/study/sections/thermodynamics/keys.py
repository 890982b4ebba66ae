"""The keys of the section `thermodynamics`."""

from typing import Annotated

from u3mag.inputs import limits
from u3mag.inputs.fields import Steps, StepsOrNone, whole
from u3mag.study.keys.ensemble_keys import Simulated


class ThermodynamicsSection(Simulated):
    steps: Steps = 10_000
    replicas: Annotated[int, whole(1, limits.REPLICAS)] | None = None
    exchange_interval: StepsOrNone = 0
