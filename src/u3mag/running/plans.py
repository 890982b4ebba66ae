"""The plan that a command asks for: the paper's, or a study's."""

import os
import re
from contextlib import chdir
from pathlib import Path

from u3mag.code_hash import digest, source_of
from u3mag.errors import InputError, coded
from u3mag.inputs.text import Document, read_assignments, read_file
from u3mag.pipeline.bundle import ROOT, STATE
from u3mag.pipeline.plan import Plan


def overrides(files: list[Path] | list[str], assignments: list[str]) -> Document:
    document = Document({})
    for file in files:
        document = document.updated(read_file(file))
    return document.updated(read_assignments(assignments))


def make_plan(
    study_file: str | None,
    changes: Document,
    local: bool,
    folder: Path = Path(),
    workflow: Path = ROOT,
) -> Plan:
    """The key `study` of `changes` may stand for `study_file`. Jobs will run in `folder`.
    `workflow` is the folder of the Snakefile that was started."""
    named = changes.data.get("study", study_file)
    if "study" in changes.data and (study_file or not isinstance(named, str)):
        raise InputError(changes.explain(("study",), "must be one study's file; name it once"))
    changes = Document({k: v for k, v in changes.data.items() if k != "study"}, changes.origins)
    if named is None:
        from u3mag.paper.config import paper_document
        from u3mag.paper.plan import paper_plan

        config = (workflow if (workflow / "config/presets").is_dir() else ROOT) / "config"
        plan, document = paper_plan(config, changes, local), paper_document(config, changes)
    else:
        from u3mag.study.plan import study_plan
        from u3mag.study.study import load_study

        study = load_study(named, changes)
        folder.mkdir(parents=True, exist_ok=True)
        with chdir(folder):
            plan, document = study_plan(study, local=local), study.document
    plan.settings = document.flattened()
    in_use = source_of("u3mag").parent
    for edited in {(clone / "src/u3mag").resolve() for clone in (workflow, Path())}:
        if edited.is_dir() and not edited.samefile(in_use):
            problem = f"the code in use is {in_use}, so edits to {edited} have no effect"
            plan.warnings.append(coded("other-source", f"{problem}; run `pip install -e .` there"))
    return plan


def shield_name(plan: Plan) -> Plan:
    """Snakemake reads braces as wildcards and puts paths in shell commands. It therefore sees a
    study with an unusual name only through links with plain names."""
    if not re.fullmatch(r"[A-Za-z0-9_./-]+", plan.folder):
        links = STATE / f"links-{digest(plan.folder)}"
        links.mkdir(parents=True, exist_ok=True)
        for kind in ("results", "figures", "logs"):
            target = Path(kind, plan.folder)
            target.mkdir(parents=True, exist_ok=True)
            if not (links / kind).is_symlink():
                (links / kind).symlink_to(os.path.relpath(target, links))
        plan.links = str(links)
    return plan
