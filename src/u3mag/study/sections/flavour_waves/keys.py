"""The keys of the section `flavour_waves`."""

from typing import Annotated

from u3mag.inputs.fields import Energies, Positive, whole
from u3mag.study.keys.instrument_keys import WithInstrument
from u3mag.study.keys.wave_keys import WithWaves
from u3mag.study.keys.wavevector_keys import WithWavevectors


class FlavourWaveSection(WithInstrument, WithWavevectors, WithWaves):
    energies: Energies | None = None
    """The energy transfers, as numbers or ranges. By default they run from 0 to past the highest
    visible line. Give them in a sweep, so that its points share a grid."""
    tolerance: Positive | None = None
    """The relative error that the average over a powder or a bin must reach, 0.01 by default."""
    directions: Annotated[int, whole(16, 10**9)] | None = None
    """The most directions for each |Q| of a powder: by default 2¹⁹ for four sites, fewer for
    more."""
