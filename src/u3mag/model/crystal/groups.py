"""Space groups by name or number, in each of their settings, and the cells that they allow."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache

import gemmi
import numpy as np

from u3mag.errors import InputError
from u3mag.model.algebra import Array
from u3mag.model.crystal.operations import Operations

CONSTANTS = ("a", "b", "c", "alpha", "beta", "gamma")
MOST_STRAIN = 2e-3  # by which typed constants may miss their group's symmetry


def settings(name: str) -> list[gemmi.SpaceGroup]:
    """Every setting and origin that a group's name or number may mean."""
    symbol, choice = _split_choice(_plain(name))
    table = list(gemmi.spacegroup_table_itb())
    if symbol.isdecimal():
        matches = [group for group in table if str(group.number) == symbol]
    elif named := gemmi.find_spacegroup_by_name(symbol) or gemmi.find_spacegroup_by_name(
        _short(symbol)
    ):
        matches = [group for group in table if group.hm == named.hm] or [named]
        matches += _other_unique_axes(named, symbol, table)
    else:
        matches = []
    if not matches:
        raise InputError(
            f"{name[:40]!r} is not a space group; give a number from 1 to 230, or a symbol such as "
            '"P -3 m 1", "C 2/m" or "F d -3 m:2"'
        )
    if chosen := _in_setting(matches, choice, table):
        return chosen
    known = " or ".join(group.xhm() for group in table if group.number == matches[0].number)
    raise InputError(f"{name!r} has no such setting; use {known}")


def _in_setting(
    matches: list[gemmi.SpaceGroup], code: str, table: list[gemmi.SpaceGroup]
) -> list[gemmi.SpaceGroup]:
    """A code has an origin, such as 2 or H, or axes, such as cab or b2, or both. Axes replace
    those of the reference symbol, but any other symbol names its own."""
    origin, axes = (code[0], code[1:].lower()) if code[:1] in [*"12HR"] else ("", code.lower())
    family = [group for group in table if group.number == matches[0].number]
    if axes and matches[0].hm == family[0].hm and family[-1].hm != family[0].hm:
        # Where a monoclinic group has one choice of cell, its code is the axis alone.
        matches = [group for group in family if (group.qualifier or "abc") in (axes, axes[:-1])]
    has_origins = family[0].ext in "12HR" or family[-1].ext in "12HR"
    return [group for group in matches if origin in ("", group.ext) or not has_origins]


def _plain(name: str) -> str:
    """As copied from a paper: with subscripts, a bar over a digit, a number in brackets, or
    'origin choice 2'. SHELX writes P2(1)/c."""
    text = re.sub(r"(\d)[\u0304\u0305]", r"-\1", unicodedata.normalize("NFKC", name))
    text = re.sub(r"(?i),?\s*\(?origin(?: choice)?\s*([12])\)?", r":\1", text)
    text = re.sub(r"(?i)\s*\(\s*(?:no\.?|#)\s*\d+\s*\)|\s+\(\d\d+\)", "", text)
    return re.sub(r"(?<=\d)\((\d)\)|[_~]", r"\1", text)


def _split_choice(name: str) -> tuple[str, str]:
    """The ICSD writes S and Z for the first and second origins."""
    found = re.fullmatch(r"(.+?)(?:\s*:\s*([-\w]+)|\s*([SZHR]))", name.strip(), re.IGNORECASE)
    if not found:
        return name.strip(), ""
    choice = (found[2] or found[3]).upper()
    return found[1], {"S": "1", "Z": "2"}.get(choice, choice)


def _short(symbol: str) -> str:
    """P 21/n 21/m 21/a is P n m a. A main axis stays, except in a cubic group."""
    lattice, *axes = symbol.split() or [""]
    keep_main = bool(axes) and axes[0][0] in "46" and "-3" not in axes[1:2]
    return " ".join([lattice, *axes[:keep_main], *(a.split("/")[-1] for a in axes[keep_main:])])


def _other_unique_axes(
    named: gemmi.SpaceGroup, symbol: str, table: list[gemmi.SpaceGroup]
) -> list[gemmi.SpaceGroup]:
    """A short monoclinic symbol leaves its axis to the cell's angles."""
    if named.crystal_system_str() != "monoclinic" or named.hm.replace(" ", "") == symbol.replace(
        " ", ""
    ):
        return []
    short = named.hm.replace(" 1", "")
    return [g for g in table if g.hm != named.hm and g.hm.replace(" 1", "") == short]


@cache
def operations_of(hall: str) -> Operations:
    """From a Hall symbol, which names one setting."""
    listed = list(gemmi.symops_from_hall(hall))
    return Operations(
        np.array([operation.rot for operation in listed]) / gemmi.Op.DEN,
        np.array([operation.tran for operation in listed]) / gemmi.Op.DEN,
    )


def setting_of(operations: Operations, number: int) -> str:
    """The name of the tabulated setting that has just these operations, or nothing."""
    for group in settings(str(number)):
        if len(own := operations_of(group.hall)) == len(operations) and np.allclose(
            own.marks(), operations.marks()
        ):
            return group.xhm()
    return ""


def cell_axes(constants: list[float]) -> Array:
    """Cartesian rows from a, b, c, α, β, γ, with a along x and b in the xy plane."""
    lengths, (bc, ac, ab) = constants[:3], np.round(np.cos(np.radians(constants[3:])), 15)
    cosines = np.array([[1, ab, ac], [ab, 1, bc], [ac, bc, 1]])
    if min(constants) <= 0 or max(constants[3:]) >= 180 or np.linalg.det(cosines) < 1e-4:
        raise InputError(
            "these lengths and angles span no cell; give lengths in ångström and angles in degrees"
        )
    return np.linalg.cholesky(cosines) * np.array(lengths)[:, None]


def cell_constants(metric: Array) -> Array:
    lengths = np.sqrt(np.diag(metric))
    cosines = (metric / np.outer(lengths, lengths))[[1, 0, 0], [2, 2, 1]]
    return np.concatenate([lengths, np.degrees(np.arccos(cosines))])


def completed_cell(operations: Operations, given: Mapping[str, float]) -> Array:
    """The axes of a cell, with the constants that the group fixes filled in."""
    trials = [[3.1, 4.3, 5.9, 71, 83, 97], [7.7, 3.7, 4.9, 101, 77, 86]]
    allowed = np.array([cell_constants(operations.metric(cell_axes(trial))) for trial in trials]).T
    constants: list[float] = []
    for name, values in zip(CONSTANTS, allowed):
        tied = [other for other, row in zip(CONSTANTS, allowed) if np.allclose(row, values)]
        known = [given[other] for other in [name, *tied] if other in given]
        if not known and not np.isclose(*values):
            raise InputError(f"leaves `{name}` free; add it to the cell")
        constants.append(known[0] if known else round(values[0]))
    axes = cell_axes(constants)
    if operations.strain(axes) > MOST_STRAIN:
        nearest = cell_constants(operations.metric(axes))
        typed = zip(CONSTANTS, constants, nearest)
        wanted = ", ".join(f"{key} = {new:.6g}" for key, old, new in typed if abs(new - old) > 1e-6)
        raise InputError(f"does not allow this cell; the nearest that it does has {wanted}")
    return operations.ideal_axes(axes)


def fitting_settings(name: str, cell: Mapping[str, float]) -> dict[str, tuple[Operations, Array]]:
    """The settings of a group that a cell allows, by name, with their operations and axes."""
    fitting, problems = {}, []
    for group in settings(name):
        operations = operations_of(group.hall)
        try:
            fitting[group.xhm()] = operations, completed_cell(operations, cell)
        except InputError as error:
            problems.append(f"{group.xhm()} {error}")
    if not fitting:
        raise InputError(". ".join(problems[:2]))
    return fitting
