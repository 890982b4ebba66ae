"""What a result was made from, recorded in the result itself; and whether a plan may reuse it."""

import json
import os
import zlib
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from enum import Enum
from pathlib import Path

import netCDF4
import xarray as xr

from u3mag.code_hash import code_hash, computing_hash, digest, file_hash, function_hash, source_of
from u3mag.pipeline.bundle import ROOT
from u3mag.pipeline.plan import Job, Plan
from u3mag.pipeline.provenance.fingerprint import differences, meaning
from u3mag.pipeline.provenance.first_release import is_same_simulation
from u3mag.pipeline.provenance.invalidations import FIXES, Fix
from u3mag.storage.atomic import replacing
from u3mag.storage.datasets import add_warnings
from u3mag.storage.version import FORMAT_VERSION, check_version

UNRECORDED = "unrecorded"  # the first release stored its parameters, and no more
_FIRST_SIMULATIONS = {"thermalise", "sample", "evolve", "scan", "quantum", "conserve"}  # its rules
_SIMULATORS = ("u3mag.simulate.", "u3mag.paper.runs.")


class State(Enum):
    CURRENT = "current"
    KEPT = "kept from other code"
    MISSING = "missing"
    DAMAGED = "unreadable"
    ALTERED = "at odds with its files"
    OTHER_PARAMETERS = "made with other parameters"
    OTHER_CODE = "made by other code"
    WRONG = "made before a fix"

    @property
    def is_usable(self) -> bool:
        return self in (State.CURRENT, State.KEPT)

    @property
    def is_outdated(self) -> bool:
        return not self.is_usable and self is not State.MISSING


@dataclass(frozen=True)
class Stamp:
    """A result's `provenance` attribute."""

    lineage: str  # a digest of its spec, and those of all the jobs before it
    code: dict[str, str] = field(default_factory=dict)  # a hash for each of their rules
    fixes: int = 0  # how many of FIXES that code had
    parameters: str = ""  # a digest of the attribute of that name
    files: dict[str, str] = field(default_factory=dict)  # beside a result: see `put_beside`

    def to_json(self) -> str:
        return json.dumps(asdict(self), sort_keys=True)

    @classmethod
    def from_json(cls, text: str) -> "Stamp":
        stored = json.loads(text)
        return cls(**{name: stored[name] for name in cls.__dataclass_fields__.keys() & stored})

    def after(self, inputs: Iterable[Path | str]) -> "Stamp":
        """Own up to the older code behind any input that was kept."""
        code = dict(self.code)
        for path in inputs:
            found = read_stamp(path)
            older = found.code if found else {}
            if found and found.lineage == UNRECORDED:
                older = {UNRECORDED: UNRECORDED}
            code |= {rule: used for rule, used in older.items() if used != self.code.get(rule)}
        return replace(self, code=code)

    def put_on(self, data: xr.Dataset, warnings: Iterable[str] = ()) -> xr.Dataset:
        add_warnings(data, list(warnings))
        sealed = replace(self, parameters=digest(str(data.attrs.get("parameters", ""))))
        data.attrs["provenance"] = sealed.to_json()
        return data

    def put_beside(self, path: Path | str, files: Iterable[Path | str] = ()) -> None:
        """Vouch, by their checksums, for a job's `files` that Snakemake or a stamp cannot vouch
        for: the formats of a figure, or the points of a sweep."""
        sums = {os.path.relpath(file, Path(path).parent): _checksum(Path(file)) for file in files}
        with replacing(stamp_beside(Path(path))) as draft:
            draft.write_text(replace(self, files=sums).to_json())


def _checksum(file: Path) -> str:
    """Empty if there is no such file."""
    if not file.exists():
        return ""
    total = 0
    with file.open("rb") as stream:
        while block := stream.read(1 << 22):
            total = zlib.crc32(block, total)
    return f"{total:08x}"


def _has_its_files(path: Path) -> bool:
    try:
        files = Stamp.from_json(stamp_beside(path).read_text()).files
    except (OSError, ValueError, TypeError):
        return False
    return all(_checksum(path.parent / name) == known for name, known in files.items())


def is_simulation(job: Job) -> bool:
    return job.simulates or job.work.startswith(_SIMULATORS)


def attributes(path: Path | str) -> dict[str, str]:
    """A result's attributes, at a tenth of the cost of opening it with xarray."""
    with netCDF4.Dataset(path) as file:
        return {name: str(file.getncattr(name)) for name in file.ncattrs()}


def read_stamp(path: Path | str) -> Stamp | None:
    """None if it cannot be read. A first release's file gives its parameters as its stamp."""
    path = Path(path)
    try:
        if not _is_dataset(path):
            beside = stamp_beside(path)
            return Stamp.from_json(beside.read_text()) if beside.exists() else Stamp(UNRECORDED)
        found = attributes(path)
        check_version(int(found.get("format_version", FORMAT_VERSION)), path)
        parameters = found.get("parameters", "")
        if "provenance" not in found:
            return Stamp(lineage=UNRECORDED, parameters=parameters)
        stamp = Stamp.from_json(found["provenance"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return stamp if stamp.parameters == digest(parameters) else replace(stamp, lineage="edited")


def _is_dataset(path: Path) -> bool:
    return ".nc" in path.suffixes[-2:]  # it may have been set aside


def stamp_beside(path: Path) -> Path:
    return path.parent / ".provenance" / f"{path.name}.json"


class Provenance:
    """Sets a plan's jobs against the files on disk. Each file is read once."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        # While this file has the hash of today's code, the user accepts what other code made.
        self.kept_file = Path(plan.directory("results"), ".provenance", "kept")
        self.keeps = self.kept_file.exists() and self.kept_file.read_text() == computing_hash()
        self._simulations = {job.rule for job in plan.jobs.values() if is_simulation(job)}
        self._expected: dict[str, Stamp] = {}
        self._found: dict[str, Stamp | None] = {}
        self._states: dict[str, State] = {}

    def code(self, job: Job) -> str:
        """A hash of all but its spec and inputs that shapes a job's result."""
        script = ROOT / "workflow" / "scripts" / f"{job.rule}.py"
        parts = [file_hash(script)] if script.exists() else []
        if job.plans:  # a pack must judge its points anew when the user's choice changes
            parts += [computing_hash(), str(self.keeps and bool(job.points))]
        elif job.work:
            parts.append(code_hash(source_of(job.work.partition(":")[0])))
        return digest(*parts, *map(function_hash, job.draws), *job.warnings)

    def keep(self) -> None:
        """Accept simulations from other code, until today's changes again."""
        self.keeps = True

    def expected(self, job: Job) -> Stamp:
        """The stamp that this job would give its result today."""
        parts = [job.rule, meaning(job.spec, job.kind)]
        code: dict[str, str] = {}
        for role, names in sorted(job.inputs.items()):
            for name in names:
                if name not in self._expected:
                    self._expected[name] = self.expected(self.plan.jobs[name])
                parts += [role, self._expected[name].lineage]
                code |= self._expected[name].code
        code[job.rule] = self.code(job)
        return Stamp(lineage=digest(*parts), code=code, fixes=len(FIXES))

    def found(self, path: Path | str) -> Stamp | None:
        if str(path) not in self._found:
            self._found[str(path)] = read_stamp(path)
        return self._found[str(path)]

    def state_of(self, name: str) -> State:
        return self.state(self.plan.jobs[name], self.plan.output(name))

    def state(self, job: Job, path: Path | str) -> State:
        if str(path) not in self._states:
            self._states[str(path)] = self._judge(job, Path(path))
        return self._states[str(path)]

    def changed_keys(self, job: Job, path: Path | str) -> list[str]:
        """Where this result's spec, or that of the first result before it, is not the plan's."""
        for name in job.sources:
            if self.state_of(name) is State.OTHER_PARAMETERS:
                return self.changed_keys(self.plan.jobs[name], self.plan.output(name))
        if not job.kind or self.state(job, path) is not State.OTHER_PARAMETERS:
            return []
        return differences(attributes(path).get("parameters", ""), job.spec, job.kind)

    def fix_for(self, job: Job, path: Path | str) -> Fix | None:
        """A fix that this job's result is too old to have had."""
        found = self.found(path)
        later = FIXES[found.fixes :] if found else []
        return next((fix for fix in later if self._needs(fix, job)), None)

    def lost_simulations(self, job: Job, path: Path | str) -> set[str]:
        """Those that went into this job's result and are gone, and would have to run again."""
        found = self.found(path)
        rules = _FIRST_SIMULATIONS if found and found.lineage == UNRECORDED else None
        missing = self._missing_simulations(job)
        return {name for name in missing if not rules or self.plan.jobs[name].rule in rules}

    def _missing_simulations(self, job: Job) -> set[str]:
        missing = set()
        for name in job.sources:
            before = self.plan.jobs[name]
            if self.state_of(name) is State.MISSING:
                missing |= self._missing_simulations(before)
                missing |= {name} if is_simulation(before) else set()
        return missing

    def _judge(self, job: Job, path: Path) -> State:
        if not path.exists():
            return State.MISSING
        found, expected = self.found(path), self.expected(job)
        if found is None:
            return State.DAMAGED
        if found.lineage == UNRECORDED:
            if not is_simulation(job):  # its `parameters` do not tell all that went into it
                differs = State.OTHER_PARAMETERS in map(self.state_of, job.sources)
                return State.OTHER_PARAMETERS if differs else State.OTHER_CODE
            if not self._has_parameters_of(job, found):
                return State.OTHER_PARAMETERS
        elif found.lineage != expected.lineage:
            return State.OTHER_PARAMETERS
        if self.fix_for(job, path):
            return State.WRONG
        changed = {rule for rule, code in expected.code.items() if found.code.get(rule) != code}
        if UNRECORDED in found.code:
            changed |= self._simulations & expected.code.keys()
        if not changed:
            is_whole = (_is_dataset(path) and not job.points) or _has_its_files(path)
            return State.CURRENT if is_whole else State.ALTERED
        # An analysis is done again, so that it gains every fix, unless its simulations are gone.
        is_kept = changed <= self._simulations or self.lost_simulations(job, path)
        if self.keeps and is_kept and not job.points:
            return State.KEPT if _is_dataset(path) or _has_its_files(path) else State.ALTERED
        return State.OTHER_CODE

    def _has_parameters_of(self, job: Job, found: Stamp) -> bool:
        """For the first release's simulation. What it started from must be as old, and match."""
        if not is_same_simulation(found.parameters, job):
            return False
        for name in job.sources:
            before = self.found(self.plan.output(name))
            if before and not (
                before.lineage == UNRECORDED
                and self._has_parameters_of(self.plan.jobs[name], before)
            ):
                return False
        return True

    def _needs(self, fix: Fix, job: Job) -> bool:
        if job.rule == fix.rule and fix.applies(json.loads(job.spec)):
            return True
        return any(self._needs(fix, self.plan.jobs[name]) for name in job.sources)


def stamp(data: xr.Dataset, plan: Plan, name: str) -> xr.Dataset:
    """Mark `data` as the result of a plan's job, and add the warnings from planning it."""
    job = plan.jobs[name]
    return Provenance(plan).expected(job).put_on(data, job.warnings)


def is_current(path: Path | str, plan: Plan, name: str) -> bool:
    """Whether a file holds what that job would give today."""
    return Provenance(plan).state(plan.jobs[name], path) is State.CURRENT
