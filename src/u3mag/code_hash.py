"""A fingerprint of what a Python file does: its own code and that of the modules it imports."""

import ast
import hashlib
from functools import cache
from pathlib import Path

_SOURCE_ROOT = Path(__file__).parent.parent
_DATA_SUFFIXES = (".mplstyle",)
_IMPORTS = (ast.Import, ast.ImportFrom)
_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)


@cache
def code_hash(file: Path) -> str:
    """Comments, docstrings and layout do not count; nor does the version of Python, or anything
    else outside u3mag."""
    reached, pending = set(), [file]
    while pending:
        current = pending.pop()
        if current not in reached:
            reached.add(current)
            pending.extend(_parse(current)[1])
    return digest(*sorted(_parse(source)[0] for source in reached))


def source_of(module: str) -> Path:
    """A library module's file, found without importing it."""
    stem = _SOURCE_ROOT.joinpath(*module.split("."))
    return stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")


def digest(*texts: str) -> str:
    return hashlib.sha256("\n".join(texts).encode(errors="replace")).hexdigest()[:16]


@cache
def _parse(file: Path) -> tuple[str, list[Path]]:
    """A digest of a file's code, and the library files that it imports or names."""
    text = file.read_text(encoding="utf-8")
    if file.suffix != ".py":
        return digest(text), []
    words: list[str] = []
    used: list[Path] = []

    def spell(node: object) -> None:
        """Unlike `ast.dump`, leave out the empty fields that each new Python adds."""
        if isinstance(node, ast.Constant):
            words.append(ascii(node.value))
            if isinstance(node.value, str) and node.value.endswith(_DATA_SUFFIXES):
                used.append(file.parent / node.value)
        elif isinstance(node, ast.AST):
            if isinstance(node, _IMPORTS):
                used.extend(source_of(name) for name in _modules(node) if name.startswith("u3mag."))
            words.append(type(node).__name__)
            for name, value in sorted(ast.iter_fields(node)):
                if parts := _parts(node, name, value):
                    words.append(f"{name}:{len(parts)}")
                    for part in parts:
                        spell(part)
        else:
            words.append(ascii(node))

    spell(ast.parse(text))
    return digest(*words), [path for path in used if path.is_file()]


def _modules(node: ast.Import | ast.ImportFrom) -> list[str]:
    names = [alias.name for alias in node.names]
    if isinstance(node, ast.Import):
        return names
    return [f"{node.module}", *(f"{node.module}.{name}" for name in names)]


def _parts(node: ast.AST, name: str, value: object) -> list[object]:
    """What counts of one field of a node."""
    if not isinstance(value, list):
        return [] if value is None else [value]
    if isinstance(node, ast.JoinedStr):  # Python 3.12 pads some f-strings with empty text
        return [part for part in value if getattr(part, "value", None) != ""]
    if name == "body" and isinstance(node, _DOCUMENTED) and ast.get_docstring(node) is not None:
        return value[1:]
    return value
