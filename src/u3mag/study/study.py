"""A study: its keys, and how it is read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import JsonValue

from u3mag.errors import InputError
from u3mag.inputs.fields import PrecisionName, Seed, blaming, suggestion, validate
from u3mag.inputs.text import Document, Location, read_file, read_mapping
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.scattering import Neutrons
from u3mag.model.specimen import PERFECT, Specimen
from u3mag.model.units import Units
from u3mag.study.keys.order_keys import WithOrder
from u3mag.study.keys.specimen_keys import Boundaries, DisorderKeys, build_specimen
from u3mag.study.magnet.build import Magnet, build_magnet
from u3mag.study.magnet.keys import MagnetKeys
from u3mag.study.parameters import parameter_values, resolved
from u3mag.study.sections.dynamics.keys import DynamicsSection
from u3mag.study.sections.fit.keys import FitSection
from u3mag.study.sections.flavour_waves.keys import FlavourWaveSection
from u3mag.study.sections.ground_state.keys import GroundStateSection
from u3mag.study.sections.quantum.keys import QuantumSection
from u3mag.study.sections.quench.keys import QuenchSection
from u3mag.study.sections.thermodynamics.keys import ThermodynamicsSection
from u3mag.study.sweep.grid import Grid, check_grid, points, read_grid, spread


class Settings(MagnetKeys):
    """A study's keys, apart from its sections."""

    boundaries: Boundaries = ["periodic"]
    """Whether a simulated lattice is `periodic` or ends in `open` edges. Give one word, or one for
    each lattice vector."""
    disorder: DisorderKeys = DisorderKeys.model_validate({})
    """Vacancies and random bonds. Results are averaged over realisations of them."""
    seed: Seed = 0
    """The seed of all random numbers. The same seed gives the same results on any number of
    cores."""
    precision: PrecisionName = "float32"
    """The arithmetic of simulations: `float32`, or `float64` at half the speed. Temperatures below
    2×10⁻⁵ of the local field need `float64`."""
    # Both are read before the rest, which may depend on them.
    parameters: dict[str, JsonValue] = {}
    """Named numbers, such as `{J: 1, D: 0.2*J}`. Couplings, fields and sizes may be expressions of
    them, and `sweep` and `fit` vary them."""
    sweep: dict[str, JsonValue] = {}
    """Values or ranges for up to three parameters, such as `{B: [0, 1, 2]}`. Every combination is
    computed."""


class StudyFile(Settings):
    """Every key of a study."""

    flavour_waves: FlavourWaveSection | None = None
    """Computes the linear excitations of an ordered state, and their neutron intensity."""
    fit: FitSection | None = None
    """Fits parameters to measured peaks, intensities, χ, M or C."""
    ground_state: GroundStateSection | None = None
    """Finds the classical ground state, its phase and its magnetic Bragg peaks."""
    quench: QuenchSection | None = None
    """Follows damped dynamics in a heat bath, and records textures and defects."""
    thermodynamics: ThermodynamicsSection | None = None
    """Runs classical Monte Carlo, for the heat capacity, order and susceptibilities."""
    dynamics: DynamicsSection | None = None
    """Runs molecular dynamics from thermal states, for spectra at finite temperature."""
    quantum: QuantumSection | None = None
    """Solves the Hamiltonian as a quantum problem, for thermodynamics at true temperatures and for
    the exact spectrum of a small box."""


@dataclass(frozen=True)
class Study:
    name: str
    document: Document
    settings: StudyFile
    model: Hamiltonian
    units: Units
    magnet: Magnet | None = None  # where `model` and `units` came from
    folder: Path = Path()  # where its relative paths start
    parameters: dict[str, float] = field(default_factory=dict)  # at a sweep's first point
    given: dict[str, float] = field(default_factory=dict)  # those set in place of the file's
    sweep: Grid = field(default_factory=dict)
    specimen: Specimen = PERFECT

    def with_parameters(self, values: Mapping[str, float]) -> "Study":
        """The same study at other values of some parameters. Those are no longer swept."""
        if unknown := values.keys() - self.parameters.keys():
            name = min(unknown)
            raise InputError(f"{name} is not a parameter; {suggestion(name, self.parameters)}")
        sweep = {name: axis for name, axis in self.sweep.items() if name not in values}
        return build_study(self.name, self.document, self.folder, {**self.given, **values}, sweep)

    @property
    def neutrons(self) -> Neutrons:
        return (self.magnet or build_magnet(self.settings, self.document, self.folder)).neutrons

    @property
    def in_tesla(self) -> bool:
        """Whether the field is given in tesla, and not as an energy."""
        return bool(self.settings.units and self.settings.units.field == "T")

    @property
    def warnings(self) -> list[tuple[Location, str]]:
        return self.magnet.warnings if self.magnet else []


def load_study(
    source: Path | str | Mapping[str, object], overrides: Document | None = None
) -> Study:
    """Read and check a study. Its `model` is the Hamiltonian.

    Args:
        source: The path of a YAML file, or a dict with the same keys.
        overrides: Keys that replace the file's, as `--config` gives them.

    Example:
        >>> keys = {"lattice": "chain", "parameters": {"B": 1}}
        >>> study = u3mag.load_study(keys | {"hamiltonian": {"field": [0, 0, "B"]}})
        >>> study.with_parameters({"B": 2}).parameters
        {'B': 2.0}
    """
    if isinstance(source, Mapping):
        path, document = Path("study"), read_mapping(source, "study")
    else:
        path, document = Path(source), read_file(source)
    document = document.updated(overrides) if overrides else document
    sweep = read_grid(document)
    check_grid(document, sweep)
    return build_study(path.stem, document, path.absolute().parent, {}, sweep)


def build_study(
    name: str,
    document: Document,
    folder: Path,
    given: Mapping[str, float],
    sweep: Grid | None = None,
) -> Study:
    """A sweep is built at one of its points: the first, unless that is no magnet at all."""
    refusals = []
    for point in spread(points(sweep or {})):
        parameters = parameter_values(document, {**given, **point})
        settings = validate(StudyFile, resolved(document, parameters))
        try:
            magnet = build_magnet(settings, document, folder)
        except InputError as error:
            refusals.append(error)
            continue
        with blaming(document, "boundaries"):
            dimension = magnet.model.lattice.dimension
            specimen = build_specimen(
                settings.disorder, settings.boundaries, dimension, settings.seed
            )
        return Study(
            name=name,
            document=document,
            settings=_with_order_of_file(settings, magnet, document),
            model=magnet.model,
            units=magnet.units,
            magnet=magnet,
            folder=folder,
            parameters=parameters,
            given={name: float(value) for name, value in given.items()},
            sweep=sweep or {},
            specimen=specimen,
        )
    raise refusals[0]


def _with_order_of_file(settings: StudyFile, magnet: Magnet, document: Document) -> StudyFile:
    """A magnetic CIF gives the `cell` and `start` of each section that has neither."""
    for name, keys in settings:
        if isinstance(keys, WithOrder) and not (keys.cell or keys.start) and magnet.geometry:
            with blaming(document, "crystal", "cif"):
                ordered = keys.model_copy(update=magnet.geometry.order_keys)
            settings = settings.model_copy(update={name: ordered})
    return settings
