"""The live display of a terminal, and the line that stands for it in a log."""

from rich.console import Group, RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from u3mag.running.display import job_log
from u3mag.running.display.tally import Started, Tally
from u3mag.wording import duration

_MOST_ROWS, _MOST_WARNINGS = 8, 3


def status(tally: Tally) -> str:
    left = f", {len(tally.left)} left, about {duration(tally.seconds_left)} to go"
    return f"{len(tally.finished)} of {tally.total} jobs done{left if tally.left else ''}"


def picture(tally: Tally, warnings: list[str]) -> RenderableType:
    """The plan's warnings are in view while there is still time to act on them."""
    head = Table.grid(padding=(0, 1), expand=True)
    head.add_column(ratio=1)
    head.add_column(no_wrap=True)
    head.add_row(ProgressBar(1, tally.fraction), Text(status(tally)))
    rows = Table.grid(padding=(0, 2), expand=True)
    rows.add_column(ratio=1, no_wrap=True, overflow="ellipsis")
    rows.add_column(no_wrap=True, justify="right", style="dim")
    running = list(tally.running.values())
    for job in running[:_MOST_ROWS]:
        rows.add_row(Text(f"  {job.task.name}"), _progress(job))
    if len(running) > _MOST_ROWS:
        rows.add_row(f"  and {len(running) - _MOST_ROWS} more")
    early = [
        Text.assemble(("warning: ", "bold yellow"), text) for text in warnings[:_MOST_WARNINGS]
    ]
    return Group(head, rows, *early)


def _progress(job: Started) -> str:
    if found := job_log.latest_progress(job.log):
        return f"{found[0]:.0%}, {duration(found[1])} left"
    return duration(job.seconds)
