"""A study as plain data, for a job that must build it again with other parameters."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from pydantic import JsonValue

from u3mag.inputs.text import Document
from u3mag.study.study import Settings, Study, build_study

_ARRAY = "numpy array"


@dataclass(frozen=True)
class Recipe:
    name: str
    data: dict[str, JsonValue]
    folder: str = "."  # from the working folder
    files: dict[str, str] = field(default_factory=dict)  # so that a changed file changes the spec

    def study(self, values: Mapping[str, float] | None = None) -> Study:
        """With `values` in place of the parameters that they name."""
        data = {key: _unpacked(value) for key, value in self.data.items()}
        return build_study(self.name, Document(data), Path(self.folder).absolute(), values or {})


def recipe(study: Study, *sections: str) -> Recipe:
    """The study's magnet and parameters, and those of `sections` that it has; not its sweep."""
    kept = {*Settings.model_fields, *sections} - {"sweep"}
    data = {key: value for key, value in study.document.data.items() if key in kept}
    if study.given:
        given = {name: repr(value) for name, value in study.given.items()}
        data["parameters"] = data.get("parameters", {}) | given
    files = {name: _digest(path) for name, path in _files(data, study.folder)}
    return Recipe(
        name=study.name,
        data={key: _packed(value) for key, value in data.items()},
        folder=os.path.relpath(study.folder) if files else ".",
        files=files,
    )


def _files(value: object, folder: Path) -> Iterator[tuple[str, Path]]:
    """Any text that names a file, under whatever key."""
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _files(item, folder)
    elif isinstance(value, str) and os.path.isfile(path := folder / os.path.expanduser(value)):
        yield value, path


def _digest(path: Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def _packed(value: JsonValue | np.ndarray) -> JsonValue:
    if isinstance(value, np.ndarray):
        return {_ARRAY: value.tolist()}
    return {key: _packed(item) for key, item in value.items()} if isinstance(value, dict) else value


def _unpacked(value: JsonValue) -> object:
    if not isinstance(value, dict):
        return value
    if _ARRAY in value:
        return np.array(value[_ARRAY])
    return {key: _unpacked(item) for key, item in value.items()}
