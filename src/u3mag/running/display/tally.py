"""How far a run has got, and how long the rest will take."""

import time
from dataclasses import dataclass, field

from u3mag.pipeline.plan import Task
from u3mag.running.scheduling import chain_seconds

_PRIOR_SECONDS = 20  # of work taken to have run as estimated, so that one job cannot mislead


@dataclass
class Started:
    task: Task
    log: str
    began: float = field(default_factory=time.monotonic)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began


class Tally:
    def __init__(self, due: list[Task], cores: int) -> None:
        self.total, self.began = len(due), time.monotonic()
        self.left = {task.name: task.job for task in due}
        self.running: dict[str, Started] = {}
        self.finished: list[Started] = []
        self._cores, self._chains = max(cores, 1), chain_seconds(self.left)
        self._work = sum(task.job.cost.total_seconds for task in due)
        self._estimated = self._measured = 0.0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    def finish(self, started: Started) -> None:
        self.running.pop(started.task.name, None)
        self.left.pop(started.task.name, None)
        self.finished.append(started)
        self._estimated += started.task.job.cost.total_seconds
        self._measured += started.seconds

    @property
    def fraction(self) -> float:
        """Of the estimated work, since jobs differ in length a thousandfold."""
        return (self._estimated + sum(self._under_way().values())) / (self._work or 1)

    @property
    def seconds_left(self) -> float:
        """The work left, shared between the cores; or the longest chain of jobs, if longer."""
        done = self._under_way()
        chains = (self._chains[name] - done.get(name, 0) for name in list(self.left))
        shared = self._work * (1 - self.fraction) / self._cores
        return self._pace * max(shared, *chains, 0)

    @property
    def _pace(self) -> float:
        """This machine's seconds for one that was estimated."""
        estimated, measured = self._estimated + _PRIOR_SECONDS, self._measured + _PRIOR_SECONDS
        pace = measured / estimated
        for job in list(self.running.values()):
            if job.seconds > pace * job.task.job.cost.total_seconds:  # overdue, which tells too
                estimated += job.task.job.cost.total_seconds
                measured += job.seconds
        return measured / estimated

    def _under_way(self) -> dict[str, float]:
        pace = self._pace
        return {
            name: min(job.seconds / pace, 0.95 * job.task.job.cost.total_seconds)
            for name, job in list(self.running.items())
        }
