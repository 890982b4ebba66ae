"""Join a sweep's points into one dataset, with a leading dimension for each parameter."""

import inspect
import re
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from u3mag.analysis.crossing import add_crossings
from u3mag.errors import InputError, StorageError, code_of
from u3mag.pipeline.plan import Plan
from u3mag.storage import datasets
from u3mag.storage.datasets import spec_of
from u3mag.storage.swept import EXAMPLE, SIZE
from u3mag.study.section import sections
from u3mag.study.sweep import grid
from u3mag.study.sweep.point import job_name
from u3mag.study.sweep.stack import stack

_MOST_NAMED, _MOST_KINDS = 12, 8  # of points in a warning, and of warnings


@dataclass(frozen=True)
class Axis:
    values: list[float]
    units: str = "1"
    is_size: bool = False
    matters: bool = True  # to this section; if not, its points are all the same
    is_bath: bool = False  # the temperature of a classical one


@dataclass(frozen=True)
class Joining:
    section: str
    axes: dict[str, Axis]
    folder: str  # this and `links` are the plan's
    links: str = ""

    @property
    def grid(self) -> grid.Grid:
        return {name: axis.values for name, axis in self.axes.items() if axis.matters}


def join(spec: Joining, packs: list[xr.Dataset], points: list[xr.Dataset]) -> xr.Dataset:
    """`points` are the results of those that no pack holds, in order."""
    every, section = grid.points(spec.grid), sections()[spec.section]
    results, problems = zip(*_gathered(spec, packs, points))
    if all(problems):
        raise InputError(f"no point has an answer; at {grid.label(every[0])}: {problems[0]}")
    found = list(results)
    if section.reconsider:
        _consult_neighbours(found, [len(axis) for axis in spec.grid.values()], section.reconsider)
    axes = {name: _coordinate(name, axis) for name, axis in spec.axes.items()}
    if (
        taken := {
            str(name) for data in filter(None, found) for name in (*data.variables, *data.sizes)
        }
        & axes.keys()
    ):
        raise InputError(f"{min(taken)} names a variable of the results; rename that parameter")
    data = stack(found, {name: axes[name] for name in spec.grid})
    notes = [
        [problem] if one is None else datasets.warnings_of(one)
        for one, problem in zip(found, problems)
    ]
    if any(notes):
        text = np.reshape(["\n".join(lines) for lines in notes], [*map(len, spec.grid.values())])
        data["warning"] = datasets.variable(" ".join(spec.grid), text, "a point's own warnings")
    data.attrs |= {"warnings": "\n".join(_summary(every, notes, found)), "swept": " ".join(axes)}
    data.attrs["varies_with"] = " ".join(spec.grid)
    data.attrs[EXAMPLE] = next(filter(None, found)).attrs.get("parameters", "")
    data.attrs.pop("provenance", None)
    data = data.expand_dims({name: axes[name].values for name in axes if name not in spec.grid})
    data = data.assign_coords(axes).transpose(*axes, ...)
    data = add_crossings(data) if "dipole_binder" in data else data
    return datasets.stamped(data, f"{spec.section}, swept over {', '.join(axes)}", spec)


def _coordinate(name: str, axis: Axis) -> xr.Variable:
    meaning = SIZE if axis.is_size else "temperature" if axis.is_bath else "swept parameter"
    return datasets.variable(name, axis.values, meaning, axis.units)


def _gathered(
    spec: Joining, packs: list[xr.Dataset], points: list[xr.Dataset]
) -> Iterator[tuple[xr.Dataset | None, str]]:
    plan, others = Plan(folder=spec.folder, links=spec.links), iter(points)
    packed = {
        str(name): (str(problem), str(lineage))
        for pack in packs
        for stamps in [pack.get("lineage", pack["problem"])]  # a released pack has none
        for name, problem, lineage in zip(
            pack["point"].values, pack["problem"].values, stamps.values
        )
    }
    for point in grid.points(spec.grid):
        name = job_name(point, spec.section)
        if name not in packed:
            yield next(others).load(), ""
        elif problem := packed[name][0]:
            yield None, problem
        else:
            data = datasets.read(plan.output(name))
            if packed[name][1] not in data.attrs.get("provenance", ""):
                raise StorageError(f"{name} was changed during the run; run the command again")
            yield data, ""


def _consult_neighbours(
    results: list[xr.Dataset | None], shape: list[int], reconsider: Callable[..., xr.Dataset]
) -> None:
    """Let each point try its neighbours' answers, until none gains by it."""
    kind = inspect.signature(reconsider).parameters["spec"].annotation
    pending = deque(range(len(results)))
    waiting = set(pending)
    while pending:
        waiting.remove(index := pending.popleft())
        near = list(_neighbours(index, shape))
        others = [other for k in near if (other := results[k]) is not None]
        if (own := results[index]) is None or not others:
            continue
        results[index] = reconsider(spec_of(own, kind), own, others)
        if results[index] is not own:
            pending += [k for k in near if k not in waiting]
            waiting.update(near)


def _neighbours(index: int, shape: list[int]) -> Iterator[int]:
    stride = 1
    for length in reversed(shape):
        place = index // stride % length
        yield from (index + step * stride for step in (-1, 1) if 0 <= place + step < length)
        stride *= length


def _summary(
    every: list[grid.Point], notes: list[list[str]], results: list[xr.Dataset | None]
) -> list[str]:
    """One warning for each kind of trouble, with the points that have it; empty points first."""
    kinds: dict[tuple[bool, str], dict[int, str]] = defaultdict(dict)
    for index, lines in enumerate(notes):
        for line in lines:
            # A refusal has no code; those that differ only in their numbers are of one kind.
            kind = code_of(line) or re.sub(r"[-+−\d.,/\[\]() ]|(?<=\d)e", "", line)
            kinds[results[index] is not None, kind].setdefault(index, line)
    lines = []
    for (has_answer, _), texts in sorted(kinds.items(), key=lambda item: item[0][0])[:_MOST_KINDS]:
        first, text = next(iter(texts.items()))
        if len(set(texts.values())) > 1:
            text = f"{text} (as at {grid.label(every[first])})"
        if len(texts) < len(every) or len(set(texts.values())) > 1:
            where = _named([every[index] for index in texts])
            text = f"{'at' if has_answer else 'left empty at'} {where}: {text}"
        lines.append(text)
    if len(kinds) > _MOST_KINDS:
        lines.append(f"{len(kinds) - _MOST_KINDS} more kinds are in the variable `warning`")
    return lines


def _named(points: list[grid.Point]) -> str:
    named = "; ".join(map(grid.label, points[:_MOST_NAMED]))
    rest = len(points) - _MOST_NAMED
    return f"{named} and {rest:,} more (see the variable `warning`)" if rest > 0 else named
