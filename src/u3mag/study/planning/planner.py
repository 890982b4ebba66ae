"""What a section has at hand while it checks its keys and adds its jobs."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import TypeVar, cast

from u3mag.inputs.fields import blaming
from u3mag.inputs.text import Document, Location
from u3mag.pipeline.plan import Plan, Stage
from u3mag.study.figures import DRAWINGS, SWEPT_DRAWINGS
from u3mag.study.study import Study

Found = TypeVar("Found")


class Planner:
    def __init__(self, study: Study) -> None:
        self.study, self.model = study, study.model
        self.plan = Plan(folder=f"studies/{study.name}")
        self.warnings: list[str] = []  # without the line that they concern, for results to keep
        self._found: dict[object, object] = {}

    def about(self, *location: str | int) -> AbstractContextManager[None]:
        """Blame a key for any InputError within."""
        return blaming(self.study.document, *location)

    def warn(self, location: Location, problem: str) -> None:
        self.plan.warnings.append(self.study.document.explain(location, problem))
        self.warnings.append(Document({}).explain(location, problem))

    def once(self, find: Callable[["Planner"], Found]) -> Found:
        """Something costly that several sections need."""
        if find not in self._found:
            self._found[find] = find(self)
        return cast(Found, self._found[find])

    def plot(
        self,
        figure: str,
        name: str = "",
        options: Mapping[str, object] | None = None,
        **inputs: str,
    ) -> None:
        """Have one of `study.figures` drawn from the jobs in `inputs`, one of which is `data`."""
        spec = {"figure": figure, "title": self.study.name, **(options or {})}
        draws = (DRAWINGS[figure], *[SWEPT_DRAWINGS[figure]] * bool(self.study.sweep))
        stage = Stage(rule="plot", work="u3mag.drawing:draw", draws=draws)
        self.plan.add(name or figure, stage, spec, None, **inputs)
