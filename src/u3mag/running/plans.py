"""The plan that a command asks for: the paper's, or a study's."""

from pathlib import Path

from u3mag.inputs.text import Document, read_assignments, read_file
from u3mag.pipeline.bundle import ROOT
from u3mag.pipeline.plan import Plan


def overrides(files: list[Path] | list[str], assignments: list[str]) -> Document:
    document = Document({})
    for file in files:
        document = document.updated(read_file(file))
    return document.updated(read_assignments(assignments))


def make_plan(study_file: str | None, changes: Document, local: bool) -> Plan:
    if study_file is None:
        from u3mag.paper.plan import paper_plan

        return paper_plan(ROOT / "config", changes, local)
    from u3mag.study.plan import study_plan
    from u3mag.study.study import load_study

    return study_plan(load_study(study_file, changes), local=local)
