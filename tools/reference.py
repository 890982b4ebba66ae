"""Write the manual's generated pages, from the study's schema and the API's docstrings."""

import inspect
import json
import re
from collections.abc import Iterator
from pathlib import Path
from textwrap import dedent
from typing import Any, get_args

import numpy as np

import u3mag
from u3mag.inputs.fields import Section
from u3mag.paper.config import PaperConfig
from u3mag.study.schema import docstrings, json_schema

FOLDER = Path(__file__).parent.parent / "docs/reference"
NOTICE = "<!-- `make reference` writes this page from the docstrings in the source. Edit those. -->"
Schema = dict[str, Any]

KEYS = """# Keys of a study

A study is a YAML file, or a Python dict with the same keys. It describes one magnet, and has a
section for each thing to compute. Your editor shows these same descriptions if it reads the schema
that `u3mag example` writes. [Configuration](config.md) says how input is read, and has the limits.

- A *matrix* is one number, a diagonal `[a, b, c]`, or three rows of three.
- A [*range*](#ranges) such as `{from: 0.1, to: 1, count: 10}` stands for a list of numbers.
- Wave vectors are in reciprocal lattice units, *r.l.u.*, with one number for each lattice vector.
- The *FWHM* of a line is its full width at half maximum.
- Where no default is shown, the key is optional, and its meaning says what happens without it.
"""
PAPER = """# Keys of the paper's runs

These keys go after `--config`, or in a `--configfile`. Their values are in
[`config/paper.yaml`](../../config/paper.yaml) and in the [presets](../../config/presets).
[Configuration](config.md#the-papers-runs) says which of those wins. Energies and temperatures are
in units of J, and a list of numbers may be given as a [range](keys.md#ranges).
"""
PYTHON = """# Python API

Each section of a [study](keys.md) is a function. It returns the xarray dataset that `u3mag study`
would write, and leaves no files. [Data](data.md) lists the variables. The examples assume that you
have run `import u3mag`.
"""
# Mappings that several keys take are listed once, at the end.
SHARED = {
    "SiteTerm": "Site terms",
    "PlaneKeys": "Planes",
    "PlacedState": "Magnetic structures",
    "SiteState": "Uniform states",
    "StateFile": "Files of states",
}


def mappings_in(schema: object) -> list[str]:
    """The names of the mappings that a key may take."""
    names = re.findall(r'"#/\$defs/(\w+)"', json.dumps(schema))
    return [name for name in dict.fromkeys(names) if name != "JsonValue"]


def default_of(key: Schema) -> str:
    value = key.get("default")
    if isinstance(value, dict) or value in (None, []):
        return ""
    if isinstance(value, bool | str):
        return f"`{str(value).lower() if isinstance(value, bool) else value}`"
    array = np.array(value)
    if array.shape == (3, 3) and np.array_equal(array, array[0, 0] * np.eye(3)):
        array = array[0, 0]
    if array.size == 1:
        return f"`{array.item():.4g}`" if isinstance(array.item(), float) else f"`{array.item()}`"
    return "`" + re.sub(r"\.0\b", "", str(value)) + "`"


def link(title: str) -> str:
    return f"[{title}](#{re.sub(r'[^a-z_ ]', '', title.lower()).replace(' ', '-')})"


def tables(title: str, mapping: Schema, known: Schema, path: str = "") -> Iterator[str]:
    """A mapping's table, and then those of the mappings within it."""
    rows, within = ["| Key | Default | Meaning |", "|---|---|---|"], []
    for name, key in mapping["properties"].items():
        default = "required" if name in mapping.get("required", ()) else default_of(key)
        meaning, links = key["description"].replace("|", r"\|"), []
        for inner in mappings_in(key):
            links.append(link(SHARED.get(inner, f"`{path}{name}`")))
            within += [(name, key["description"], known[inner])] * (inner not in SHARED)
        see = f" See {' and '.join(links)}." if links else ""
        rows.append(f"| `{name}` | {default} | {meaning}{see} |")
    yield title
    yield "\n".join(rows)
    for name, description, inner in within:
        heading = f"{'###' if path else '##'} `{path}{name}`\n\n{description}"
        yield from tables(heading, inner, known, f"{path}{name}.")


def keys_page() -> str:
    schema = json_schema()
    known = schema["$defs"]
    # A table of a fit repeats most of the section's keys.
    table, fit = known["TableKeys"]["properties"], known["FitSection"]["properties"]
    repeated = [name for name in table if name in fit]
    listed = ", ".join(f"`{name}`" for name in repeated)
    known["TableKeys"]["properties"] = {name: table[name] for name in table if name not in fit}
    fit["data"]["description"] += f" Those are {listed}."

    parts = [NOTICE, KEYS.strip(), *tables("## The top level", schema, known), "## Shared forms"]
    for name, title in SHARED.items():
        parts += tables(f"### {title}", known[name], known)
    ranges = schema["properties"]["sweep"]["additionalProperties"]["anyOf"][1]
    return "\n\n".join([*parts, *tables("### Ranges", ranges, known)]) + "\n"


def paper_tables(title: str, model: type[Section]) -> Iterator[str]:
    meanings = docstrings(model)
    rows = [f"| `{name}` | {meanings[name]} |" for name in model.model_fields]
    yield from (title, "\n".join(["| Key | Meaning |", "|---|---|", *rows]))
    for name, field in model.model_fields.items():
        for inner in (field.annotation, *get_args(field.annotation)):
            if inspect.isclass(inner) and issubclass(inner, Section):
                yield from paper_tables(f"## `{name}`\n\n{meanings[name]}", inner)


def paper_page() -> str:
    parts = [NOTICE, PAPER.strip(), *paper_tables("## The top level", PaperConfig)]
    return "\n\n".join(parts) + "\n"


def entry(name: str) -> Iterator[str]:
    thing = getattr(u3mag, name)
    yield f"## `{name}`"
    if inspect.isclass(thing):
        yield inspect.getdoc(thing) or ""
        return
    signature = inspect.signature(thing)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    returned = signature.return_annotation.__name__
    yield f"`u3mag.{name}{inspect.Signature(bare)}` returns a `{returned}`."
    summary, arguments, example = re.split(r"\n\n(?:Args|Example):\n", inspect.getdoc(thing) or "")
    yield summary
    yield re.sub(r"(?m)^([*\w]+):", r"- `\1`:", dedent(arguments))
    yield f"```pycon\n{dedent(example)}\n```"


def python_page() -> str:
    names = sorted(u3mag.__all__, key=lambda name: (name[0].isupper(), name not in u3mag.SECTIONS))
    parts = [part for name in names for part in entry(name)]
    return "\n\n".join([NOTICE, PYTHON.strip(), *parts]) + "\n"


PAGES = {
    FOLDER / "keys.md": keys_page,
    FOLDER / "paper-keys.md": paper_page,
    FOLDER / "python.md": python_page,
}

if __name__ == "__main__":
    for path, page in PAGES.items():
        path.write_text(page(), encoding="utf-8")
