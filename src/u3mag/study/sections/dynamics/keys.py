"""The keys of the section `dynamics`."""

from typing import Annotated

from u3mag.inputs import limits
from u3mag.inputs.fields import IntegratorName, Positive, Steps, Trajectories, one_of, whole
from u3mag.study.keys.ensemble_keys import Simulated
from u3mag.study.keys.instrument_keys import WithPolarisation


class DynamicsSection(WithPolarisation, Simulated):
    trajectories: Trajectories | None = None
    spacing: Steps = 50
    resolution: Positive | None = None
    time_step: Positive | None = None
    steps_per_sample: Annotated[int, whole(1, 10**6)] | None = None
    samples: Annotated[int, whole(8, limits.TIME_SAMPLES)] | None = None
    integrator: IntegratorName | None = None
    domains: Annotated[str, one_of("one", "all")] = "one"
    estimator: Annotated[str, one_of("auto", "plain")] = "auto"
