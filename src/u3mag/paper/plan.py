"""The jobs behind the paper's 24 figures. Figures that need the same simulation share it."""

from pathlib import Path

from u3mag.code_hash import file_hash
from u3mag.inputs.fields import validate
from u3mag.inputs.text import Document, read_file
from u3mag.paper import stages
from u3mag.paper.config import (
    PaperConfig,
    overridden_edits,
    paper_document,
    published_config,
)
from u3mag.paper.planning import dynamics, equilibrium, theory
from u3mag.paper.planning.planner import Planner
from u3mag.pipeline.memory import require_memory
from u3mag.pipeline.plan import Cost, Plan


def paper_plan(config_folder: Path, overrides: Document, local: bool = True) -> Plan:
    document = paper_document(config_folder, overrides)
    planner = Planner(validate(PaperConfig, document), published_config(config_folder), document)
    planner.plan.warnings += overridden_edits(config_folder, overrides)
    claims = config_folder / "claims.yaml"
    if planner.config.is_paper_model:
        planner.claims = read_file(claims).data.get("claims", {}) if claims.exists() else {}
        _all_figures(planner)
    else:
        from u3mag.paper.planning import couplings  # which loads the solvers

        couplings.maps(planner)
    if local:
        require_memory(planner.plan)
    planner.plan.figures = dict(sorted(planner.plan.figures.items()))
    if planner.claims:
        _add_scorecard(planner.plan, claims)
    return planner.plan


def _all_figures(planner: Planner) -> None:
    theory.states_and_theory(planner)
    equilibrium.phase_diagram(planner)
    equilibrium.two_peaks(planner)
    dynamics.conservation(planner)
    equilibrium.heat_capacity(planner)
    equilibrium.structure_factor(planner)
    dynamics.spectra(planner)
    dynamics.line(planner)
    equilibrium.comparison(planner)


def _add_scorecard(plan: Plan, claims: Path) -> None:
    name = plan.add(
        "scorecard",
        stages.SCORECARD,
        {"claims": file_hash(claims)},
        Cost(1),
        figures=[f"figures/{name}" for name in plan.figures],
        snapshots="runs/structure-factor/samples",
        spectra="runs/spectra/corrected",
        easy_plane="runs/spectra-easy-plane/corrected",
        solver="theory/general-waves",
        colder=["runs/spectra-colder/corrected", "runs/spectra-easy-plane-colder/corrected"],
    )
    plan.tables[name] = plan.jobs.pop(name)
