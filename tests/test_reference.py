"""Every key and public function is described, and the generated pages say the same."""

import doctest
import inspect
import re
import runpy

import nbformat
import pytest
from helpers import ROOT

import u3mag
from u3mag.study.schema import json_schema

FUNCTIONS = [name for name in u3mag.__all__ if name.islower()]


def keys_in(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", {}).items()
        schema = list(schema.values())
    for part in schema if isinstance(schema, list) else ():
        yield from keys_in(part)


def test_every_key_has_a_description_that_reaches_the_reference():
    keys = list(keys_in(json_schema()))
    assert len(keys) > 150
    assert [name for name, key in keys if not key.get("description", "").endswith(".")] == []
    page = (ROOT / "docs/reference/keys.md").read_text(encoding="utf-8").replace(r"\|", "|")
    assert [name for name, key in keys if key["description"] not in page] == []


def test_the_generated_pages_are_in_step():
    for path, page in runpy.run_path(str(ROOT / "tools/reference.py"))["PAGES"].items():
        assert path.read_text(encoding="utf-8") == page(), "run `make reference`"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_describes_every_argument(name):
    function = getattr(u3mag, name)
    described = re.findall(r"(?m)^    \**(\w+): ", inspect.getdoc(function))
    assert described == list(inspect.signature(function).parameters)


@pytest.mark.long
@pytest.mark.filterwarnings("error::u3mag.ResultWarning")
@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_has_an_example_that_works(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(getattr(u3mag, name))
    example = doctest.DocTestParser().get_doctest(text, {"u3mag": u3mag}, name, None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(example)
    assert tried and not failed


@pytest.mark.long
@pytest.mark.filterwarnings("error::u3mag.ResultWarning")
def test_the_notebook_runs_and_gives_what_its_text_says():
    notebook = ROOT / "docs/tutorials/notebook.ipynb"
    nbformat.validate(nbformat.read(notebook, as_version=4))
    page = runpy.run_path(str(ROOT / "tools/notebook.py"))["executed"](notebook)
    assert page.count("<img") == 2
    local_field = 2.6 + 2 * 0.2 + 3 * 13.5  # of the zigzag state
    assert f"energy: {-local_field / 2 - 0.6:.2f} meV" in page
    assert f"flat band: {2 * local_field:.1f} meV" in page
    assert round(float(re.search(r"gap at D = -0.6 meV: ([\d.]+)", page)[1])) == 7
