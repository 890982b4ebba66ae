import ast

import pytest
from helpers import ROOT

from u3mag.aliases import MOVED

# A module that has become a package is not gone.
GONE = {
    old
    for old in MOVED
    if not (ROOT / "src/u3mag" / old.replace(".", "/") / "__init__.py").exists()
}


def is_old(name):
    return name in GONE or name.rpartition(".")[0] in GONE


@pytest.mark.long
def test_the_project_itself_uses_no_old_name():
    folders = ("src", "workflow", "benchmarks", "tests")
    files = [file for folder in folders for file in (ROOT / folder).rglob("*.py")]
    used = [
        (file.name, old)
        for file in files
        if file.parent.name != "release"
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("u3mag.")
        for module in [node.module.removeprefix("u3mag.")]
        for name in node.names
        for old in (module, f"{module}:{name.name}", f"{module}.{name.name}")
        if is_old(old)
    ]
    assert len(files) > 100
    assert used == []


def test_an_old_name_is_the_same_object_however_it_is_imported():
    import u3mag.plots.draw
    from u3mag.drawing import draw
    from u3mag.paper.specs import PhaseScan
    from u3mag.plots import draw as module

    starred = {}
    exec("from u3mag.specs import *; from u3mag.plots.draw import *", starred)
    assert u3mag.plots.draw.draw is module.draw is starred["draw"] is draw
    assert starred["PhaseScan"] is PhaseScan
    with pytest.raises(AttributeError, match="no attribute 'paint'"):
        _ = module.paint


@pytest.mark.parametrize(
    ("statement", "now"),
    [
        ("from u3mag.theory.waves.spiral import best_spiral", "u3mag.waves.spiral.best_spiral"),
        ("from u3mag.study.sections.quench import plan", "u3mag.study.sections.quench.planning"),
        ("from u3mag.plots.style import bracketed", "u3mag.wording.bracketed"),
    ],
)
def test_an_old_path_warns_and_names_the_new_one(statement, now):
    with pytest.warns(DeprecationWarning) as given:
        exec(statement, {})
    assert any(now in str(warning.message) for warning in given)
