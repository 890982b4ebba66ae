"""thermalise → sample → evolve → spectrum → correct, with predict beside them, then plot.

The plan lists every job of the paper's preset, or of a study, with its parameters, inputs and cost.
"""

from snakemake.utils import min_version

from u3mag.running.snakefile import begin, load_plan, settle, shield_interpreter

min_version("9.27")

plan = load_plan(workflow, config)
shield_interpreter()


report: "workflow/report/overview.rst"


include: "workflow/rules/common.smk"


for rule_file in sorted(ROOT.glob("workflow/rules/*.smk")):
    if rule_file.stem != "common":

        include: f"workflow/rules/{rule_file.name}"


settle(reuse)


onstart:
    begin(workflow, reuse)


rule all:
    default_target: True
    localrule: True
    input:
        [figure_files(name) for name in plan.figures],
        [f"{FIGURES}/{name}" for name in plan.extras],
        [SCORECARD] if IS_PAPER else [],
