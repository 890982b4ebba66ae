from importlib.resources import files
from pathlib import Path

from u3mag.running.captions import captions
from u3mag.running.scheduling import Schedule
from u3mag.running.snakefile import is_on_a_node, load_reuse, plain_errors

RESULTS, FIGURES, LOGS = map(plan.directory, ("results", "figures", "logs"))
OUTPUT, LOG = f"{RESULTS}/{{job}}.nc", f"{LOGS}/{{job}}.log"
SCORECARD = f"{RESULTS}/scorecard.csv"
IS_PAPER = "fig01" in plan.figures
ROOT = Path(workflow.basedir)
STUDY_PLOTS = sorted((files("u3mag") / "paper/plots").glob("*.py")) if IS_PAPER else sorted((files("u3mag") / "study").glob("**/plots/**/*.py"))
config["captions"] = captions(plan, ROOT / "workflow" / "report" / "captions.yaml")

with plain_errors():
    reuse, schedule = load_reuse(plan), Schedule(plan)
RESOURCES = {"mem_mb": plan.memory_mb, "runtime": schedule.minutes}
is_light = schedule.is_light


def parameters(rule, *others):
    """`others` are the files that the rule's code finds by name, without importing them."""
    return reuse.parameters(rule, ROOT / "workflow" / "scripts" / f"{rule}.py", *others)


def inputs(wildcards):
    with plain_errors():
        return reuse.inputs(wildcards, None if is_on_a_node(workflow) else ancient)


def priority(rule):
    return schedule.priority


def figure_files(name):
    return [f"{FIGURES}/{name}.{extension}" for extension in ("pdf", "png")]
