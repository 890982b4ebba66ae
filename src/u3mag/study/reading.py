"""Read a study, and check it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import create_model

from u3mag.inputs.fields import validate
from u3mag.inputs.text import Document, read_file, read_mapping
from u3mag.study.loaded import Settings, Study
from u3mag.study.magnet import build_magnet
from u3mag.study.section import sections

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
    settings, folder = validate(StudyFile, document), path.absolute().parent
    magnet = build_magnet(settings, document, folder)
    return Study(
        name=path.stem,
        document=document,
        settings=settings,
        model=magnet.model,
        units=magnet.units,
        magnet=magnet,
        folder=folder,
    )
