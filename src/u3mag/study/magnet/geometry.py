"""A study's sites and their symmetry. They are found once, however often its couplings change."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.inputs.fields import blaming
from u3mag.inputs.text import Document
from u3mag.model.algebra import Array
from u3mag.model.crystal.build import Crystal, from_cell, from_group, from_lattice
from u3mag.model.crystal.cif import read_cell
from u3mag.model.crystal.cif_text import Atom
from u3mag.model.crystal.forms import position
from u3mag.model.crystal.ions import Ion, likely_magnetic, parse_ion
from u3mag.model.crystal.symmetry import Symmetry
from u3mag.model.lattice import Lattice, Supercell
from u3mag.model.rounding import fraction_errors, length_errors
from u3mag.model.scattering import scale_problem
from u3mag.model.shells import Shells
from u3mag.model.structure import positions, repeated
from u3mag.order.cells import smallest
from u3mag.study.keys.order_keys import PlacedState, check_cell
from u3mag.study.magnet.keys import CrystalSection, GeometryKeys, LatticeSection


@dataclass(frozen=True, eq=False)
class Geometry:
    lattice: Lattice
    shells: Shells
    crystal: Crystal | None = None  # if symmetry spreads the terms
    ion: Ion | None = None

    @property
    def symmetry(self) -> Symmetry | None:
        return self.crystal.symmetry if self.crystal else None

    @cached_property
    def wrong_scale(self) -> str | None:
        return scale_problem(self.lattice, "the form factor")

    @cached_property
    def order_keys(self) -> dict[str, object]:
        """The `cell` and `start` that a magnetic CIF stands for."""
        if not (order := self.crystal and self.crystal.order):
            return {}
        whole = Supercell(order.supercell)
        moments = order.at(positions(self.lattice, whole.cells), self.lattice.axes)
        if not (largest := np.abs(moments).max()):
            raise InputError(f"gives {self.ion} no moment; use the CIF of its parent crystal")
        # A site with no moment starts with no dipole.
        start = [
            PlacedState(dipole=row) if any(row) else PlacedState(director=[0, 0, 1])
            for row in (moments / largest).round(9).tolist()
        ]
        cell, _ = smallest(whole, np.array([site.state for site in start]))
        check_cell(self.lattice, cell.matrix.tolist())
        kept = repeated(whole, np.arange(len(start)), cell.cells)
        return {"cell": cell.matrix.tolist(), "start": [start[k] for k in kept]}

    def locate(self, key: str, place: list[float]) -> tuple[int, Array]:
        """The site at a fractional position, and its cell."""
        lattice = self.lattice
        if len(place) != lattice.dimension:
            raise InputError(f"`{key}` needs {lattice.dimension} numbers, one for each vector")
        if np.abs(place).max() > limits.BOND_REACH:
            raise InputError(f"`{key}` is over the limit of {limits.BOND_REACH:,} cells away")
        site, cell, distance = lattice.nearest_sites(np.array(place))
        nearest = cell + lattice.sites[site]
        if distance > 0.03 * self.shells.shell(1).length and np.abs(nearest - place).max() > 0.007:
            raise InputError(
                f"`{key}` is {position(place)}, where there is no magnetic site; the nearest is "
                f"{position(nearest)}, and `u3mag describe` lists them all"
            )
        return int(site), cell


@dataclass(frozen=True)
class _Request:
    """A key for the cache: the settings as typed, and the CIF's content."""

    typed: str
    cif: bytes
    build: Callable[[], Geometry] = field(compare=False)


@lru_cache(maxsize=16)
def _built(request: _Request) -> Geometry:
    return request.build()


def find_geometry(settings: GeometryKeys, document: Document, folder: Path) -> Geometry:
    keys, cif = settings.crystal, b""
    if keys and keys.cif:
        with blaming(document, "crystal", "cif"):
            cif = read_cif(folder / keys.cif)
    typed = repr([document.data.get(key) for key in GeometryKeys.model_fields])
    return _built(_Request(typed, cif, lambda: _geometry(settings, document, cif)))


def read_cif(path: Path) -> bytes:
    try:
        with open(path, "rb") as file:
            raw = file.read(limits.CIF_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot read {path}: {cause}; check the path") from None
    if len(raw) > limits.CIF_BYTES:
        raise InputError(
            f"{path} is over the limit of {limits.CIF_BYTES:,} bytes; delete its reflections"
        )
    return raw


def _geometry(settings: GeometryKeys, document: Document, cif: bytes) -> Geometry:
    keys = settings.crystal
    name = settings.ion or (keys.ion if keys else None)
    ion = parse_ion(name) if name else None
    if not keys:
        assert settings.lattice
        with blaming(document, "lattice"):
            return _of_lattice(settings.lattice, document, bool(settings.symmetry), ion)
    with blaming(document, "crystal", "cif" if keys.cif else "space_group"):
        crystal = _of_file(keys, cif, ion) if keys.cif else _of_group(keys, document)
    points = crystal.lattice.points | {name.upper(): q for name, q in keys.points.items()}
    return Geometry(replace(crystal.lattice, points=points), crystal.shells, crystal, ion)


def _of_lattice(
    keys: LatticeSection, document: Document, symmetric: bool, ion: Ion | None
) -> Geometry:
    points = {name.upper(): q for name, q in keys.points.items()}
    lattice = Lattice(keys.vectors, keys.sites or [[0.0] * len(keys.vectors)], points)
    vector_errors, site_errors = (np.zeros(np.shape(x)) for x in (lattice.vectors, lattice.sites))
    if not keys.name:
        typed = document.data["lattice"]
        vector_errors.flat[:] = length_errors(_digits(typed["vectors"]))
        site_errors.flat[:] = fraction_errors(_digits(typed.get("sites", "0")))
    if not symmetric:
        return Geometry(lattice, lattice.shells(vector_errors, site_errors), None, ion)
    crystal = from_lattice(lattice, vector_errors, site_errors)
    return Geometry(crystal.lattice, crystal.shells, crystal, ion)


def _digits(typed: object) -> list[str]:
    """Numbers as they were written, since 0.330 says more than 0.33."""
    return (
        [text for item in typed for text in _digits(item)]
        if isinstance(typed, list)
        else [str(typed)]
    )


def _of_file(keys: CrystalSection, raw: bytes, ion: Ion | None) -> Crystal:
    try:
        cell = read_cell(raw, keys.tolerance)
        if ion is None:
            elements = likely_magnetic(list(cell.contents)) or list(cell.contents)
            raise InputError(
                f"which of its atoms are magnetic ({', '.join(elements)})? Add `ion`, with the "
                "element and its charge, as in Ni2+"
            )
        return from_cell(cell, ion)
    except InputError as error:
        raise InputError(f"{keys.cif}: {error}") from None


def _of_group(keys: CrystalSection, document: Document) -> Crystal:
    assert keys.space_group and keys.cell and keys.sites
    typed = document.data["crystal"]
    errors = fraction_errors(_digits(typed["sites"])).reshape(-1, 3).max(axis=1)
    atoms = [Atom("", "", site, error) for site, error in zip(keys.sites, errors)]
    lengths = [str(typed["cell"].get(name, typed["cell"]["a"])) for name in "abc"]
    constants = keys.cell.model_dump(exclude_none=True)
    return from_group(keys.space_group, constants, atoms, length_errors(lengths).tolist())
