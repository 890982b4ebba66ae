"""Every warning has a code, and the manual explains every code."""

import ast
import re
import warnings
from pathlib import Path

import pytest

import u3mag
from u3mag.errors import code_of, coded

ROOT = Path(__file__).parents[1]


def codes_in_the_source():
    for path in (ROOT / "src/u3mag").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "coded":
                assert isinstance(node.args[0], ast.Constant), f"{path}: write the code out"
                yield node.args[0].value


def test_the_manual_has_one_row_for_each_code():
    page = (ROOT / "docs/reference/warnings.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([^`]+)` \| .+ \| .+ \|$", page, re.MULTILINE)
    assert sorted(rows) == sorted(set(codes_in_the_source()))
    assert all(code_of(f"a.key: {coded(code, 'see [0, 1]')} (as at J=1)") == code for code in rows)


def test_python_users_get_the_code_and_can_filter_by_it():
    study = {
        "lattice": "square",
        "hamiltonian": {"bonds": [{"shell": 1, "exchange": 1}]},
        "ground_state": {"cell": [[1, 0], [0, 1]]},
    }
    with pytest.warns(u3mag.ResultWarning) as caught:
        u3mag.ground_state(study)
    assert [warning.message.code for warning in caught] == ["metastable-state"]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", r".*\[metastable-state\]", u3mag.ResultWarning)
        u3mag.ground_state(study)
