"""The keys of the section `dynamics`."""

from typing import Annotated

from u3mag.inputs import limits
from u3mag.inputs.fields import IntegratorName, Positive, Steps, Trajectories, one_of, whole
from u3mag.study.keys.ensemble_keys import Simulated
from u3mag.study.keys.instrument_keys import WithPolarisation


class DynamicsSection(WithPolarisation, Simulated):
    trajectories: Trajectories | None = None
    """The trajectories at each temperature, n, whose noise falls as 1/√n. The default is 32, and up
    to 2,048 for a powder on a small lattice."""
    spacing: Steps = 50
    """The Monte Carlo steps between the starting states of trajectories."""
    resolution: Positive | None = None
    """The FWHM of a line, by default 1/50 of the highest band. Halving it doubles the run time."""
    time_step: Positive | None = None
    """The integrator's step, in ħ over the unit of energy. The default follows from the
    bandwidth."""
    steps_per_sample: Annotated[int, whole(1, 10**6)] | None = None
    """The time steps between samples. The default follows from the bandwidth; aliasing is
    refused."""
    samples: Annotated[int, whole(8, limits.TIME_SAMPLES)] | None = None
    """The number of samples in a trajectory. The default follows from `resolution`."""
    integrator: IntegratorName | None = None
    """The Runge–Kutta scheme, `rk4` or `rk5`. The default is `rk5`, unless you give `time_step`."""
    domains: Annotated[str, one_of("one", "all")] = "one"
    """With `all`, the intensity is averaged over the domains that symmetry makes equivalent."""
    estimator: Annotated[str, one_of("auto", "plain")] = "auto"
    """`auto` lowers the noise of a cold spectrum by a calibration. `plain` does without it."""
