"""The keys of the section `thermodynamics`."""

from typing import Annotated

from u3mag.inputs import limits
from u3mag.inputs.fields import Steps, StepsOrNone, whole
from u3mag.study.keys.ensemble_keys import Simulated
from u3mag.study.keys.start_keys import Start, start_or


class ThermodynamicsSection(Simulated):
    steps: Steps = 10_000
    """The measured steps of each replica. A step is one sweep of `update`, then over-relaxation."""
    replicas: Annotated[int, whole(1, limits.REPLICAS)] | None = None
    """The independent chains at each temperature. The default fills the 16 vector lanes."""
    exchange_interval: StepsOrNone = 0
    """The steps between replica exchanges (parallel tempering). With 0 there are none."""
    start: Annotated[Start, start_or("auto", "ordered", "random")] = "auto"  # type: ignore[assignment]
    """Where the chains begin: `auto`, `ordered`, `random`, one state for all sites such as
    `{dipole: [0, 0, 1]}`, or a file of states. `auto` is ordered if that order is stable and not
    degenerate."""
    snapshots: Annotated[int, whole(0, limits.TRAJECTORIES)] = 0
    """How many states to keep at each temperature. The result then holds every site's moments in
    each, on which you can measure anything else."""
