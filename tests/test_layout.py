"""A line of code knows where it belongs."""

from graphlib import TopologicalSorter

import grimp
import pytest

import u3mag
from u3mag.study.section import sections
from u3mag.study.study import Settings, StudyFile


@pytest.fixture(scope="module")
def graph():
    """It holds imports within functions, and those for type checkers, too."""
    return grimp.build_graph("u3mag", cache_dir=None)


def test_no_import_goes_in_a_circle(graph):
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert len([*TopologicalSorter(imports).static_order()]) > 300


def test_no_computation_imports_any_drawing(graph):
    reached = graph.find_upstream_modules("u3mag.study.plan")
    assert "u3mag.study.sections.fit.summary" in reached
    assert [name for name in reached if "plots" in name.split(".")] == []


def test_every_list_of_the_sections_is_the_same():
    names = set(sections())
    assert names == set(u3mag.SECTIONS) == StudyFile.model_fields.keys() - Settings.model_fields
    assert all(getattr(u3mag, name).__name__ == name for name in names)
