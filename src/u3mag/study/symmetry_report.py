"""`u3mag describe`: what symmetry allows on the sites and bonds of a study or a CIF."""

import argparse
import json
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from math import hypot, inf
from pathlib import Path

from u3mag.errors import InputError, U3magError
from u3mag.inputs.fields import blaming, validate
from u3mag.inputs.text import Document, read_file, read_mapping
from u3mag.model.crystal.build import Crystal, from_cell
from u3mag.model.crystal.cell import Cell
from u3mag.model.crystal.cif import read_cell
from u3mag.model.crystal.ions import Ion, likely_magnetic, parse_ion
from u3mag.model.lattice import Link, canonical
from u3mag.model.scattering import in_angstrom
from u3mag.storage.atomic import replacing
from u3mag.study.magnet.build import build_magnet, spin_problem
from u3mag.study.magnet.geometry import find_geometry, read_cif
from u3mag.study.magnet.keys import GeometryKeys, MagnetKeys
from u3mag.study.parameters import parameter_values, resolved
from u3mag.study.study import Settings
from u3mag.study.sweep.grid import read_grid
from u3mag.study.symmetry_text import BondEntry, Description, bond_entry, site_entries

USUAL_REACH = 2.5  # in units of the shortest bond
USUAL_SHELLS = 4
USUAL_CLASSES = 40
MOST_CLASSES = 400


@dataclass
class _Subject:
    crystal: Crystal
    keys: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    used: set[Link] = field(default_factory=set)
    quadrupolar: bool = False  # whether to show that form too


def describe(
    source: Path | str | Mapping[str, object],
    ion: str | None = None,
    reach: float | None = None,
    quadrupolar: bool = False,
) -> Description:
    """A crystal's group, sites and classes of bond. Print the result, or call its `figure()`.

    Args:
        source: The path of a CIF or of a study, or a dict with a study's keys.
        ion: The magnetic ion of a bare CIF, such as `Ni2+`.
        reach: The length of the longest bond to list.
        quadrupolar: Whether to show each bond's 5×5 matrix, even if the study has no such term.

    Example:
        >>> crystal = {"space_group": 225, "cell": {"a": 4.17}, "sites": [0, 0, 0]}
        >>> len(u3mag.describe({"crystal": crystal}, reach=4.2).bonds)
        2
    """
    if reach is not None and not 0 < reach < inf:
        raise InputError(f"reach is {reach}; give a length above zero")
    path = Path("study" if isinstance(source, Mapping) else source)
    if isinstance(source, Mapping) or not _is_cif(path):
        if ion:
            raise InputError("an ion is chosen here only for a bare CIF; set `ion` in the study")
        document = read_mapping(source, "study") if isinstance(source, Mapping) else read_file(path)
        subject = _of_study(document, path.absolute().parent)
    else:
        subject = _of_cif(path, ion)
    subject.quadrupolar |= quadrupolar
    crystal = subject.crystal
    return Description(
        name=path.name,
        crystal=crystal,
        sites=site_entries(crystal),
        bonds=_bond_entries(subject, reach),
        keys=subject.keys,
        notes=subject.notes,
        unit=" Å" if in_angstrom(crystal.lattice) else "",
    )


def _is_cif(path: Path) -> bool:
    """By its name, or else by its content."""
    if path.suffix.lower() in (".yaml", ".yml", ".json") or not path.is_file():
        return path.suffix.lower() == ".cif"
    return "cif" in path.suffix.lower() or bool(re.search(rb"(?im)^\s*_cell.l", read_cif(path)))


def _of_cif(path: Path, name: str | None) -> _Subject:
    raw, ion, notes = read_cif(path), parse_ion(name) if name else None, list[str]()
    with blaming(Document({}, {(): str(path)})):
        cell = read_cell(raw)
        if ion is None:
            ion, notes = _guess_ion(cell)
        crystal = from_cell(cell, Ion(ion.element) if name is None else ion)
    notes += filter(None, [spin_problem(ion), *crystal.doubts])
    if crystal.order:
        notes += ["its moments are the `start` of each section that gives no `cell` or `start`"]
    file = json.dumps(str(path), ensure_ascii=False)
    return _Subject(crystal, ["units: meV", f"crystal: {{cif: {file}, ion: {ion}}}"], notes)


def _guess_ion(cell: Cell) -> tuple[Ion, list[str]]:
    """The likeliest element, with the file's charge or else the one that gives it spin 1."""
    elements = likely_magnetic(list(cell.contents))
    if not elements:
        raise InputError(
            f"has no usual magnetic element, only {', '.join(cell.contents)}; choose with --ion"
        )
    triplets = [Ion(element, charge) for element in elements for charge in (2, 3, 4)]
    triplets = [ion for ion in triplets if ion.usual_spin == 1 and ion.form_factor]
    triplets.sort(key=lambda ion: ion.charge or 0)
    element = triplets[0].element if triplets else elements[0]
    others = ", ".join(other for other in elements if other != element)
    notes = [f"the file also has {others}; choose with --ion"] if others else []
    charges = {atom.charge for atom in cell.atoms if atom.element == element}
    if charges != {None}:
        charge = charges.pop() if len(charges) == 1 else None
        return Ion(element, charge if isinstance(charge, int) else None), notes
    if triplets and triplets[0].charge != 4:
        return triplets[0], [*notes, f"the file gives no charge; check that {triplets[0]} is right"]
    return Ion(element), [*notes, "the file gives no charge; add it to `ion`, for a form factor"]


def _of_study(document: Document, folder: Path) -> _Subject:
    """Only its geometry must be right, since the rest may be what its writer needs help with."""
    own = _only(document, GeometryKeys)
    settings = validate(GeometryKeys, own)
    needs_key = not (settings.crystal or settings.symmetry)
    own = own.updated(Document({"symmetry": "true"}))
    crystal = find_geometry(validate(GeometryKeys, own), own, folder).crystal
    assert crystal
    subject = _Subject(crystal, notes=[] if "hamiltonian" in document.data else [*crystal.doubts])
    if needs_key:
        subject.keys += ["symmetry: true  # without it, each bond stands for itself alone"]
    if "hamiltonian" in document.data:
        subject.quadrupolar = "'quadrupolar':" in repr(document.data["hamiltonian"])
        try:
            point = {name: values[0] for name, values in read_grid(document).items()}
            numbers = resolved(_only(document, Settings), parameter_values(document, point))
            keys = validate(MagnetKeys, _only(numbers, MagnetKeys))
            magnet = build_magnet(keys, document, folder)
        except InputError as error:
            subject.notes += [f"this study cannot run as it is. {error}"]
        else:
            subject.used = {canonical(bond.link) for bond in magnet.model.bonds}
            subject.notes += [document.explain(*warning) for warning in magnet.warnings]
    return subject


def _only(document: Document, keys: type[GeometryKeys]) -> Document:
    data = {key: value for key, value in document.data.items() if key in keys.model_fields}
    return Document(data, document.origins)


def _bond_entries(subject: _Subject, reach: float | None) -> list[BondEntry]:
    crystal, lattice = subject.crystal, subject.crystal.lattice
    used = [hypot(*lattice.separation(link) @ lattice.axes) for link in subject.used]
    usual = USUAL_REACH * crystal.shells.shell(1).length, crystal.shells.shell(USUAL_SHELLS).length
    longest = 1.0001 * (reach or max(*usual, *used))
    most = MOST_CLASSES if reach else max(USUAL_CLASSES, min(len(used), MOST_CLASSES))
    entries: list[BondEntry] = []
    for number in count(1):
        shell = crystal.shells.shell(number)
        if shell.length > longest and entries:
            break
        if len(entries) >= most or (number > 30 and not reach) or number > 100:
            mend = "" if reach else "; --reach LENGTH lists more"
            subject.notes += [f"bonds of length {shell.length:.4g} and more are left out{mend}"]
            break
        for link in crystal.symmetry.first_bonds(shell.links):
            place = len(entries) + 1
            entries.append(
                bond_entry(crystal, link, number, place, subject.used, subject.quadrupolar)
            )
    return entries


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="u3mag describe",
        description="Print the space group, the sites and the classes of bond with their allowed "
        "matrices, as lines to paste into a study, and draw the cell.",
    )
    parser.add_argument("file", type=Path, help="a study, or a CIF")
    parser.add_argument("--ion", help="the magnetic atoms of a CIF, such as Ni2+")
    parser.add_argument("--reach", type=float, metavar="LENGTH", help="the longest bond to list")
    parser.add_argument(
        "--quadrupolar", action="store_true", help="also show the couplings of quadrupoles"
    )
    parser.add_argument(
        "--figure",
        type=Path,
        metavar="FILE",
        help="a .png, .pdf or .svg to draw in (default: figures/studies/NAME/cell.png)",
    )
    options = parser.parse_args(arguments)
    figure = options.figure or Path("figures", "studies", options.file.stem, "cell.png")
    if figure.suffix not in (".png", ".pdf", ".svg"):
        parser.error("--figure must end in .png, .pdf or .svg")
    try:
        description = describe(options.file, options.ion, options.reach, options.quadrupolar)
        print(description, flush=True)
        with replacing(figure) as draft:
            description.figure().savefig(draft, format=figure.suffix[1:], dpi=200)
    except U3magError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print(f"The cell is drawn in {figure}", file=sys.stderr)
    return 0
