from pathlib import Path

from u3mag import SECTIONS
from u3mag.running.captions import captions
from u3mag.running.snakefile import PlannedJobs

ROOT = Path(str(workflow.current_basedir)).parent.parent
RESULTS, FIGURES, LOGS = map(plan.directory, ("results", "figures", "logs"))
FORMATS = ("pdf", "png")
IS_PAPER = "fig18" in plan.figures
FINAL_RESULTS = [name for name in plan.jobs if name in SECTIONS or name.startswith("figures/")]
config["captions"] = captions(plan, ROOT / "workflow" / "report" / "captions.yaml")

# Under RESULTS and LOGS, each point of a sweep has a folder, and so has each run of a simulation.
POINT = "points/{point}/" if any(job.rule == "join" for job in plan.jobs.values()) else ""
RUN = f"{POINT}runs/{{run}}"

# A job's spec is its parameters. Its stamp is stored in its result, and decides whether it reruns.
planned = PlannedJobs(workflow, plan)
spec_of_job, stamp_of_job = planned.spec, planned.stamp
longest_first = planned.priority
RESOURCES = {"mem_mb": planned.memory_mb, "runtime": planned.minutes}
is_light = planned.is_light  # enough for a cluster's login node


wildcard_constraints:
    run="[^/]+",
