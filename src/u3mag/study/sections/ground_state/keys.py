"""The keys of the section `ground_state`."""

from typing import Annotated

from u3mag.inputs.fields import Positive, one_of
from u3mag.study.keys.order_keys import WithOrder
from u3mag.study.keys.wavevector_keys import Listed, Momenta


class GroundStateSection(WithOrder):
    q: Listed | None = None
    """Wave vectors in r.l.u., at which the magnetic Bragg intensity is given."""
    powder: Momenta | None = None
    """Values of |Q| in Å⁻¹, at which a powder's magnetic Bragg pattern is given."""
    domains: Annotated[str, one_of("one", "all")] = "one"
    """With `all`, Bragg intensities are averaged over all the domains that symmetry makes
    equivalent."""
    resolution: Positive | None = None
    """The full width at half maximum of a powder's peaks, in Å⁻¹. The default is three steps of
    `powder`."""
