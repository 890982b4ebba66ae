"""The keys of the section `flavour_waves`."""

from typing import Annotated

from u3mag.inputs.fields import Energies, Positive, whole
from u3mag.study.keys.instrument_keys import WithInstrument
from u3mag.study.keys.wave_keys import WithWaves
from u3mag.study.keys.wavevector_keys import WithWavevectors


class FlavourWaveSection(WithInstrument, WithWavevectors, WithWaves):
    energies: Energies | None = None
    tolerance: Positive | None = None
    directions: Annotated[int, whole(16, 10**9)] | None = None
