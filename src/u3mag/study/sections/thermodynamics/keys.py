"""The keys of the section `thermodynamics`."""

from typing import Annotated

from pydantic import Field

from u3mag.inputs import limits
from u3mag.inputs.fields import Steps, StepsOrNone, whole
from u3mag.study.keys.ensemble_keys import Simulated
from u3mag.study.keys.start_keys import Start, start_or


class ThermodynamicsSection(Simulated):
    steps: Steps = 10_000
    replicas: Annotated[int, whole(1, limits.REPLICAS)] | None = None
    exchange_interval: StepsOrNone = 0
    start: Annotated[Start, start_or("auto", "ordered", "random")] = Field(  # type: ignore[assignment]
        "auto",
        description="Where the chains begin: auto, ordered, random, one state for all sites such "
        "as {dipole: [0, 0, 1]}, or a file of states.",
    )
    snapshots: Annotated[int, whole(0, limits.TRAJECTORIES)] = Field(
        0,
        description="How many states to keep at each temperature. The result then holds every "
        "site's moments in each, on which you can measure anything else.",
    )
