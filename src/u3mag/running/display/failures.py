"""Why a job failed, in a few lines."""

import re
from dataclasses import dataclass
from pathlib import Path

from u3mag.running.display import job_log

_MOST_LINES = 6
_KILLED = re.compile(r"SIGKILL|exit status 137|OUT_OF_MEMORY")


@dataclass(frozen=True)
class Failure:
    name: str
    logs: list[str]  # the job's own, and then the cluster's
    message: str  # Snakemake's, or its executor's

    def cause(self, other_output: Path) -> str:
        if errors := job_log.entries(self.logs[0], "ERROR"):
            lines = errors[-1].splitlines()
            is_traceback = "Traceback (most recent call last):" in lines
            return f"{lines[0]}: {lines[-1]}" if is_traceback else "\n".join(lines[:_MOST_LINES])
        if _KILLED.search(self.message):
            return "it was killed, most likely for lack of memory"
        if "'TIMEOUT'" in self.message:
            return "it ran out of time before it could save any work; allow it more (--max-time)"
        if "SLURM" in self.message:
            said = re.split(r"sbatch call:|Detailed failure|For further error", self.message)[0]
            return " ".join(said.split())
        last = (
            other_output.read_text(errors="replace").splitlines() if other_output.exists() else []
        )
        return (last or self.message.strip().splitlines() or ["it gave no reason"])[-1]

    def existing_logs(self, other_output: Path) -> list[str]:
        found = [log for log in self.logs if Path(log).exists()]
        return found or [str(other_output)] * other_output.exists()
