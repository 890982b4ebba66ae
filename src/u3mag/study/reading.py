"""Read a study, and check it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import create_model

from u3mag.errors import InputError
from u3mag.inputs.fields import validate
from u3mag.inputs.text import Document, read_file, read_mapping
from u3mag.study.loaded import Settings, Study
from u3mag.study.magnet import build_magnet
from u3mag.study.parameters import parameter_values, resolved
from u3mag.study.section import sections
from u3mag.study.sweep.grid import Grid, check_grid, points, read_grid, spread

_FIELDS: dict[str, Any] = {name: (kind.keys | None, None) for name, kind in sections().items()}
StudyFile: type[Settings] = create_model("StudyFile", __base__=Settings, **_FIELDS)


def load_study(
    source: Path | str | Mapping[str, object], overrides: Document | None = None
) -> Study:
    """Read and check a study: the path of a YAML file, or a dict with the same keys."""
    if isinstance(source, Mapping):
        path, document = Path("study"), read_mapping(source, "study")
    else:
        path, document = Path(source), read_file(source)
    document = document.updated(overrides) if overrides else document
    sweep = read_grid(document)
    check_grid(document, sweep)
    return build_study(path.stem, document, path.absolute().parent, {}, sweep)


def build_study(
    name: str,
    document: Document,
    folder: Path,
    given: Mapping[str, float],
    sweep: Grid | None = None,
) -> Study:
    """A sweep is built at one of its points: the first, unless that is no magnet at all."""
    refusals = []
    for point in spread(points(sweep or {})):
        parameters = parameter_values(document, {**given, **point})
        settings = validate(StudyFile, resolved(document, parameters))
        try:
            magnet = build_magnet(settings, document, folder)
        except InputError as error:
            refusals.append(error)
            continue
        return Study(
            name=name,
            document=document,
            settings=settings,
            model=magnet.model,
            units=magnet.units,
            magnet=magnet,
            folder=folder,
            parameters=parameters,
            given={name: float(value) for name, value in given.items()},
            sweep=sweep or {},
        )
    raise refusals[0]
