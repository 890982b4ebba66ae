"""A study that has been read and checked."""

from dataclasses import dataclass
from pathlib import Path

from u3mag.inputs.fields import PrecisionName, Seed
from u3mag.inputs.text import Document, Location
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.scattering import Neutrons
from u3mag.model.units import Units
from u3mag.study.magnet import Magnet
from u3mag.study.magnet_keys import MagnetKeys


class Settings(MagnetKeys):
    """A study's keys, apart from its sections."""

    seed: Seed = 0
    precision: PrecisionName = "float32"


@dataclass(frozen=True)
class Study:
    name: str
    document: Document
    settings: Settings  # with an attribute for each section
    model: Hamiltonian
    units: Units
    magnet: Magnet | None = None  # where `model` and `units` came from
    folder: Path = Path()  # where its relative paths start

    @property
    def neutrons(self) -> Neutrons:
        if self.magnet:
            return self.magnet.neutrons
        return Neutrons(g_factor=self.settings.g_factor, form_factor=self.settings.form_factor)

    @property
    def warnings(self) -> list[tuple[Location, str]]:
        return self.magnet.warnings if self.magnet else []
