"""Read YAML as people save it. Every scalar stays text, for the schema to interpret, so that
YAML's own guesses (`1e6` a string, `no` a boolean) never apply."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import yaml

from u3mag.decoding import decoded, tidied
from u3mag.errors import InputError
from u3mag.inputs import limits

Location = tuple[str | int, ...]
DECIMAL_COMMA = "write decimals with a point (0.05), and put a space after each comma in a list"


@dataclass
class Document:
    """Nested dicts, lists and strings, and where each value was written."""

    data: dict[str, Any]
    origins: dict[Location, str] = field(default_factory=dict)

    def updated(self, other: "Document") -> "Document":
        return Document(_merged(self.data, other.data), self.origins | other.origins)

    def flattened(self) -> dict[str, str]:
        """Each value as text, by its dotted key."""

        def leaves(value: object, key: str) -> dict[str, str]:
            if isinstance(value, list) and any(isinstance(item, dict) for item in value):
                parts = {f"{key}[{index}]": item for index, item in enumerate(value)}
            elif isinstance(value, dict) and value:
                parts = {f"{key}.{name}".lstrip("."): item for name, item in value.items()}
            else:
                return {key: str(value).replace("'", "")}
            return {
                k: text for name, item in parts.items() for k, text in leaves(item, name).items()
            }

        return leaves(self.data, "")

    def explain(self, location: Location, problem: str) -> str:
        """'FILE, line N: key: problem'."""
        known = (location[:n] for n in range(len(location), -1, -1))
        origin = next((self.origins[place] for place in known if place in self.origins), "")
        key = "".join(f"[{k}]" if isinstance(k, int) else f".{k}" for k in location).lstrip(".")
        return ": ".join(part for part in (origin, key, problem) if part)


def _merged(base: dict[str, object], top: dict[str, object]) -> dict[str, object]:
    merged = base | top
    for key, new in top.items():
        if isinstance(old := base.get(key), dict) and isinstance(new, dict):
            merged[key] = _merged(old, new)
    return merged


def read_file(path: Path | str) -> Document:
    return read_text(file_text(path, limits.FILE_BYTES), str(path))


def file_text(path: Path | str, most_bytes: int) -> str:
    try:
        with open(path, "rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    if len(raw) > most_bytes:
        raise InputError(f"{path} is over the limit of {most_bytes:,} bytes; shorten it")
    try:
        return decoded(raw)
    except UnicodeDecodeError:
        raise InputError(f"{path} is not text in a known encoding; save it as UTF-8") from None


def read_mapping(mapping: Mapping[str, object], source: str) -> Document:
    """A dict from Python, read as a file with the same content would be. A section's numpy
    array of `q` is passed on as it is, since it may be huge."""
    arrays = {
        name: q
        for name, section in mapping.items()
        if isinstance(section, Mapping) and (q := _as_array(section.get("q"))) is not None
    }
    rest = {
        name: {**section, "q": 0} if name in arrays and isinstance(section, Mapping) else section
        for name, section in mapping.items()
    }
    text = yaml.safe_dump(_plain(rest), sort_keys=False, allow_unicode=True)
    document = read_text(text, source, numbered=False)
    for name, q in arrays.items():
        document.data[name.strip().casefold()]["q"] = q
    return document


def _as_array(q: object) -> np.ndarray | None:
    """A long list of numbers counts too: as YAML, it would cost more than its waves."""
    if isinstance(q, list) and len(q) > 100:
        with suppress(ValueError):  # rows of different lengths
            return array if (array := np.array(q)).dtype.kind == "f" else None
    return q if isinstance(q, np.ndarray) else None


def _plain(value: object) -> object:
    """Arrays, tuples and numpy numbers, as the lists and numbers that a file would hold."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, PurePath):
        return str(value)
    if hasattr(value, "to_csv"):  # from pandas, which is slow to import
        return _from_pandas(value)
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _from_pandas(table: Any) -> object:
    """A series as a list, and a frame as the text of a table."""
    if table.ndim == 1:
        return table.tolist()
    return table.to_csv(sep=";", index=any(table.index.names))


def read_assignments(assignments: list[str]) -> Document:
    """The `key=value` words of `--config`."""
    document = Document({})
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--config {assignment}: write key=value, with no spaces around the =")
        single = read_text(f"{key}: {value}", "--config", numbered=False)
        if repeated := single.data.keys() & document.data.keys():
            raise InputError(f"--config: {repeated.pop()} is given twice; keep one")
        document = document.updated(single)
    return document


def read_text(text: str, source: str, numbered: bool = True) -> Document:
    return _Reader(tidied(text), source, numbered).read()


def _key(node: yaml.ScalarNode, location: Location) -> str:
    """Our keys may be typed in any case. Users' names keep theirs: d and D are two."""
    key = node.value.strip()
    in_fit = location[:1] == ("fit",) and location[-1] in ("bounds", "with", "columns", "file")
    return key if in_fit or location in (("parameters",), ("sweep",)) else key.casefold()


class _Reader:
    def __init__(self, text: str, source: str, numbered: bool) -> None:
        self.text, self.source, self.numbered = text, source, numbered
        self.document = Document({}, {(): source})
        self.values = self.merging = 0  # how many were read, and how deep in merges we are

    def _at(self, line: int) -> str:
        return f"{self.source}, line {line + 1}" if self.numbered else self.source

    def _refuse(self, location: Location, problem: str) -> InputError:
        return InputError(self.document.explain(location, problem))

    def read(self) -> Document:
        for number, line in enumerate(self.text.split("\n")):
            if "\t" in line.partition("#")[0]:
                raise InputError(f"{self._at(number)}: has a tab; replace it with spaces")
        loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
        try:
            self._check_depth(loader)
            root = yaml.compose(self.text, loader)
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            problem = getattr(error, "problem", None) or getattr(error, "reason", error)
            raise InputError(
                f"{self._at(mark.line) if mark else self.source}: not valid YAML ({problem}); "
                "check the brackets, the indentation and the space after each colon"
            ) from None
        if not isinstance(root, yaml.MappingNode):
            raise InputError(f"{self.source}: holds no settings; write lines of `key: value`")
        self.document.data = self._mapping(root, ())
        return self.document

    def _check_depth(self, loader: type[yaml.BaseLoader]) -> None:
        """Before composing, which recurses."""
        depth = 0
        for event in yaml.parse(self.text, loader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > limits.NESTING:
                raise self._too_deep(event.start_mark.line if event.start_mark else 0)

    def _too_deep(self, line: int) -> InputError:
        return InputError(
            f"{self._at(line)}: is nested more than {limits.NESTING} deep, counting aliases; "
            "flatten it"
        )

    def _count(self, node: yaml.Node, depth: int) -> None:
        self.values += 1
        if depth > limits.NESTING:
            raise self._too_deep(node.start_mark.line)
        if self.values > limits.VALUES:
            raise InputError(
                f"{self.source}: has more than {limits.VALUES:,} values, counting aliases; "
                "shorten it"
            )

    def _convert(self, node: yaml.Node, location: Location) -> object:
        self.document.origins.setdefault(location, self._at(node.start_mark.line))
        self._count(node, len(location))
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, location)
        if isinstance(node, yaml.SequenceNode):
            self._check_commas(node.value, location)
            return [self._convert(item, (*location, k)) for k, item in enumerate(node.value)]
        if node.value.strip().casefold() in ("", "~", "null"):
            raise self._refuse(location, "has no value; give one, or remove the key")
        return node.value.strip()

    def _mapping(self, node: yaml.MappingNode, location: Location) -> dict[str, object]:
        result: dict[str, object] = {}
        shared = [value for key, value in node.value if key.value == "<<"]
        for key_node, value in node.value:
            if key_node.value == "<<":
                continue
            if not isinstance(key_node, yaml.ScalarNode):
                raise self._refuse(location, "has a list or mapping as a key; use a name")
            key = _key(key_node, location)
            self.document.origins[*location, key] = self._at(key_node.start_mark.line)
            if key in result:
                raise self._refuse((*location, key), "is given twice; keep one")
            if key[:1].isdigit() and value.value == "":  # {exchange: 0,5}
                raise self._refuse(location, f"has a decimal comma before {key}; {DECIMAL_COMMA}")
            result[key] = self._convert(value, (*location, key))
        for value in shared:
            result = self._merged_in(value, location, result)
        return result

    def _merged_in(
        self, node: yaml.Node, location: Location, own: dict[str, object]
    ) -> dict[str, object]:
        """YAML's merge key, `<<`. A mapping's own keys win, and then the earlier sources'."""
        for source in node.value if isinstance(node, yaml.SequenceNode) else [node]:
            if not isinstance(source, yaml.MappingNode):
                raise self._refuse(location, "`<<` takes a mapping; give an alias of one, as *name")
            self._count(source, self.merging + 1)
            self.merging += 1
            new = [(key, value) for key, value in source.value if not self._has(own, key, location)]
            own = own | self._mapping(yaml.MappingNode(source.tag, new), location)
            self.merging -= 1
        return own

    def _has(self, mapping: dict[str, object], key: yaml.Node, location: Location) -> bool:
        return isinstance(key, yaml.ScalarNode) and _key(key, location) in mapping

    def _check_commas(self, items: list[yaml.Node], location: Location) -> None:
        """[0,1, 0,3] is four numbers to YAML, but its writer meant two."""
        if not all(isinstance(item, yaml.ScalarNode) for item in items):
            return
        tight = [b.start_mark.index - a.end_mark.index == 1 for a, b in pairwise(items)]
        for is_tight, (a, b) in zip(tight, pairwise(items)):
            decimal = re.fullmatch(r"[-+]?\d+,\d+([eE][-+]?\d+)?", f"{a.value},{b.value}")
            if is_tight and decimal and (not all(tight) or re.match(r"0\d", b.value)):
                problem = f"{decimal[0]} looks like a decimal comma; {DECIMAL_COMMA}"
                raise self._refuse(location, problem)
