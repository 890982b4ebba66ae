"""The keys that the simulated sections share: a lattice, an ensemble on it, and its start."""

from typing import Annotated

from u3mag.inputs.fields import (
    Size,
    StepsOrNone,
    Temperatures,
    UpdateName,
    one_of,
    whole,
)
from u3mag.study.keys.wavevector_keys import WithWavevectors


class Simulated(WithWavevectors):
    size: Size
    """The number of cells along each lattice vector, or one number for all."""
    temperatures: Temperatures
    """The classical temperatures, as numbers or ranges."""
    thermalisation: StepsOrNone | None = None
    """The Monte Carlo steps before measuring. The default is 600 for `dynamics`, and otherwise a
    tenth of `steps` but at least 500."""
    annealing: StepsOrNone | None = None
    """The steps of cooling before thermalisation. The default is 0, or four times `thermalisation`
    from a random start."""
    start: Annotated[str, one_of("auto", "ordered", "random")] = "auto"
    """Where the chains begin: `ordered`, `random` or `auto`. `auto` is ordered if the best order
    that fits `size` is stable and not degenerate."""
    update: UpdateName = "heat_bath"
    """The Monte Carlo move: `heat_bath`, or the paper's `metropolis_5d`, `metropolis_4d` or
    `director`. The last needs a single isotropic bond."""
    overrelaxation: Annotated[int, whole(0, 100)] | None = None
    """The over-relaxation sweeps in each step. The default is 3 with `heat_bath`, and otherwise
    0."""
