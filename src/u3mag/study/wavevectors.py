"""The keys that choose wave vectors, and the points that they give."""

from typing import Annotated, Any

from pydantic import BeforeValidator, model_validator

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.inputs.fields import (
    Row,
    Section,
    listed,
    to_number,
)
from u3mag.model import wavevectors
from u3mag.model.wavevectors import Wavevectors
from u3mag.study.planner import Planner


def _corner(value: Any) -> str | list[float]:
    if isinstance(value, str) and value[:1].isalpha():
        return value
    return [to_number(entry) for entry in (value if isinstance(value, list) else [value])]


Corner = Annotated[str | list[float], BeforeValidator(_corner)]


class WithWavevectors(Section):
    path: Annotated[list[Corner], listed(100)] | None = None
    q: Annotated[list[Row], listed(limits.WAVEVECTORS, depth=2)] | None = None

    @model_validator(mode="after")
    def _not_both(self) -> "WithWavevectors":
        if self.path and self.q:
            raise ValueError("has both `path` and `q`; keep one")
        return self


def chosen_points(
    planner: Planner, name: str, section: WithWavevectors, size: list[int] | None
) -> Wavevectors:
    """The q that a section asks for; with a `size`, those that such a lattice has."""
    lattice, key = planner.model.lattice, "path" if section.path else "q"
    with planner.about(name, key):
        q = section.q or []
        if not q and not section.path:
            raise InputError("is missing; give `q` (points in r.l.u.) or `path`")
        if lattice.dimension == 1:
            q = [[value] for row in q for value in row]
        if any(not isinstance(p, str) and len(p) != lattice.dimension for p in section.path or q):
            raise InputError(f"each q needs {lattice.dimension} numbers, in r.l.u.")
        if not section.path:
            return wavevectors.point_list(q, size)
        points = wavevectors.path(lattice, section.path, size)
    for corner in section.path:
        at = wavevectors.named_point(lattice, corner)[1] if isinstance(corner, str) else corner
        if size and not wavevectors.is_allowed(at, size):
            planner.warn((name, key), f"a corner is skipped: {wavevectors.missing(at, size)}")
    return points
