"""A magnet's symmetry in words: its classes of site and bond, as lines of a study."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from textwrap import wrap
from typing import TYPE_CHECKING

import numpy as np

from u3mag.model.crystal import forms
from u3mag.model.crystal.build import Crystal
from u3mag.model.crystal.groups import CONSTANTS, cell_constants
from u3mag.model.crystal.symmetry import Orbit
from u3mag.model.lattice import Link

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PANELS = 11
USUAL_PANELS = 8


@dataclass(frozen=True)
class SiteEntry:
    sites: list[int]  # all of its class; the forms are those of the first
    at: list[float]
    single_ion: str
    g_factor: str


@dataclass(frozen=True)
class BondEntry:
    link: Link  # the bond that stands for its class
    shell: int
    length: float
    count: int  # in a cell
    per_site: int  # at the site where it starts
    exchange: str  # the whole allowed matrix
    dm: str  # its antisymmetric part
    used: bool  # by the study
    quadrupolar: str = ""  # the allowed 5×5 matrix, if it is asked for


def _form(write: Callable[[Orbit, Iterator[str]], str], orbit: Orbit, suffix: str) -> str:
    return write(orbit, (letter + suffix for letter in forms.LETTERS))


def site_entries(crystal: Crystal) -> list[SiteEntry]:
    classes = {site: crystal.symmetry.site_class(site) for site in crystal.symmetry.first_sites}
    return [
        SiteEntry(
            sites=members.sites,
            at=crystal.lattice.sites[site],
            single_ion=_form(forms.symmetric_form, members, f"_ion{site}"),
            g_factor=_form(forms.general_form, members, f"_g{site}"),
        )
        for site, members in classes.items()
    ]


def bond_entry(
    crystal: Crystal,
    link: Link,
    shell: int,
    number: int,
    used: set[Link],
    quadrupolar: bool = False,
) -> BondEntry:
    members, lattice = crystal.symmetry.bond_class(link), crystal.lattice
    names = (f"{letter}{number}" for letter in forms.LETTERS)
    forms.symmetric_form(members, names)  # the names that are left are the antisymmetric part's
    return BondEntry(
        link=link,
        shell=shell,
        length=float(np.linalg.norm(lattice.separation(link) @ lattice.axes)),
        count=len(members.links),
        per_site=sum(other[:2].count(link[0]) for other in members.links),
        exchange=_form(forms.general_form, members, str(number)),
        dm=forms.dm_form(members, names),
        used=not used.isdisjoint(members.links),
        quadrupolar=_form(
            forms.quadrupolar_form, crystal.symmetry.bond_class(link, 5), f"_q{number}"
        )
        if quadrupolar
        else "",
    )


@dataclass(frozen=True, repr=False)
class Description:
    """`print` gives it as lines of a study, and `figure()` draws it."""

    name: str
    crystal: Crystal
    sites: list[SiteEntry]
    bonds: list[BondEntry]
    keys: list[str]  # lines that a study needs, for these to mean what they say
    notes: list[str]
    unit: str  # of length, with its space

    @property
    def group(self) -> str:
        return self.crystal.group

    def __repr__(self) -> str:
        terms = [*self._bond_lines(), *self._site_lines()]
        lines = [*self._heading(), "", *self.keys, *self._parameter_lines(terms), "hamiltonian:"]
        return "\n".join([*lines, *terms])

    def _heading(self) -> list[str]:
        crystal, lattice = self.crystal, self.crystal.lattice
        lines = [self.name, f"Space group: {self.group}, {len(crystal.symmetry.shifts)} operations"]
        if lattice.dimension == 3:
            constants = zip(CONSTANTS, cell_constants(lattice.axes @ lattice.axes.T))
            lines += ["Cell: " + ", ".join(f"{name} = {value:.6g}" for name, value in constants)]
        lines += [f"Vectors, in the axes of the spins: {forms.numbers(lattice.axes)}"]
        if crystal.contents:
            lines += [f"Atoms in the cell: {forms.formula(crystal.contents)}"]
        points = (f"{name} {forms.position(q)}" for name, q in lattice.points.items())
        lines += ["Points for a path: " + ", ".join(["G", *points])]
        lines += [f"Magnetic sites: {lattice.basis}"]
        for number, entry in enumerate(self.sites, 1):
            label = f" ({crystal.atoms[entry.sites[0]].label})" if crystal.atoms else ""
            kind = f"  class {number}{label}" if len(self.sites) > 1 else label
            lines += [f"  {k}: {forms.position(lattice.sites[k])}{kind}" for k in entry.sites]
        lines += [f"Note: {note}" for note in self.notes]
        printable = (re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", line) for line in lines)
        return [f"# {part}" for line in printable for part in line.splitlines()]

    def _bond_lines(self) -> Iterator[str]:
        yield "  bonds:"
        for bond in self.bonds:
            dm = "no dm" if bond.dm == "[0, 0, 0]" else f"its antisymmetric part is dm: {bond.dm}"
            yield (
                f"    # shell {bond.shell}: length {bond.length:.6f}{self.unit}, {bond.count} in "
                f"the cell, z = {bond.per_site}; {dm}" + "; in your study" * bond.used
            )
            ends = forms.ends(self.crystal.lattice, bond.link)
            more = f",\n       quadrupolar: {bond.quadrupolar}" * bool(bond.quadrupolar)
            yield f"    - {{{ends}, exchange: {bond.exchange}{more}}}"

    def _site_lines(self) -> Iterator[str]:
        yield "  single_ion:"
        for site in self.sites:
            constant = "  # only a constant" * (len(_names(site.single_ion)) == 1)
            yield f"    - {{at: {forms.position(site.at)}, matrix: {site.single_ion}}}{constant}"
        yield "g_factor:"
        for site in self.sites:
            yield f"  - {{at: {forms.position(site.at)}, matrix: {site.g_factor}}}"

    def _parameter_lines(self, terms: list[str]) -> Iterator[str]:
        """Couplings start at 0, and g at 2."""
        rows = (row for site in self.sites for row in enumerate(site.g_factor.split("], [")))
        diagonal = {row.strip("[]").split(", ")[k] for k, row in rows}
        names = _names(" ".join(line.partition("#")[0] for line in terms))
        values = ", ".join(f"{name}:~{2 * (name in diagonal)}" for name in names)
        yield "parameters: {  # give those that you need their values"
        yield from (f"  {line.replace('~', ' ')}" for line in wrap(values + "}", 98))

    def figure(self) -> "Figure":
        """The cell, with the classes of bond that the study uses, or else the shortest."""
        import matplotlib.style

        from u3mag.plots.cell import CellView, draw_cell

        shown = [bond for bond in self.bonds if bond.used][:MOST_PANELS]
        panels = [
            (
                f"shell {bond.shell}: {bond.length:.4g}{self.unit}, $z$ = {bond.per_site}\n"
                f"along {forms.position(self.crystal.lattice.separation(bond.link), 3)}",
                self.crystal.symmetry.bond_class(bond.link).links,
                bond.link,
            )
            for bond in shown or self.bonds[:USUAL_PANELS]
        ]
        kinds = {site: k for k, entry in enumerate(self.sites) for site in entry.sites}
        view = CellView(self.crystal.lattice, [kinds[site] for site in sorted(kinds)])
        with matplotlib.style.context("u3mag.plots.style"):  # the sheet, without the module
            return draw_cell(view, panels, f"{self.name}: {self.group}")


def _names(text: str) -> list[str]:
    """The parameters in some forms, by class and then by letter."""
    found = dict.fromkeys(re.findall(rf"\b([{forms.LETTERS}])(\w+)", text))
    order = list(dict.fromkeys(suffix for _, suffix in found))
    return ["".join(pair) for pair in sorted(found, key=lambda p: (order.index(p[1]), p[0]))]
