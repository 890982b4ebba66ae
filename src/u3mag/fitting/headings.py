"""What any table's headings say: their units, the names in `columns`, and parameters."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from u3mag.errors import InputError
from u3mag.inputs.table import IsKnown, Table, read_table
from u3mag.model.units import IN_MEV, Units

# By their spelling once `split_heading` has tidied it.
ENERGY_UNITS = {name.casefold(): size for name, size in IN_MEV.items()}  # in meV
ENERGY_UNITS |= {"μev": 1e-3, "uev": 1e-3, "ev": 1e3, "1/cm": IN_MEV["cm-1"]}
FIELD_UNITS = {"t": 1, "tesla": 1, "mt": 1e-3, "oe": 1e-4, "koe": 0.1, "g": 1e-4, "gauss": 1e-4}
MOMENTUM_UNITS = {
    spelling: factor
    for length, factor in {"å": 1, "a": 1, "aa": 1, "ang": 1, "angstrom": 1, "nm": 0.1}.items()
    for spelling in (f"{length}-1", f"1/{length}", f"inv{length}")
}
_ANGLES = {"deg", "°", "degree", "degrees", "rad"}
_UNITS = {*ENERGY_UNITS, *FIELD_UNITS, *MOMENTUM_UNITS, *_ANGLES, "rlu", "au", "arb", "arbu"}
_NO_UNITS = {"", "-", "1", "none", "counts", "cts", "arbunits"}

Names = Mapping[str, list[str]]  # the key `columns`: a meaning, and its headings or numbers


@lru_cache(1024)
def split_heading(heading: str) -> tuple[str, str]:
    """The name and unit of `Energy (meV)`, `E [meV]`, `E / meV`, `energy_meV` or `energy in meV`.
    The name keeps its letter case."""
    text = unicodedata.normalize("NFKC", heading[:100]).replace("−", "-")
    text = re.sub(r"\\(mathrm|text|rm)\b|[${}]|\([qQ], ?(?i:e|w|ω|omega)\)", "", text).strip()
    if match := re.fullmatch(r"(.+?)(?:[(\[](.*)[)\]]|(?:/| in )(.*))", text):
        return match[1].strip(), tidy_unit(match[2] or match[3] or "")
    match = re.fullmatch(r"(.+)[ _,](.+)", text)
    # After a space, K or T is more likely the next column.
    if match and (tidy_unit(match[2]) in _UNITS - {"k", "g", "t"} or text.endswith("_T")):
        return match[1].strip(), tidy_unit(match[2])
    return text, ""


def tidy_unit(text: str) -> str:
    return re.sub(r"[\s.^{}$\\*]", "", unicodedata.normalize("NFKC", text).casefold()).replace(
        "−", "-"
    )


def squeezed(name: str) -> str:
    return re.sub(r"[\s_.()'\\-]", "", name.casefold())


def read_named(
    text: str, source: str, is_known: IsKnown, example: str, names: Names
) -> tuple[Table, dict[int, tuple[str, str]]]:
    """A table, and the meaning and unit of each column that `names` gives by heading or number."""
    typed = [split_heading(each)[0] for headings in names.values() for each in headings]
    words = {squeezed(name) for name in typed if not name.isdecimal()}
    table = read_table(
        text,
        source,
        lambda heading: is_known(heading) or squeezed(split_heading(heading)[0]) in words,
        example,
        lambda cell: tidy_unit(cell.strip("()[]")) in _UNITS | _NO_UNITS,
        numbered=bool(typed) and not words,
    )
    named: dict[int, tuple[str, str]] = {}
    for meaning, headings in names.items():
        for heading in headings:
            if (column := _find(table, heading)) in named:
                raise table.refusal(None, column, "is named twice in `columns`; keep one")
            own, given = (split_heading(each)[1] for each in (table.headings[column], heading))
            if own and given and own != given:
                raise table.refusal(None, column, f"has another unit than {heading}; correct one")
            named[column] = meaning, own or given
    return table, named


def _find(table: Table, typed: str) -> int:
    name = split_heading(typed)[0]
    if name.isdecimal() and 1 <= int(name) <= len(table.headings):
        return int(name) - 1
    for form in (str, lambda h: split_heading(h)[0], lambda h: squeezed(split_heading(h)[0])):
        found = [k for k, heading in enumerate(table.headings) if form(heading) == form(typed)]
        if len(found) == 1:
            return found[0]
    known = ", ".join(table.headings)[:300]
    problem = f"has no single column {typed}; in `columns` give a number from 1, or one of: {known}"
    raise table.refusal(None, None, problem)


def noted_unit(
    table: Table, column: int, own: str, known: Mapping[str, float], usual: str, words: str
) -> str:
    """A column's unit, given the heading's `own`. A note may state it after one of the `words`.
    If a note only mentions another than the `usual` one, the unit is in doubt."""
    spellings = "|".join(re.escape(unit) for unit in known if len(unit) > 1)
    unit, stated = own, rf"\b({words})\b( [a-z]+){{0,3}}\W*$"
    for line, note in table.notes.items():
        if own and line < table.lines[0]:
            continue
        text = re.sub(r"[\^{}$]", "", unicodedata.normalize("NFKC", note).casefold())
        letters = "|".join(rf"(?<= in ){each}" for each in known if len(each) == 1) or "(?!)"
        for match in re.finditer(rf"(?<!\w)({spellings}|{letters})(?!\w|\W*\d)", text):
            before, found = text[: match.start()], match[1]
            is_stated = bool(re.search(stated, before))
            if re.search(r"\d\W*$", before) or (len(found) == 1 and not is_stated):
                continue  # the unit of some number in the note
            if not unit and is_stated and line < table.lines[0]:
                unit = found
            elif known.get(unit or usual, known[found]) != known[found]:
                raise InputError(
                    f"{table.source}, line {line}: mentions {found}, which leaves the unit of the "
                    f"column {table.headings[column]} in doubt; put it in the heading, in "
                    "brackets, and keep to it in the whole file"
                )
    return unit


def parameter_factor(table: Table, column: int, unit: str, wanted: str, units: Units) -> float:
    """What turns a parameter's column into the study's units. `wanted` is the unit of the field,
    if the parameter is in one. An angle is taken as it is written."""
    if wanted == "T":
        unit = noted_unit(table, column, unit, FIELD_UNITS, "t", "fields?|b|h|units?")
    if not unit or unit in _ANGLES:
        return 1.0
    if wanted == "T":
        if unit not in FIELD_UNITS:
            raise table.refusal(None, column, "has a unit that is not known; use T, mT, Oe or kOe")
        return FIELD_UNITS[unit]
    if unit in FIELD_UNITS:
        problem = "is a laboratory's field, but that parameter is not a field in tesla; use it "
        raise table.refusal(None, column, problem + "under `field`, in a study with `units: meV`")
    is_energy = unit in ENERGY_UNITS and units.is_physical
    return ENERGY_UNITS[unit] / IN_MEV.get(wanted, IN_MEV[units.energy]) if is_energy else 1.0


def parameter_of(heading: str, parameters: Mapping[str, str]) -> str:
    """The one that a heading names, if any. Only a field's name may be in another letter case."""
    name = split_heading(heading)[0]
    fields = [
        each for each, unit in parameters.items() if unit and each.casefold() == name.casefold()
    ]
    return name if name in parameters else fields[0] if len(fields) == 1 else ""
