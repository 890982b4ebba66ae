"""A study's magnet, turned into the library's objects."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.inputs.fields import blaming
from u3mag.inputs.text import Document, Location
from u3mag.model.hamiltonian import Bond, Hamiltonian
from u3mag.model.lattice import Lattice, Link, canonical
from u3mag.model.scattering import Neutrons
from u3mag.model.units import BOHR_MAGNETON_MEV_PER_TESLA, Units
from u3mag.study.magnet_keys import BondSection, MagnetKeys


@dataclass(frozen=True)
class Magnet:
    model: Hamiltonian
    units: Units
    neutrons: Neutrons
    warnings: list[tuple[Location, str]] = field(default_factory=list)  # a key, and its problem


def build_magnet(settings: MagnetKeys, document: Document, folder: Path) -> Magnet:
    """`folder` is where the study's relative paths start."""
    units = Units()
    if settings.units:
        temperature = "meV" if settings.units.temperature == "meV" else "K"
        units = Units(energy="meV", temperature=temperature)
    neutrons = Neutrons(g_factor=settings.g_factor, form_factor=settings.form_factor)
    return Magnet(model=_hamiltonian(settings, document), units=units, neutrons=neutrons)


def _hamiltonian(settings: MagnetKeys, document: Document) -> Hamiltonian:
    given, terms = settings.lattice, settings.hamiltonian
    points = {name.upper(): q for name, q in given.points.items()}
    lattice = Lattice(given.vectors, given.sites or [[0.0] * len(given.vectors)], points)
    bonds: list[Bond] = []
    seen: dict[Link, tuple[int, Link]] = {}
    for index, entry in enumerate(terms.bonds):
        with blaming(document, "hamiltonian", "bonds", index):
            for link in _links(entry, lattice):
                if canonical(link) in seen:
                    raise _given_twice(link, *seen[canonical(link)])
                seen[canonical(link)] = index, link
                bonds.append(Bond(link[:2], link[2], entry.exchange, entry.biquadratic))
            if len(bonds) > limits.BONDS:
                raise InputError(f"takes a cell past the limit of {limits.BONDS} bonds; give fewer")
    zeeman = np.array(terms.field)
    if settings.units and settings.units.field != "meV":
        zeeman = BOHR_MAGNETON_MEV_PER_TESLA * zeeman @ settings.g_factor
    model = Hamiltonian(lattice, bonds, terms.single_ion, zeeman.tolist())
    if model.energy_scale < 1e-6:
        problem = "has no term above 1e-6; add bonds, single_ion or field, or use a smaller unit"
        raise InputError(document.explain(("hamiltonian",), problem))
    return model


def _links(entry: BondSection, lattice: Lattice) -> list[Link]:
    if entry.shell:
        return lattice.shell(entry.shell)
    sites = entry.sites or ([0, 0] if lattice.basis == 1 else [])
    cell = entry.cell or [0] * lattice.dimension
    if len(sites) != 2 or max(sites) >= lattice.basis:
        raise InputError(f"`sites` must be two numbers from 0 to {lattice.basis - 1}")
    if len(cell) != lattice.dimension:
        raise InputError(f"`cell` needs {lattice.dimension} numbers, one for each lattice vector")
    if sites[0] == sites[1] and not any(cell):
        raise InputError("joins a site to itself; give another `cell`, or use `single_ion`")
    return [(sites[0], sites[1], tuple(cell))]


def _given_twice(link: Link, index: int, earlier: Link) -> InputError:
    how = "" if link == earlier else " in the other direction, and the reverse bond is implied"
    return InputError(
        f"the bond with sites {list(link[:2])} and cell {list(link[2])} is given twice: "
        f"bonds[{index}] has it{how}. Keep one entry, with all of that bond's couplings"
    )
