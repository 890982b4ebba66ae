"""Every job of a workflow run, as data. The Snakefile's rules look their jobs up here."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, is_dataclass
from math import ceil
from typing import NamedTuple

from u3mag.specs import to_json

Wildcards = Mapping[str, str]


@dataclass(frozen=True)
class Cost:
    seconds: float = 0.0
    memory_mb: float = 0.0  # beyond the interpreter and its libraries
    disk_mb: float = 0.1

    @property
    def total_seconds(self) -> float:
        return self.seconds + 2

    @property
    def total_memory_mb(self) -> float:
        return self.memory_mb + 450

    def memory_request_mb(self, attempt: int) -> int:
        return ceil(1.3 * self.total_memory_mb * 1.5 ** (attempt - 1))

    def time_request_minutes(self, attempt: int) -> int:
        """Room for a node half as fast as the one the costs were measured on."""
        return ceil((5 + 2 * self.total_seconds / 60) * 1.5 ** (attempt - 1))


@dataclass(frozen=True)
class Stage:
    """A kind of job. The workflow has a rule and a script of its name."""

    rule: str
    work: str  # "module:function", so that planning need not import it; see `pipeline.call`
    cost: Callable[..., Cost] | None = None  # of a spec
    simulates: bool = False  # it runs simulations, though its `work` is not among them
    draws: tuple[str, ...] = ()  # the functions that its `work` finds by name
    plans: bool = False  # it plans and runs other stages, so any of the library's code may count


@dataclass(frozen=True)
class Job:
    rule: str
    spec: str  # JSON
    inputs: dict[str, list[str]]  # a role, and the jobs that fill it
    cost: Cost
    work: str = ""  # its stage's
    warnings: list[str] = field(default_factory=list)  # from planning, for its result to carry
    kind: str = ""  # the spec's class as "module:name", if it is a dataclass
    simulates: bool = False  # its stage's
    draws: tuple[str, ...] = ()  # its stage's
    plans: bool = False  # its stage's
    points: list[str] = field(default_factory=list)  # of a sweep, whose results it keeps as files

    @property
    def sources(self) -> list[str]:
        return [name for names in self.inputs.values() for name in names]


class Task(NamedTuple):
    name: str
    job: Job
    output: str  # the first, if there are several


@dataclass
class Plan:
    """A job's name is its output's path under `results`, without `.nc`."""

    folder: str  # under results/, figures/ and logs/
    jobs: dict[str, Job] = field(default_factory=dict)
    figures: dict[str, Job] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    links: str = ""  # where to reach those three instead, if `folder` would confuse Snakemake
    extras: dict[str, Job] = field(default_factory=dict)  # other files among the figures, by name
    notes: list[str] = field(default_factory=list)  # printed before the results' key numbers
    tables: dict[str, Job] = field(default_factory=dict)  # CSV files among the results, by stem
    settings: dict[str, str] = field(default_factory=dict)  # the user's keys, to tell what changed

    def add(
        self,
        name: str,
        rule: Stage | str,
        spec: object = None,
        cost: Cost | None = None,
        **inputs: str | list[str],
    ) -> str:
        stage = rule if isinstance(rule, Stage) else Stage(rule=rule, work="")
        roles = {role: [jobs] if isinstance(jobs, str) else jobs for role, jobs in inputs.items()}
        table = self.figures if stage.rule == "plot" else self.jobs
        text = to_json(spec).replace("<", r"\u003c")  # the report copies it into a <script>
        cost = cost or (stage.cost(spec) if stage.cost else Cost())
        kind = f"{type(spec).__module__}:{type(spec).__qualname__}" if is_dataclass(spec) else ""
        table[name] = Job(
            rule=stage.rule,
            spec=text,
            inputs=roles,
            cost=cost,
            work=stage.work,
            kind=kind,
            simulates=stage.simulates,
            draws=stage.draws,
            plans=stage.plans,
        )
        return name

    def add_extra(
        self, file: str, rule: Stage | str, spec: object, cost: Cost, **inputs: str
    ) -> None:
        """A file among the figures, such as a movie."""
        self.extras[file] = self.jobs.pop(self.add(file, rule, spec, cost, **inputs))

    def tasks(self) -> list[Task]:
        """Every job with its file, each after those that it reads."""
        results, figures = self.directory("results"), self.directory("figures")
        return [
            *(Task(name, job, self.output(name)) for name, job in self.jobs.items()),
            *(Task(f"plots/{k}", job, f"{figures}/{k}.pdf") for k, job in self.figures.items()),
            *(Task(name, job, f"{figures}/{name}") for name, job in self.extras.items()),
            *(Task(name, job, f"{results}/{name}.csv") for name, job in self.tables.items()),
        ]

    def directory(self, kind: str) -> str:
        """`kind` is results, figures or logs."""
        return f"{self.links}/{kind}" if self.links else f"{kind}/{self.folder}"

    def output(self, name: str) -> str:
        return f"{self.directory('results')}/{name}.nc"

    def pattern(self, rule: str) -> str:
        """A regular expression for the names of a rule's jobs."""
        jobs = self.figures if rule == "plot" else self.jobs | self.extras
        names = [name for name, job in jobs.items() if job.rule == rule]
        return "|".join(map(re.escape, names)) or "(?!)"

    # For a Snakefile of the first release's form, whose wildcard is a job's whole name.

    def _job(self, wildcards: Wildcards) -> Job:
        if figure := wildcards.get("figure"):
            return self.figures[figure]
        extra = wildcards.get("extra")
        return self.extras[extra] if extra else self.jobs[wildcards["job"]]

    def inputs(self, wildcards: Wildcards) -> dict[str, list[str]]:
        roles = self._job(wildcards).inputs
        return {role: [self.output(name) for name in names] for role, names in roles.items()}

    def spec(self, wildcards: Wildcards) -> str:
        return self._job(wildcards).spec

    def memory_mb(self, wildcards: Wildcards, attempt: int) -> int:
        return self._job(wildcards).cost.memory_request_mb(attempt)

    def minutes(self, wildcards: Wildcards, attempt: int) -> int:
        return self._job(wildcards).cost.time_request_minutes(attempt)
