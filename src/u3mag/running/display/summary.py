"""What a run has to show for itself, from the files on disk."""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest

from u3mag.pipeline.plan import Task
from u3mag.pipeline.provenance.audit import Provenance, attributes
from u3mag.running.reuse import Reuse
from u3mag.wording import duration

_ONLY_MAPS = "with other `j1` or `j2` than the paper's, they are fig04, fig16, fig18 and fig21"
_VERDICTS = {"agrees": "agree", "differs": "differ", "unresolved": "unresolved"}


def finished(reuse: Reuse) -> list[Task]:
    """The jobs behind the targets whose results now stand, in the plan's order."""
    now = Provenance(reuse.plan)
    now.keeps = reuse.provenance.keeps
    return [task for task in reuse.wanted if now.state(task.job, task.output).is_usable]


def key_numbers(reuse: Reuse, tasks: list[Task]) -> list[str]:
    plan, names = reuse.plan, {task.name for task in tasks}
    for task in tasks:
        if task.job.rule == "scorecard":
            return _scorecard(task.output)
    if not plan.folder.startswith("studies/"):
        return []
    from u3mag.study.plan import highlights

    return highlights(replace(plan, jobs={k: job for k, job in plan.jobs.items() if k in names}))


def _scorecard(path: str) -> list[str]:
    with open(path, encoding="utf-8", newline="") as file:
        claims = list(csv.DictReader(file))
    counts = Counter(claim["verdict"] for claim in claims)
    totals = ", ".join(f"{counts[verdict]} {verb}" for verdict, verb in _VERDICTS.items())
    return [f"Scorecard of the paper's {len(claims)} claims: {totals}."] + [
        "  differs: Fig. {figure}, {claim}: {computed} ± {error} (paper: {paper})".format(**claim)
        for claim in claims
        if claim["verdict"] == "differs"
    ]


def stored_warnings(tasks: list[Task]) -> Iterable[tuple[str, str]]:
    for task in tasks:
        if task.output.endswith(".nc"):
            with suppress(OSError):
                for text in attributes(task.output).get("warnings", "").splitlines():
                    yield task.name, text


def each_once(warnings: Iterable[tuple[str, str]]) -> list[str]:
    """Pairs of a job's name, or none, and a text. Later stages hand a warning on, some with words
    in front: the fullest form is given, with the first job that had it."""
    first: dict[str, str] = {}
    for name, text in warnings:
        first.setdefault(text, name)
    backwards = sorted(filter(None, first), key=lambda text: text[::-1])
    pairs = zip_longest(backwards, backwards[1:], fillvalue="")
    fullest = {text for text, following in pairs if not following.endswith(f" {text}")}
    return [f"{name}: {text}" if name else text for text, name in first.items() if text in fullest]


def work_due(reuse: Reuse, due: list[Task]) -> list[str]:
    """What a dry run found: for each rule, its jobs, their cost, and why they are due."""
    if not due:
        return ["Nothing to be done: all the results are up to date."]
    by_rule: dict[str, list[Task]] = defaultdict(list)
    for task in due:
        by_rule[task.job.rule].append(task)

    def row(label: str, tasks: list[Task], reason: str) -> str:
        seconds = sum(task.job.cost.total_seconds for task in tasks)
        return f"{label:<15}{len(tasks):>6}{duration(seconds):>13}   {reason}".rstrip()

    def reasons(tasks: list[Task]) -> str:
        if tasks[0].output not in reuse.tasks:
            return "due by Snakemake's own triggers"
        named = (
            "forced, or a new input" if reuse.state(t).is_usable else reuse.reason(t) for t in tasks
        )
        return "; ".join(list(dict.fromkeys(named))[:3])

    return [
        f"{'rule':<15}{'jobs':>6}{'on one core':>13}   because the result is",
        *(row(rule, tasks, reasons(tasks)) for rule, tasks in by_rule.items()),
        row("total", due, ""),
        "This was a dry run, so nothing was computed. --verbose lists every job.",
    ]


def plainly(error: str) -> str:
    """One of Snakemake's own errors, in a few lines."""
    if found := re.search(r"No rule to produce (.*?) \(if you", error, re.DOTALL):
        others = f" ({_ONLY_MAPS})" if re.fullmatch(r"fig\d\d?", found[1]) else ""
        return f"there is no target {found[1]}; --help lists them{others}"
    lines = error.strip().splitlines() or ["Snakemake failed; --verbose may show why"]
    return "\n".join(lines if len(lines) <= 8 else [lines[0], *lines[-7:]])
