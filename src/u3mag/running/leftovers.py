"""Files that earlier settings left in a plan's folders. None is ever deleted."""

import os
from pathlib import Path

from u3mag.pipeline.provenance.audit import State, stamp_beside
from u3mag.running.reuse import Reuse
from u3mag.study.names import SECTIONS
from u3mag.wording import counted, some_of

_ASIDE = ".set-aside"
_WORK_FOLDERS = ("runs", "points", "theory")


def take_back(reuse: Reuse) -> None:
    """Results that were set aside, and are just what the plan now wants."""
    for name in reuse.plan.jobs.keys() & SECTIONS:
        path = reuse.plan.output(name)
        state = reuse.provenance.state(reuse.plan.jobs[name], path + _ASIDE)
        if state in (State.CURRENT, State.KEPT, State.OTHER_CODE) and not os.path.exists(path):
            os.rename(path + _ASIDE, path)


def tidy(reuse: Reuse) -> list[str]:
    """After a run: set aside the results and figures that the plan lacks, and name all else that
    a fresh folder would not have."""
    lines, aside = [], _unplanned_results(reuse)
    for path in aside:
        path.replace(f"{path}{_ASIDE}")
        stamp_beside(path).unlink(missing_ok=True)
    if aside:
        names = some_of([path.name for path in aside], 6)
        lines.append(f"Renamed to end in {_ASIDE}, as these settings do not ask for them: {names}.")
    if unused := _unplanned_work(reuse):
        folders = some_of(sorted({path.parent.as_posix() for path in unused}), 4)
        lines.append(
            f"Other settings left {counted(len(unused), 'file')} in {folders}. "
            "They are no part of these results, and stay in case you go back."
        )
    wanted = {task.output for task in reuse.wanted}
    others = [task for task in reuse.tasks.values() if task.output not in wanted]
    if old := [
        Path(task.output).name for task in reversed(others) if reuse.state(task).is_outdated
    ]:
        names = some_of(list(dict.fromkeys(old)), 6)
        lines.append(f"Out of date, and not among the targets: {names}.")
    return lines


def _unplanned_results(reuse: Reuse) -> list[Path]:
    """A figure is known to be ours by its stamp, so that a user's own files stay."""
    figures = Path(reuse.plan.directory("figures"))
    drawn = sorted(
        figures / stamp.stem for stamp in stamp_beside(figures / "_").parent.glob("*.json")
    )
    results = [Path(reuse.plan.output(name)) for name in SECTIONS]
    firsts = [path for path in (*results, *drawn) if str(path) not in reuse.tasks]
    seconds = [path.with_suffix(".png") for path in firsts if path.suffix == ".pdf"]
    return [path for path in (*firsts, *seconds) if path.exists()]


def _unplanned_work(reuse: Reuse) -> list[Path]:
    """From the folder of results. A sweep's point may keep its stages, which no plan lists."""
    plan, results = reuse.plan, Path(reuse.plan.directory("results"))
    points = {name for job in plan.jobs.values() for name in job.points}
    packed = {name.rpartition("/")[0] for name in points}
    files = (file for folder in _WORK_FOLDERS for file in (results / folder).rglob("*.nc"))
    return [
        file.relative_to(results)
        for file in files
        for name in [file.relative_to(results).with_suffix("").as_posix()]
        if not (name in plan.jobs or name in points or name.partition("/runs/")[0] in packed)
    ]
