"""A study that has been read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import JsonValue

from u3mag.errors import InputError
from u3mag.inputs.fields import PrecisionName, Seed, suggestion
from u3mag.inputs.text import Document, Location
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.scattering import Neutrons
from u3mag.model.units import Units
from u3mag.study.magnet import Magnet, build_magnet
from u3mag.study.magnet_keys import MagnetKeys
from u3mag.study.sweep.grid import Grid


class Settings(MagnetKeys):
    """A study's keys, apart from its sections."""

    seed: Seed = 0
    precision: PrecisionName = "float32"
    # Both are read before the rest, which may depend on them.
    parameters: dict[str, JsonValue] = {}
    sweep: dict[str, JsonValue] = {}


@dataclass(frozen=True)
class Study:
    name: str
    document: Document
    settings: Settings  # with an attribute for each section
    model: Hamiltonian
    units: Units
    magnet: Magnet | None = None  # where `model` and `units` came from
    folder: Path = Path()  # where its relative paths start
    parameters: dict[str, float] = field(default_factory=dict)  # at a sweep's first point
    given: dict[str, float] = field(default_factory=dict)  # those set in place of the file's
    sweep: Grid = field(default_factory=dict)

    def with_parameters(self, values: Mapping[str, float]) -> "Study":
        """The same study at other values of some parameters. Those are no longer swept."""
        from u3mag.study.reading import build_study  # which imports the sections that use this

        if unknown := values.keys() - self.parameters.keys():
            name = min(unknown)
            raise InputError(f"{name} is not a parameter; {suggestion(name, self.parameters)}")
        sweep = {name: axis for name, axis in self.sweep.items() if name not in values}
        return build_study(self.name, self.document, self.folder, {**self.given, **values}, sweep)

    @property
    def neutrons(self) -> Neutrons:
        return (self.magnet or build_magnet(self.settings, self.document, self.folder)).neutrons

    @property
    def warnings(self) -> list[tuple[Location, str]]:
        return self.magnet.warnings if self.magnet else []
