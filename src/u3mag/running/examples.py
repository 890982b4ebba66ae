"""`u3mag example`: a study to start from, with the files that it needs beside it."""

import json
import shlex
from pathlib import Path

from u3mag.errors import InputError
from u3mag.pipeline.bundle import EXAMPLES
from u3mag.storage.atomic import replacing

SCHEMA = "u3mag-study.schema.json"


def write_example(name: str, file: str | None) -> str:
    """Returns what to tell the user. Nothing is written if anything is in the way."""
    target = Path(file or f"{name}.yaml")
    text = (EXAMPLES / f"{name}.yaml").read_text(encoding="utf-8")
    named = [path for path in sorted(EXAMPLES.iterdir()) if path.name in text]
    data = {
        target.parent / path.name: path.read_bytes() for path in named if path.suffix != ".yaml"
    }
    for path, content in data.items():
        if path.exists() and (not path.is_file() or path.read_bytes() != content):
            raise InputError(
                f"this example needs its own {path.name}, and {path} is another; "
                f"write it to another folder: u3mag example {name} FOLDER/{name}.yaml"
            )
    try:
        with target.open("x", encoding="utf-8") as copy:
            copy.write(f"# yaml-language-server: $schema=./{SCHEMA}\n{text}")
    except OSError as error:
        raise InputError(
            f"cannot write {target}: {error.strerror}; name another file: u3mag example {name} FILE"
        ) from None
    for path, content in (data | {target.parent / SCHEMA: schema_text().encode()}).items():
        with replacing(path) as draft:
            draft.write_bytes(content)
    beside = "".join(f"{path.name} and " for path in data)
    return (
        f"Wrote {target}, and beside it {beside}{SCHEMA} for your editor.\n"
        f"Run it with: u3mag study {shlex.quote(str(target))}"
    )


def schema_text() -> str:
    from u3mag.study.schema import json_schema

    return json.dumps(json_schema(), indent=1, ensure_ascii=False) + "\n"
