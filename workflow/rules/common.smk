from importlib.resources import files
from pathlib import Path
from zlib import crc32

from u3mag.code_hash import code_hash
from u3mag.running.captions import captions

RESULTS, FIGURES, LOGS = map(plan.directory, ("results", "figures", "logs"))
OUTPUT, LOG = f"{RESULTS}/{{job}}.nc", f"{LOGS}/{{job}}.log"
SCORECARD = f"{RESULTS}/scorecard.csv"
IS_PAPER = "fig01" in plan.figures
ROOT = Path(workflow.basedir)
STYLE = files("u3mag") / "plots" / "style.mplstyle"
STUDY_PLOTS = [] if IS_PAPER else sorted((files("u3mag") / "study" / "plots").glob("*.py"))
RESOURCES = {"mem_mb": plan.memory_mb, "runtime": plan.minutes}
config["captions"] = captions(plan, ROOT / "workflow" / "report" / "captions.yaml")


def code(script, *others):
    """As a parameter, this reruns a stage when the code it uses changes, and only then."""
    return "".join(map(code_hash, [ROOT / "workflow" / "scripts" / f"{script}.py", *others]))


def parameters(script, *others):
    """`others` are the files that the script finds by name, without importing them."""
    return {"spec": plan.spec, "code": code(script, *others)}


def inputs(wildcards):
    return plan.inputs(wildcards)


def is_light(rule):
    """Whether a rule's jobs may run on a cluster's login node."""
    return rule in ("analyse", "collect", "correct", "flavour_waves", "predict")


def priority(rule):
    """Simulations start first, and the longest of all before them."""
    return 0 if is_light(rule) else 2 if rule == "quantum" else 1


def figure_files(name):
    return [f"{FIGURES}/{name}.{extension}" for extension in ("pdf", "png")]
