"""The jobs of a study. Every check that can be made before a simulation starts is made here."""

from pathlib import Path

from u3mag.errors import InputError
from u3mag.pipeline.memory import require_memory
from u3mag.pipeline.plan import Plan
from u3mag.storage import datasets
from u3mag.study import section
from u3mag.study.fitted import plan_after_fit
from u3mag.study.study import Study
from u3mag.study.sweep.highlights import highlights as sweep_highlights
from u3mag.study.sweep.plan import sweep_plan
from u3mag.wording import counted

SECTIONS = tuple(section.sections())


def study_plan(
    study: Study, sections: tuple[str, ...] = SECTIONS, local: bool = True, scratch: str = ""
) -> Plan:
    """`local` says that the jobs will run on this machine, and so must fit its memory.
    A sweep keeps its points in `scratch`, if that is given, and otherwise among the results."""
    present = [name for name in SECTIONS if name in sections and getattr(study.settings, name)]
    if not present:
        problem = f"has nothing to compute; add the section {' or '.join(sections)}"
        raise InputError(study.document.explain((), problem))
    if study.settings.fit and study.settings.fit.apply and present != ["fit"]:
        if study.sweep:
            problem = "does not work with a `sweep`; put the fitted values in a study of their own"
            raise InputError(study.document.explain(("fit", "apply"), problem))
        planner = plan_after_fit(study, present)
    elif study.sweep:
        planner = sweep_plan(study, present, scratch)
    else:
        planner = section.planned(study, present)
    if crystal := study.magnet and study.magnet.geometry and study.magnet.geometry.crystal:
        sites = counted(crystal.lattice.basis, "magnetic site")
        planner.plan.notes.append(f"crystal: group {crystal.group}, with {sites} in the cell")
    if local:
        with planner.about():
            require_memory(planner.plan)
    return planner.plan


def highlights(plan: Plan) -> list[str]:
    """The key numbers of the results that a study has on disk."""
    lines = list(plan.notes)
    for name, kind in section.sections().items():
        if name in plan.jobs and Path(plan.output(name)).exists():
            with datasets.open_lazily(plan.output(name)) as data:
                describe = sweep_highlights if "swept" in data.attrs else kind.highlights
                lines += [f"{name}: {line}" for line in (describe(data) if describe else [])]
    return lines
