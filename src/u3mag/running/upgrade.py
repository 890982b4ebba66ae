"""Say which finished simulations new code would recompute, and let the user keep them."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable

from u3mag.code_hash import computing_hash
from u3mag.errors import InputError, U3magError
from u3mag.pipeline.plan import Plan, Task
from u3mag.pipeline.provenance.audit import UNRECORDED, Provenance, State, is_simulation
from u3mag.pipeline.provenance.first_release import SHARE, adopt_series
from u3mag.running.reuse import Reuse
from u3mag.storage.atomic import replacing
from u3mag.wording import counted, duration, some_of

CHOICE = "U3MAG_OLD_RESULTS"  # `--keep-results` and `--recompute` set it
KEEP, RECOMPUTE = "keep", "recompute"
UNASKED_SECONDS = 600  # less work than this is redone without waiting for the user's word

_ONLY_CODE = "only the code has changed"
_GONE = "they are gone, and what was drawn from them is from other code"


def choice() -> str:
    chosen = os.environ.get(CHOICE, "").lower()
    if chosen not in ("", KEEP, RECOMPUTE):
        raise InputError(f"{CHOICE} is {chosen!r}; use {KEEP} or {RECOMPUTE}, or leave it unset")
    return chosen


def apply_choice(provenance: Provenance) -> None:
    if choice() == KEEP:
        provenance.keep()
    elif choice() == RECOMPUTE:
        provenance.keeps = False


def as_chosen(plan: Plan) -> Reuse:
    apply_choice(provenance := Provenance(plan))

    def parameters_of(path: str) -> str:
        found = provenance.found(path)
        return found.parameters if found and found.lineage == UNRECORDED else ""

    if provenance.keeps:
        adopt_series(plan, parameters_of)
    return Reuse(plan, provenance)


def remember_choice(provenance: Provenance) -> None:
    """So that the next command, without the flag, does not undo it."""
    if provenance.keeps:
        with replacing(provenance.kept_file) as draft:
            draft.write_text(computing_hash())
    else:
        provenance.kept_file.unlink(missing_ok=True)


def ask_consent(reuse: Reuse, due: list[Task], say: Callable[[str], None]) -> None:
    """Raises if the run would throw away too much."""
    losses = Losses(reuse, due)
    for line in losses.lines():
        say(line)
    losses.require_consent()


class Losses:
    """The finished simulations among the jobs that are due, though the user changed nothing."""

    def __init__(self, reuse: Reuse, due: Iterable[Task]) -> None:
        self._reuse = reuse
        self._by_cause: dict[str, set[str]] = defaultdict(set)
        for task in (task for task in due if task.output in reuse.tasks):
            if is_simulation(task.job) and (cause := self._cause(task)):
                self._by_cause[cause].add(task.name)
            if reuse.state(task) is State.OTHER_CODE and (
                gone := reuse.provenance.lost_simulations(task.job, task.output)
            ):
                self._by_cause[_GONE] |= gone

    def lines(self) -> list[str]:
        lines = []
        for cause, names in self._by_cause.items():
            lines.append(
                f"To be recomputed, at a cost of {duration(self._seconds(names))} on one core: "
                f"{counted(len(names), 'finished simulation')}, because {cause}."
            )
            lines.append(f"  {some_of(sorted(names), 8)}")
        if not choice() and {_ONLY_CODE, _GONE} & self._by_cause.keys():
            lines.append(f"To keep them, add --keep-results (or set {CHOICE}={KEEP}).")
        return lines

    def require_consent(self) -> None:
        at_stake = {KEEP: [_GONE], RECOMPUTE: []}.get(choice(), list(self._by_cause))
        names = {name for cause in at_stake for name in self._by_cause.get(cause, ())}
        if self._seconds(names) > UNASKED_SECONDS:
            mend = "restore the files under runs/" if choice() else "add --keep-results"
            raise U3magError(
                f"that is too much to throw away unasked, so nothing was run; {mend}, or "
                f"add --recompute (for make and snakemake, set {CHOICE}={KEEP} or {RECOMPUTE})"
            )

    def _seconds(self, names: set[str]) -> float:
        return sum(self._reuse.plan.jobs[name].cost.total_seconds for name in names)

    def _cause(self, task: Task) -> str:
        state, provenance = self._reuse.state(task), self._reuse.provenance
        if state is State.OTHER_CODE:  # a pack of points then keeps those points' simulations
            return "" if task.job.points and provenance.keeps else _ONLY_CODE
        if state is State.WRONG and (fix := provenance.fix_for(task.job, task.output)):
            return f"a fix makes them wrong: {fix.fault}"
        found = provenance.found(task.output) if state is State.OTHER_PARAMETERS else None
        if found and found.lineage == UNRECORDED:
            keys = provenance.changed_keys(task.job, task.output)
            if keys and set(keys) <= SHARE and not provenance.keeps:
                return _ONLY_CODE
            return (
                f"the first release made them with another {f'`{keys[0]}`' if keys else 'start'}, "
                "which either you or this release has changed"
            )
        return ""
