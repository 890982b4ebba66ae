"""The manual's commands, code, studies and links work as written."""

import re
import shlex

import pytest
import yaml
from helpers import ROOT, u3mag

from u3mag.study.study import StudyFile, load_study

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/**/*.md"))]
TUTORIALS = [page for page in PAGES if page.parent.name == "tutorials"]
GUIDES = [page for page in PAGES if page not in TUTORIALS]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def text(page):
    return page.read_text(encoding="utf-8")


def blocks(page, language):
    return [block for found, block in FENCE.findall(text(page)) if found == language]


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


@pytest.mark.slow
@pytest.mark.filterwarnings(r"ignore:.*\[weak-order\]")  # the tutorial on DTN shows it
@each(TUTORIALS)
def test_a_tutorial_works_as_written(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in FENCE.findall(text(page)):
        if language == "python":
            exec(block, names)
        for line in block.splitlines() if language == "sh" else []:
            program, *arguments = shlex.split(line, comments=True)
            assert program == "u3mag"
            output = u3mag(tmp_path, *arguments)
            codes = re.findall(r"warning: .*\[([a-z-]+)\]", output.stdout + output.stderr)
            assert [code for code in codes if f"`{code}`" not in text(page)] == []
    figures = re.findall(r"`(figures/\S+\.png)`", text(page))
    assert figures
    assert [figure for figure in figures if not (tmp_path / figure).exists()] == []


def is_part(part, whole):
    if isinstance(part, dict):
        return all(key in whole and is_part(value, whole[key]) for key, value in part.items())
    return part == whole


@each(TUTORIALS)
def test_a_tutorial_quotes_its_examples_truly(page):
    names = re.findall(r"u3mag example (\w+)", text(page))
    examples = [yaml.safe_load(text(ROOT / f"config/studies/{name}.yaml")) for name in names]
    for block in blocks(page, "yaml"):
        assert any(is_part(yaml.safe_load(block), example) for example in examples), block


@pytest.mark.long
@each([page for page in GUIDES if blocks(page, "python")])
def test_the_docs_python_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in blocks(page, "python"):
        exec(block, {})


def test_the_docs_studies_are_valid(tmp_path):
    studies = [each for page in GUIDES for each in blocks(page, "yaml") if "hamiltonian:" in each]
    assert studies
    for block in studies:
        (tmp_path / "study.yaml").write_text(block, encoding="utf-8")
        assert load_study(tmp_path / "study.yaml").model.energy_scale > 0


def test_the_reference_names_every_study_key():
    schema, manual = StudyFile.model_json_schema(), "".join(map(text, PAGES))
    parts = (schema, *schema["$defs"].values())
    keys = {key for part in parts for key in part.get("properties", ())}
    assert {key for key in keys if f"`{key}`" not in manual} == set()


def test_the_manual_shows_every_example():
    page = text(ROOT / "docs/reference/examples.md")
    names = [file.stem for file in ROOT.glob("config/studies/*.yaml")]
    assert [name for name in names if f"u3mag example {name} " not in page] == []


def test_the_readmes_graph_has_every_rule():
    rules = "".join(map(text, ROOT.glob("workflow/rules/*.smk")))
    (graph,) = blocks(ROOT / "README.md", "mermaid")
    names = set(re.findall(r"^rule (\w+):", rules, re.MULTILINE))
    assert names
    assert names - set(re.findall(r"\w+", graph)) == set()


def anchors(page):
    headings = re.findall(r"^#+ (.+)", FENCE.sub("", text(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_has_its_file_and_its_heading():
    broken = []
    for page in [*PAGES, ROOT / "figures/gallery/README.md", ROOT / "results/README.md"]:
        for path, anchor in re.findall(r'(?:\]\(|src=")([\w./-]*)#?([\w-]*)[)"]', text(page)):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(ROOT)}: {path}#{anchor}")
    assert broken == []
