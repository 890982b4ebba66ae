"""The captions of Snakemake's report."""

import ast
import json
from pathlib import Path

from u3mag.code_hash import source_of
from u3mag.inputs.text import read_file
from u3mag.pipeline.plan import Plan
from u3mag.study.figures import DRAWINGS


def captions(plan: Plan, paper: Path) -> dict[str, str]:
    """The paper's are in a file. A study's figure has its module's docstring."""
    listed = read_file(paper).data
    return {
        name: listed.get(name) or _docstring(json.loads(job.spec)["figure"])
        for name, job in plan.figures.items()
    }


def _docstring(figure: str) -> str:
    source = source_of(DRAWINGS[figure].partition(":")[0]).read_text(encoding="utf-8")
    return ast.get_docstring(ast.parse(source)) or ""
