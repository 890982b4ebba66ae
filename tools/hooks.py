"""MkDocs hooks. The site mirrors the repository, so that one link works in both.

It holds the README, docs/, and whatever these link to: a picture as it is, and any other file or
folder as a page that shows it.
"""

import html
import logging
import os
import re
from math import inf
from pathlib import Path
from urllib.parse import unquote

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"
EXECUTED = ROOT / "build/notebooks"  # by tools/notebook.py
KINDS = {
    "tutorials": "Tutorials",
    "how-to": "How-to guides",
    "reference": "Reference",
    "explanation": "Explanation",
}
STYLE = "site.css"
PICTURES = {".png", ".gif", ".svg", ".jpg"}
# A fenced block matches too, with no target, so that nothing in it is taken for a link.
LINK = re.compile(r'^```.*?^```|(\]\(|src="|href=")([^\s:#)"]+)(?=[#)"])', re.DOTALL | re.MULTILINE)
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
UNSEARCHED = "---\nsearch: {exclude: true}\n---\n"

log = logging.getLogger("mkdocs.hooks")  # a warning fails the build


def address(path: Path) -> str:
    """Where the site keeps a file or folder."""
    name = path.relative_to(ROOT).as_posix()
    if path.is_dir():
        return f"{name}/README.md"
    return name if path.suffix in {".md", *PICTURES} else f"{name}.md"


def markdown_of(path: Path) -> str:
    name = path.relative_to(ROOT).as_posix()
    if path.is_dir():
        inside = sorted(each for each in path.glob("[!.]*") if each.name != "__pycache__")
        rows = [f"- [{e.name}]({e.name})" if e.is_file() else f"- {e.name}/" for e in inside]
        return f"{UNSEARCHED}# `{name}`\n\n" + "\n".join(rows)
    if path.suffix == ".ipynb":
        return (EXECUTED / f"{path.stem}.md").read_text(encoding="utf-8")
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return text
    return f"{UNSEARCHED}# `{name}`\n\n````{path.suffix[1:]}\n{text}\n````"


def targets(page: Path) -> list[Path]:
    found = LINK.findall(page.read_text(encoding="utf-8"))
    return [(page.parent / unquote(target)).resolve() for _, target in found if target]


def on_config(config: MkDocsConfig) -> None:
    """Each kind of page has a menu, in the order of the manual's index."""
    pages = sorted([*DOCS.glob("*/*.md"), *DOCS.glob("*/*.ipynb")])
    last_mention = {page: place for place, page in enumerate(targets(DOCS / "index.md"))}
    pages.sort(key=lambda page: last_mention.get(page, inf))
    menus = [
        {title: [address(page) for page in pages if page.parent.name == kind]}
        for kind, title in KINDS.items()
    ]
    first = [{"Home": "README.md"}, {"Contents": "docs/index.md"}]
    config.nav = [*first, *menus, {"Changelog": "CHANGELOG.md"}]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    kept = {file.src_uri: file for file in files if file.src_dir != config.docs_dir}  # the theme's
    kept[STYLE] = File.generated(config, STYLE, abs_src_path=str(ROOT / "tools" / STYLE))
    pending = [*ROOT.glob("*.md"), *DOCS.rglob("*.md"), *DOCS.glob("*/*.ipynb")]
    while pending:
        path = pending.pop()
        if (uri := address(path)) in kept:
            continue
        if path.is_dir() and (ROOT / uri).exists():
            path = ROOT / uri

        def relink(link: re.Match, folder: Path = (ROOT / uri).parent, page: str = uri) -> str:
            if not link[2]:
                return link[0]
            target = (folder / unquote(link[2])).resolve()
            if not target.exists() or not target.is_relative_to(ROOT):
                log.warning(f"{page} links to {link[2]}, which is not in the repository")
                return link[0]
            pending.append(target)
            there = address(target)
            if link[1] != "](":  # MkDocs leaves the links in HTML alone
                there = re.sub(r"\.md$", ".html", there.replace("README.md", "index.md"))
            return link[1] + os.path.relpath(ROOT / there, folder)

        is_picture = path.suffix in PICTURES
        content = path.read_bytes() if is_picture else LINK.sub(relink, markdown_of(path))
        kept[uri] = File.generated(
            config, uri, content=content, inclusion=InclusionLevel.NOT_IN_NAV
        )
    return Files(kept.values())


def on_page_content(content: str, **_: object) -> str:
    """Equations become MathML, which a browser shows with no script and no network."""

    def typeset(equation: re.Match) -> str:
        latex, is_block = html.unescape(equation[2]), equation[1] == "div"
        mathml = convert(latex, display="block" if is_block else "inline")
        if "\\" in mathml:
            log.warning(f"this equation has an unknown command: {latex}")
        return f'<div class="equation">{mathml}</div>' if is_block else mathml

    return EQUATION.sub(typeset, content)
