"""thermalise → sample → evolve → spectrum → correct, with predict beside them, then plot.

The rules give the chain. The plan, of the paper's preset or of `--config study=FILE`, gives each
job's parameters and cost, and how many parts it has.
"""

from snakemake.utils import min_version

from u3mag.running.snakefile import load_plan

min_version("9.27")

plan = load_plan(workflow, config)


report: "workflow/report/overview.rst"


include: "workflow/rules/common.smk"


rule all:
    default_target: True
    localrule: True
    input:
        results=[plan.output(name) for name in FINAL_RESULTS],
        figures=expand(f"{FIGURES}/{{name}}.{{format}}", name=plan.figures, format=FORMATS),
        movies=expand(f"{FIGURES}/{{name}}", name=plan.extras),
        scorecard=expand(f"{RESULTS}/{{name}}.csv", name=plan.tables),


# Every file of rules, so that one of your own need only be put there.
for rule_file in sorted(ROOT.glob("workflow/rules/*.smk")):
    if rule_file.stem != "common":

        include: f"workflow/rules/{rule_file.name}"
