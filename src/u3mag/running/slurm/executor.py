"""Snakemake's Slurm executor, made to outlast a real cluster's limits.

Only methods of Snakemake's executor interface are overridden.
"""

import asyncio
import os
import re
import threading
import time
from collections import deque
from collections.abc import AsyncIterator, Iterable
from pathlib import Path
from typing import Any

from snakemake_executor_plugin_slurm import Executor
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.jobs import JobExecutorInterface

from u3mag.running.slurm import squeue

_QUEUE_FULL = re.compile(r"(Max|Grp)Submit|temporarily un|queue full", re.IGNORECASE)
_NOT_OF_OUR_JOBS = re.compile(r"GrpSubmit|temporarily un|queue full", re.IGNORECASE)
_CLUSTERS = re.compile(r"(?:--clusters?[= ]|(?<![\w-])-M ?)['\"]?([\w.,-]+)")
_OUT_OF_TIME = re.compile(r"'(TIMEOUT|DEADLINE)'")
_TOO_LONG = re.compile(r"time limit is invalid|PartitionTimeLimit|MaxWall", re.IGNORECASE)
_VANISHED = "left Slurm's queue without a result"
_LOST_AFTER_POLLS = 2  # a shared file system may be slow to show a result

Dates = dict[Path, int]


class PatientExecutor(Executor):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._closing = threading.Event()
        self._submitting = threading.RLock()
        self._waiting: deque[JobExecutorInterface] = deque()  # for room in the queue
        self._told: set[str] = set()
        self._ended: set[str | None] = set()
        self._before: dict[int, tuple[Dates, Dates]] = {}  # each job's files at its submission
        self._absences: dict[str, int] = {}
        self._clusters: set[str] = set()
        self._lone_refusals = 0  # in a row, with none of our jobs queued
        super().__init__(*arguments, **options)

    def run_jobs(self, jobs: list[JobExecutorInterface]) -> None:
        self._clusters = self._clusters.union(*map(_clusters, jobs))
        squeue.record(self.run_uuid, self._clusters)
        for job in jobs:
            self._note_files(job)
        super().run_jobs(jobs)

    def run_job(self, job: JobExecutorInterface) -> None:
        with self._submitting:
            if self._waiting:
                self._waiting.append(job)
            elif not self._closing.is_set():
                super().run_job(job)

    def report_job_success(self, job_info: SubmittedJobInfo) -> None:
        self._ended.add(job_info.external_jobid)
        self._lone_refusals = 0
        super().report_job_success(job_info)

    def report_job_error(self, job_info: SubmittedJobInfo, msg: str = "", **details: Any) -> None:
        """Neither a full queue nor a time limit that was used well counts as a failed attempt."""
        job, msg = job_info.job, msg or ""
        self._ended.add(job_info.external_jobid)
        if self._closing.is_set():
            return
        is_refused = job_info.external_jobid is None and _QUEUE_FULL.search(msg)
        if is_refused and self._may_find_room(msg):
            self._waiting.appendleft(job)
        elif (_OUT_OF_TIME.search(msg) or _VANISHED in msg) and self._has_progressed(job):
            self._tell(f"{job.output[0]} was cut short, and goes on from its checkpoint.")
            self._note_files(job)
            self.run_job(job)
        else:
            if _TOO_LONG.search(msg):
                msg = f"Give the partition's time limit with --max-time. {msg}"
            elif is_refused:
                msg = f"No job of yours is queued, so check slurm_account and the QOS. {msg}"
            super().report_job_error(job_info, msg=msg, **details)

    async def check_active_jobs(
        self, active_jobs: list[SubmittedJobInfo]
    ) -> AsyncIterator[SubmittedJobInfo]:
        async for _ in super().check_active_jobs(active_jobs):
            pass  # it yields none at all if its query fails, so we go by what it has reported
        pending = [info for info in active_jobs if info.external_jobid not in self._ended]
        queued = squeue.queued(self.run_uuid, self._clusters) if pending else None
        if any(map(_TOO_LONG.search, (queued or {}).values())):
            self._tell("Jobs ask for more time than Slurm allows; stop, and add --max-time.")
        for info in pending:
            if queued is None or info.external_jobid in queued or not self._settle(info):
                yield info
        self._submit_waiting()

    def cancel_jobs(self, active_jobs: list[SubmittedJobInfo]) -> None:
        """By name, since `active_jobs` lacks those being submitted or asked about just now."""
        self._closing.set()
        with self._submitting:
            squeue.cancel(self.run_uuid, self._clusters)

    def shutdown(self) -> None:
        self._closing.set()
        super().shutdown()

    async def sleep(self) -> None:
        """Between polls. The plugin's own can hold up the end of a run for three minutes."""
        until = time.monotonic() + self.next_seconds_between_status_checks
        await asyncio.sleep(0.2)
        while time.monotonic() < until and not self._closing.is_set():
            await asyncio.sleep(0.2)

    def _settle(self, info: SubmittedJobInfo) -> bool:
        """Judge by its files a job that Slurm has forgotten. False if it is too early to say."""
        job, number = info.job, str(info.external_jobid)
        now, before = _dates(_outputs(job)), self._before[job.jobid][0]
        if all(path in now and now[path] != before.get(path) for path in _outputs(job)):
            self.report_job_success(info)
            return True
        self._absences[number] = self._absences.get(number, 0) + 1
        if self._absences[number] < _LOST_AFTER_POLLS:
            return False
        log = (info.aux or {}).get("slurm_logfile")
        self.report_job_error(
            info, f"SLURM-job '{number}' {_VANISHED}. ", aux_logs=[str(log)] if log else []
        )
        return True

    def _may_find_room(self, refusal: str) -> bool:
        """Some sites give a limit on jobs as the reason when it is the account that is missing."""
        if squeue.queued(self.run_uuid, self._clusters):
            self._lone_refusals = 0
            self._tell("Slurm's limit on submitted jobs is reached; the rest wait for room.")
            return True
        self._lone_refusals += 1
        if self._lone_refusals == 1:  # our last job may have ended just now
            return True
        may_pass = bool(_NOT_OF_OUR_JOBS.search(refusal)) or squeue.has_other_jobs(self._clusters)
        if may_pass:
            said = " ".join(refusal.partition("sbatch call:")[0].split())
            self._tell(f"Still trying, though none of this run's jobs is queued. {said}")
        return may_pass

    def _submit_waiting(self) -> None:
        with self._submitting:
            while (count := len(self._waiting)) and not self._closing.is_set():
                super().run_job(self._waiting.popleft())
                if len(self._waiting) >= count:  # refused again
                    break

    def _note_files(self, job: JobExecutorInterface) -> None:
        self._before[job.jobid] = _dates(_outputs(job)), _dates(_saved_work(job))

    def _has_progressed(self, job: JobExecutorInterface) -> bool:
        return bool(_dates(_saved_work(job)).items() - self._before[job.jobid][1].items())

    def _tell(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            self.logger.info(message, extra={"for_user": True})


def _outputs(job: JobExecutorInterface) -> list[Path]:
    return [Path(str(name)) for name in job.output]


def _saved_work(job: JobExecutorInterface) -> Iterable[Path]:
    return _outputs(job)[0].with_suffix(".checkpoint").glob("[!.]*")


def _dates(paths: Iterable[Path]) -> Dates:
    return {path: os.stat(path).st_mtime_ns for path in paths if path.exists()}


def _clusters(job: JobExecutorInterface) -> set[str]:
    """Those that sbatch is sent to; none for the login node's own."""
    given = [job.resources.get(key) for key in ("cluster", "clusters", "slurm_cluster")]
    given += _CLUSTERS.findall(str(job.resources.get("slurm_extra", "")))
    lists = [*filter(None, given)] or [os.environ.get("SBATCH_CLUSTERS", "")]
    return {name for names in lists for name in str(names).split(",") if name}
