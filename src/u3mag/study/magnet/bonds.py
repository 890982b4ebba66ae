"""A study's entries under `bonds`, each spread to all the bonds that it stands for."""

from collections.abc import Iterator

import numpy as np

from u3mag.errors import InputError, coded
from u3mag.inputs import limits
from u3mag.inputs.fields import blaming
from u3mag.inputs.text import Document, Location
from u3mag.model.algebra import LEVI_CIVITA, Array
from u3mag.model.crystal import forms
from u3mag.model.crystal.symmetry import Symmetry
from u3mag.model.hamiltonian import Bond
from u3mag.model.lattice import Link, canonical
from u3mag.model.rounding import coupling_errors
from u3mag.study.magnet.geometry import Geometry
from u3mag.study.magnet.keys import BondSection

CLOSE = 0.025  # shells within this share of the shortest bond are easily taken for one
_NOISE = 2e-5  # of the largest coupling


def build_bonds(entries: list[BondSection], geometry: Geometry, document: Document) -> list[Bond]:
    bonds: list[Bond] = []
    seen: dict[Link, tuple[int, Link]] = {}
    for index, entry in enumerate(entries):
        with blaming(document, "hamiltonian", "bonds", index):
            for bond in _despite_noise(entry, geometry, entries):
                link = bond.link
                if canonical(link) in seen:
                    earlier, its_link = seen[canonical(link)]
                    if geometry.symmetry:
                        raise _one_class(entry, entries[earlier], earlier, geometry)
                    raise _given_twice(link, earlier, its_link)
                seen[canonical(link)] = index, link
                bonds.append(bond)
            if len(bonds) > limits.BONDS:
                raise InputError(f"takes a cell past the limit of {limits.BONDS} bonds; give fewer")
    return bonds


def _despite_noise(entry: BondSection, geometry: Geometry, every: list[BondSection]) -> list[Bond]:
    """A computed `dm` is never quite zero. Where it is forbidden, its noise is dropped."""
    try:
        return list(_spread(entry, geometry))
    except InputError:
        size = max(np.abs([*_exchange(each).flat, each.biquadratic]).max() for each in every)
        dm = [value * (abs(value) > _NOISE * size) for value in entry.dm or []]
        return list(_spread(entry.model_copy(update={"dm": dm or None}), geometry))


def _exchange(entry: BondSection) -> Array:
    exchange = np.array(entry.exchange)
    return exchange + LEVI_CIVITA @ entry.dm if entry.dm else exchange


def _matrices(entry: BondSection) -> dict[str, Array]:
    """Under the names that a `Bond` gives them."""
    quadrupolar = np.array(entry.quadrupolar or 0)
    return {"exchange": _exchange(entry)} | (
        {"quadrupolar": quadrupolar} if quadrupolar.any() else {}
    )


def _spread(entry: BondSection, geometry: Geometry) -> Iterator[Bond]:
    matrices, symmetry = _matrices(entry), geometry.symmetry
    links = geometry.shells.shell(entry.shell).links if entry.shell else [_link(entry, geometry)]
    isotropic = all(np.array_equal(m, m[0, 0] * np.eye(len(m))) for m in matrices.values())
    if symmetry and not (entry.shell and isotropic):
        first = _only_class(links, symmetry) if entry.shell else links[0]
        _check_allowed(entry, first, symmetry)
        links = symmetry.bond_class(first).links
        matrices = {
            key: symmetry.bond_class(first, len(m)).spread(m) for key, m in matrices.items()
        }
    else:
        for key, matrix in matrices.items():
            if entry.shell and not np.allclose(matrix, matrix.T):
                raise InputError(
                    f"an antisymmetric {key} needs a direction, which a shell does not have; give "
                    "each of these bonds by `sites` and `cell`, or one of them with "
                    "`symmetry: true`"
                )
        matrices = {key: np.tile(m, (len(links), 1, 1)) for key, m in matrices.items()}
    for k, link in enumerate(links):
        own = {key: each[k].tolist() for key, each in matrices.items()}
        yield Bond(link[:2], link[2], biquadratic=entry.biquadratic, **own)


def _link(entry: BondSection, geometry: Geometry) -> Link:
    lattice = geometry.lattice
    sites = entry.sites or ([0, 0] if lattice.basis == 1 else [])
    cell = entry.cell or [0] * lattice.dimension
    if entry.start and entry.to:
        start, home = geometry.locate("from", entry.start)
        end, away = geometry.locate("to", entry.to)
        sites, cell = [start, end], (away - home).tolist()
    if len(sites) != 2 or max(sites) >= lattice.basis:
        raise InputError(f"`sites` must be two numbers from 0 to {lattice.basis - 1}")
    if len(cell) != lattice.dimension:
        raise InputError(f"`cell` needs {lattice.dimension} numbers, one for each lattice vector")
    if sites[0] == sites[1] and not any(cell):
        key = "to" if entry.to else "cell"
        raise InputError(f"joins a site to itself; give another `{key}`, or use `single_ion`")
    return sites[0], sites[1], tuple(cell)


def _only_class(links: list[Link], symmetry: Symmetry) -> Link:
    firsts = symmetry.first_bonds(links)
    if len(firsts) > 1:
        named = "".join(f"\n  {{{forms.ends(symmetry.lattice, link)}}}" for link in firsts[:12])
        raise InputError(
            f"this shell holds {len(firsts)} classes of bond, which only an isotropic coupling "
            f"may share; give each by its ends:{named}"
        )
    return firsts[0]


def _check_allowed(entry: BondSection, link: Link, symmetry: Symmetry) -> None:
    members, exchange = symmetry.bond_class(link), np.array(entry.exchange)
    if not members.allows(exchange, lambda: coupling_errors(exchange)):
        key, form = "exchange", forms.general_form(members, iter(forms.LETTERS))
        nearest = members.nearest_allowed(exchange)
    elif (dm := entry.dm) and not members.allows(
        LEVI_CIVITA @ dm, lambda: np.abs(LEVI_CIVITA) @ coupling_errors(dm)
    ):
        key, form = "dm", forms.dm_form(members, iter(forms.LETTERS))
        nearest = members.nearest_allowed(LEVI_CIVITA @ dm)[[1, 2, 0], [2, 0, 1]]
    elif (matrix := np.array(entry.quadrupolar or 0)).any() and not (
        members := symmetry.bond_class(link, 5)
    ).allows(matrix, lambda: coupling_errors(matrix)):
        key, form = "quadrupolar", forms.quadrupolar_form(members, iter(forms.LETTERS))
        nearest = members.nearest_allowed(matrix)
    else:
        return
    raise InputError(
        f"symmetry forbids this `{key}` on the bond {{{forms.ends(symmetry.lattice, link)}}}. "
        f"The allowed form is {form}, and the nearest allowed is {forms.numbers(nearest)}"
    )


def _given_twice(link: Link, index: int, earlier: Link) -> InputError:
    how = "" if link == earlier else " in the other direction, and the reverse bond is implied"
    return InputError(
        f"the bond with sites {list(link[:2])} and cell {list(link[2])} is given twice: "
        f"bonds[{index}] has it{how}. Keep one entry, with all of that bond's couplings"
    )


def _one_class(
    entry: BondSection, earlier: BondSection, index: int, geometry: Geometry
) -> InputError:
    this, that = (
        f"shell: {bond.shell}"
        if bond.shell
        else forms.ends(geometry.lattice, _link(bond, geometry))
        for bond in (entry, earlier)
    )
    return InputError(
        f"{{{this}}} and bonds[{index}], {{{that}}}, give the same class of bond twice, since one "
        "bond stands for its class. Keep one entry, with all of that class's couplings"
    )


def close_shells(entries: list[BondSection], geometry: Geometry) -> Iterator[tuple[Location, str]]:
    """Two nearly equal lengths split what looks like one shell, and renumber those after it."""
    used = {entry.shell: index for index, entry in enumerate(entries) if entry.shell}
    couplings = {
        n: (_exchange(entries[k]).tolist(), entries[k].biquadratic, entries[k].quadrupolar)
        for n, k in used.items()
    }
    for number in range(1, max(used, default=0) + 1):
        shorter, longer = map(geometry.shells.shell, (number, number + 1))
        alike = number in used and couplings[number] == couplings.get(number + 1)
        if longer.length - shorter.length < CLOSE * geometry.shells.shell(1).length and not alike:
            first, second = (
                f"{s.length:.6g} ({len(s.links)} bond{'s' * (len(s.links) > 1)} in a cell)"
                for s in (shorter, longer)
            )
            problem = coded(
                "close-shells",
                f"shells {number} and {number + 1} have close but distinct lengths, {first} and "
                f"{second}. If they are meant as one, give both the same couplings, or type exact "
                "coordinates such as 1/3; if not, give the bonds by `from` and `to`",
            )
            index = used[min(n for n in used if n >= number)]
            yield ("hamiltonian", "bonds", index, "shell"), problem
