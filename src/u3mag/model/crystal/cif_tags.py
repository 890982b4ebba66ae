"""A CIF's tags and their values, read as people save them."""

import re
from typing import cast

import numpy as np
from gemmi import cif

from u3mag.decoding import decoded, tidied
from u3mag.errors import InputError

Tags = dict[str, list[str]]  # a tag's values; one that is not given is ""
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_UNQUOTED = re.compile(r"""(?m)^([ \t]*_\S+[ \t]+)([^\s'"#_]\S*(?:[ \t]+[^\s#_]\S*)+)""")
_TERM = re.compile(r"([-+]?)(\d+\.?\d*|\.\d+)?(?:/([1-9]\d*))?\*?([xyz]?)(?:/([1-9]\d*))?")


def read_tags(raw: bytes) -> Tags:
    # Letters beyond ASCII occur only in names and titles.
    text = re.sub(r"[^\t\n -~]", "x", tidied(decoded(raw, "replace"))) + "\n"
    try:
        document = _document(text)
    except (ValueError, RuntimeError) as error:
        place = re.sub(r"^\w+:(\d+)\S*", r"line \1:", str(error)).replace("::", ":")
        raise InputError(f"is not a valid CIF ({place}); mend it, or export it again") from None
    tables = [(block.name, _table(block)) for block in document]
    structures = [(name, table) for name, table in tables if "atom_site_fract_x" in table]
    if not structures:
        raise InputError("lists no atoms (_atom_site_fract_x); use a file with a crystal structure")
    if len(structures) > 1:
        names = ", ".join(f"data_{name}" for name, _ in structures[:10])
        raise InputError(
            f"holds {len(structures)} structures ({names}); "
            "save the one you want in a file of its own"
        )
    return structures[0][1]


def _document(text: str) -> cif.Document:
    """People leave out the line `data_`, and the quotes around a name that has spaces."""
    if not re.search(r"(?im)^\s*data_", text):
        text = f"data_crystal {text}"
    try:
        return cif.read_string(text, check_level=0)
    except (ValueError, RuntimeError):
        return cif.read_string(_UNQUOTED.sub(r"\1'\2'", text), check_level=0)


def _table(block: cif.Block) -> Tags:
    """Tags in lower case, with the newer `_cell.length_a` spelled as `cell_length_a`."""
    columns: dict[str, list[str]] = {}
    for item in block:
        if item.pair:
            tag, value = cast(tuple[str, str], item.pair)
            columns[tag] = [value]
        elif item.loop and not item.loop.tags[0].startswith(("_refln", "_diffrn", "_pd_")):
            tags, values = item.loop.tags, item.loop.values
            columns |= {tag: values[k :: len(tags)] for k, tag in enumerate(tags)}
    return {
        tag[1:].lower().replace(".", "_"): [cif.as_string(value).strip() for value in column]
        for tag, column in columns.items()
    }


def column(table: Tags, *tags: str) -> list[str]:
    """Of the first of these tags that has any value."""
    return next((table[tag] for tag in tags if any(table.get(tag, []))), [])


def first(table: Tags, *tags: str) -> str:
    return next(
        (value for tag in tags for value in table.get(tag, []) if value not in ("", "?")), ""
    )


def digits(text: str, tag: str) -> str:
    """A number without its uncertainty: 4.171(2) is 4.171."""
    found = re.fullmatch(rf"({_NUMBER})(?:\([\d.]*\))?", text)
    if found:
        return found[1]
    if fraction := re.fullmatch(r"(-?\d+)/([1-9]\d*)", text):
        return repr(int(fraction[1]) / int(fraction[2]))
    raise InputError(f"_{tag} is {text[:40] or '?'!r}; give a number, with a decimal point")


def operation(text: str, keeps_volume: bool = True) -> list[list[float]]:
    """Rows (x, y, z, 1) of '-y, x-y, z+1/2'. gemmi's reader would take 1/2x for 1/2 + x."""
    problem = InputError(f"has the operation {text[:60]!r}; write it like '-y, x-y, z+1/2'")
    rows = []
    for part in re.sub(r"\s", "", text.lower()).split(","):
        rows.append([0.0] * 4)
        for term in re.findall(r"[-+]?[^-+]+", part):
            if not (found := _TERM.fullmatch(term)):
                raise problem
            sign, factor, below, axis, after = found.groups()
            value = float(sign + (factor or "1")) / int(below or 1) / int(after or 1)
            rows[-1]["xyz".index(axis) if axis else 3] += value
    volume = abs(np.linalg.det(np.array(rows)[:, :3])) if len(rows) == 3 else 0
    if volume < 1e-2 or (keeps_volume and abs(volume - 1) > 1e-2):
        raise problem
    return rows
