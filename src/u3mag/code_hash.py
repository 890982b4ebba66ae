"""A fingerprint of what code does: its own syntax, and that of all in u3mag that it uses.

Comments, docstrings and layout do not count; nor does the version of Python, or of a library.
"""

import ast
import hashlib
from functools import cache
from pathlib import Path

_SOURCE_ROOT = Path(__file__).parent.parent
_DATA_SUFFIXES = (".mplstyle",)
_IMPORTS = (ast.Import, ast.ImportFrom)
_DEFINITIONS = (ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)
_NOT_COMPUTING = {"plots", "running", "cli.py", "drawing.py", "draw.py", "figures.py"}


@cache
def code_hash(file: Path) -> str:
    """Of a file, and of the modules that it imports."""
    reached, pending = set(), [file]
    while pending:
        current = pending.pop()
        if current not in reached:
            reached.add(current)
            pending.extend(_parse(current)[1])
    return digest(*sorted(_parse(source)[0] for source in reached))


def file_hash(file: Path) -> str:
    """Of a file alone."""
    return _parse(file)[0]


@cache
def computing_hash() -> str:
    """Of all the library that can bear on a number."""
    package = source_of("u3mag").parent
    files = (
        f for f in package.rglob("*.py") if _NOT_COMPUTING.isdisjoint(f.relative_to(package).parts)
    )
    return digest(
        *sorted(file_hash(file) for file in files if package / "bundle" not in file.parents)
    )


@cache
def function_hash(function: str) -> str:
    """Of "module:name", and of the functions and constants that it names, but not their
    neighbours. A module that is imported whole counts whole."""
    module, _, first = function.partition(":")
    reached, found, pending = set(), set(), [(source_of(module), first)]
    while pending:
        file, name = entry = pending.pop()
        if entry in reached:
            continue
        reached.add(entry)
        for statement in _statements_for(file, name):
            if isinstance(statement, ast.ImportFrom) and str(statement.module).startswith("u3mag."):
                alias = next(a.name for a in statement.names if (a.asname or a.name) == name)
                if (whole := source_of(f"{statement.module}.{alias}")).is_file():
                    found.add(code_hash(whole))
                else:
                    pending.append((source_of(str(statement.module)), alias))
            else:
                own, used = _spelled(statement, file.parent)
                found |= {own, *map(code_hash, used)}
                pending += [(file, n.id) for n in ast.walk(statement) if isinstance(n, ast.Name)]
    return digest(*sorted(found))


def source_of(module: str) -> Path:
    """A library module's file, found without importing it."""
    stem = _SOURCE_ROOT.joinpath(*module.split("."))
    return stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")


def digest(*texts: str) -> str:
    return hashlib.sha256("\n".join(texts).encode(errors="replace")).hexdigest()[:16]


def _statements_for(file: Path, name: str) -> list[ast.stmt]:
    """Those that define `name`; and those that define nothing, and so may change anything."""
    return [statement for statement, names in _definitions(file) if name in names or not names]


@cache
def _definitions(file: Path) -> list[tuple[ast.stmt, set[str]]]:
    def defined(statement: ast.stmt) -> set[str]:
        if isinstance(statement, _DEFINITIONS):
            return {statement.name}
        if isinstance(statement, _IMPORTS):
            return {(alias.asname or alias.name).partition(".")[0] for alias in statement.names}
        if not isinstance(statement, (ast.Assign, ast.AnnAssign)):
            return set()
        names = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
        return {node.id for node in names if isinstance(node.ctx, ast.Store)}

    tree = ast.parse(file.read_text(encoding="utf-8"))
    return [(each, defined(each)) for each in tree.body[ast.get_docstring(tree) is not None :]]


@cache
def _parse(file: Path) -> tuple[str, list[Path]]:
    text = file.read_text(encoding="utf-8")
    return _spelled(ast.parse(text), file.parent) if file.suffix == ".py" else (digest(text), [])


def _spelled(tree: ast.AST, folder: Path) -> tuple[str, list[Path]]:
    """A digest of some code, and the library files that it imports or names."""
    words: list[str] = []
    used: list[Path] = []

    def spell(node: object) -> None:
        """Unlike `ast.dump`, leave out the empty fields that each new Python adds."""
        if isinstance(node, ast.Constant):
            words.append(ascii(node.value))
            if isinstance(node.value, str) and node.value.endswith(_DATA_SUFFIXES):
                used.append(folder / node.value)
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

    spell(tree)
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
    if name == "body" and isinstance(node, (ast.Module, *_DEFINITIONS)):
        return value[ast.get_docstring(node) is not None :]
    return value
