"""What each column of a table of spectra means. Where that is in doubt, the table is refused."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from u3mag.fitting.headings import (
    ENERGY_UNITS,
    FIELD_UNITS,
    MOMENTUM_UNITS,
    parameter_of,
    split_heading,
    squeezed,
)
from u3mag.inputs.table import Table

EXAMPLE = "`h, k, l, energy, error` or `|Q|, energy, intensity, error`"
INTENSITIES = ("intensity", "spin_flip", "non_spin_flip")
# The keys of `columns`, besides the names of parameters.
MEANINGS = ("h", "k", "l", "momentum", "energy", "frequency", *INTENSITIES, "error")
_ENERGY = "energy e en ω omega w ħω hw hbarω hbaromega energytransfer etransfer peak peakenergy"
_ERROR = "error err errors errorbar σ sigma sig std stderr stddev sd uncertainty unc ±"
_NAMES = {
    "h": "h qh q1",
    "k": "k qk q2",
    "l": "l ql q3",
    "momentum": "momentum |q| modq qmod absq qabs momentumtransfer",
    "q": "q",  # |Q|, or h on a chain
    "energy": _ENERGY,
    "frequency": "frequency freq f ν nu wavenumber",
    "de": "de δe deltae",  # the energy transfer, or its error
    "intensity": "intensity i int signal counts s sqw sqω",
    "spin_flip": "spinflip sf",
    "non_spin_flip": "nonspinflip nsf",
    "error": _ERROR,
    "energy error": "df dν δf δν",
    "intensity error": "di δi",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()} | {
    joined: f"{'intensity' if role == 'intensity' else 'energy'} error"
    for role in ("energy", "frequency", "intensity")
    for name in _NAMES[role].split()
    for error in _ERROR.split()
    for joined in (name + error, error + name)
}
_PASSED_OVER = r"|n|no|nr|id|index|row|pt|pnt|point|scan|run|band|mode|enlim\d|mine|maxe"
_COMPONENT = r" *([-+]?)([0-9]+(?:\.[0-9]+|/[1-9][0-9]*)?)? ?\*?([A-Za-zζηξ])? *"


class Column(NamedTuple):
    role: str = ""  # or "axis", "parameter", or "ignored" for one that needs no warning
    unit: str = ""
    peak: int = 0  # which of a row's several peaks it describes, from 1
    axis: tuple[float, ...] = ()  # the direction in r.l.u. of an "axis", such as [H,H,0]
    name: str = ""  # of a "parameter"


def meaning(heading: str, parameters: Mapping[str, str]) -> Column:
    """Of a heading by itself. `parameters` are those that a column may set."""
    if axis := _axis(heading):
        return Column("axis", axis=axis)
    if role := _ROLES.get(squeezed(heading)):
        return Column(role)
    name, unit = split_heading(heading)
    role, parameter = _ROLES.get(squeezed(name), ""), parameter_of(heading, parameters)
    if parameter and (not role or unit in FIELD_UNITS):
        return Column("parameter", unit, name=parameter)
    if unit in FIELD_UNITS:  # H (T) is no index
        return Column()
    if not role and (match := re.fullmatch(r"(\D+)([1-9][0-9]?)", squeezed(name))):
        role = "error" if match[1] == "s" else _ROLES.get(match[1], "")  # s1 is SpinW's
        if role in ("energy", "frequency", "de", "error", "energy error", "intensity"):
            return Column(role, unit, peak=int(match[2]))
        return Column()
    return Column(role, unit)


def is_known(heading: str, parameters: Mapping[str, str]) -> bool:
    """Whether it helps to find the header. A field does, although `columns` must name it."""
    name, unit = split_heading(heading)
    return (
        bool(meaning(heading, parameters).role) or unit in FIELD_UNITS or name.casefold() == "field"
    )


def _axis(heading: str) -> tuple[float, ...]:
    """Of Mantid's `[H,H,0]`, or `[-K,0.5K,0] in 1.57 A^-1`."""
    match = re.fullmatch(rf"\[{_COMPONENT},{_COMPONENT},{_COMPONENT}\]( ?\(r.*| in .*)?", heading)
    parts = [match.groups()[k : k + 3] for k in (0, 3, 6)] if match else []
    letters = {letter for _, _, letter in parts if letter}
    if len(letters) != 1 or any(not letter and Fraction(size or 1) for _, size, letter in parts):
        return ()
    return tuple(float(Fraction(sign + (size or "1"))) for sign, size, _ in parts)


def meanings(
    table: Table,
    named: Mapping[int, tuple[str, str]],
    parameters: Mapping[str, str],
    dimension: int,
) -> list[Column]:
    """With no role left that depends on the other columns. `named` is from `columns`."""
    columns = [meaning(heading, parameters) for heading in table.headings]
    keys = [key for key, _ in named.values()]
    taken = {_kind(key) for key in keys}
    taken |= {"de", "energy error", "intensity error"} if "error" in keys else set()
    for index, each in enumerate(columns):
        if (each.name or _kind(each.role)) in taken:  # a displaced E may be the error
            columns[index] = Column(
                "" if each.role == "energy" and "error" not in keys else "ignored"
            )
    for place, (index, (key, unit)) in enumerate(named.items()):
        peak = keys[: place + 1].count(key) * (keys.count(key) > 1)
        is_role = key in MEANINGS
        columns[index] = Column(key, unit, peak) if is_role else Column("parameter", unit, name=key)
    for plain in {"energy", "intensity"} & {each.role for each in columns if not each.peak}:
        columns = [Column() if _kind(c.role) == plain != c.role else c for c in columns]
    if any(_kind(each.role) == "energy" and not each.peak for each in columns):
        columns = [Column() if each.peak else each for each in columns]
    _settle_energy(table, columns, "energy" in taken)
    present = {_kind(each.role) for each in columns if not each.peak}
    for index, each in enumerate(columns):
        role = each.role
        if role == "q":
            role = _meaning_of_q(table, index, each.unit, dimension, present)
        if role == "intensity error" and "intensity" not in present:
            raise table.refusal(None, index, "has no column of intensities; add one, or remove it")
        if role == f"{'intensity' if 'intensity' in present else 'energy'} error":
            role = "error"
        if (
            (role == "momentum" and present & {"h", "axis"})
            or (role == "intensity" and each.peak)
            or (not role and re.fullmatch(_PASSED_OVER, squeezed(table.headings[index])))
        ):
            role = "ignored"
        columns[index] = each._replace(role="" if role == "energy error" else role)
    return columns


def _kind(role: str) -> str:
    return "energy" if role == "frequency" else "intensity" if role in INTENSITIES else role


def _settle_energy(table: Table, columns: list[Column], is_named: bool) -> None:
    """`dE` may be the energy or its error. So may `E`, which Mantid puts after the signal."""
    kinds = [_kind(each.role) for each in columns]
    energy, change = (kinds.index(kind) if kind in kinds else None for kind in ("energy", "de"))
    if energy is not None and not is_named:
        is_bare = table.headings[energy].casefold() == "e" or columns[energy].unit not in {
            "",
            *ENERGY_UNITS,
        }
        has_error = "error" in kinds or "intensity error" in kinds
        as_error = is_bare and not has_error and kinds[energy - 1 : energy] == ["intensity"]
        as_error &= not columns[energy].peak
        if as_error and change is not None and change < energy:
            columns[energy], kinds[energy] = columns[energy]._replace(role="error"), "error"
        elif as_error or (change is not None and change < energy):
            problem = (
                "may be the energy or an error; say which, as in "
                "`columns: {energy: DeltaE, error: E}` or `columns: {energy: E}`"
            )
            raise table.refusal(None, energy, problem)
    for index in (k for k, kind in enumerate(kinds) if kind == "de"):
        columns[index] = columns[index]._replace(role="energy" + " error" * ("energy" in kinds))


def _meaning_of_q(table: Table, column: int, unit: str, dimension: int, present: set[str]) -> str:
    if dimension > 1 or unit in MOMENTUM_UNITS or "h" in present:
        return "momentum"
    if unit != "rlu" and "intensity" in present:
        problem = "may be along the chain or of a powder; name it h (in r.l.u.) or |Q| (in 1/Å)"
        raise table.refusal(None, column, problem)
    return "h"
