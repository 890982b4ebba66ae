"""The keys of the section `fit`."""

from typing import Annotated

from pydantic import BeforeValidator

from u3mag.fitting.tables import columns_as_text
from u3mag.inputs import limits
from u3mag.inputs.fields import Positive, listed, to_number, whole
from u3mag.study.keys.wave_keys import WithWaves


def _table(value: object) -> str:
    if isinstance(value, list):
        raise ValueError("must be one table; give the path of its file")
    return columns_as_text(value) if isinstance(value, dict) else str(value)


def _range(value: object) -> tuple[float | None, float | None]:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("must be [lowest, highest]; write inf or -inf for no bound")
    lower, upper = (
        None if str(end).casefold().replace(".", "").lstrip("+") == endless else to_number(end)
        for end, endless in zip(value, ("-inf", "inf"))
    )
    if lower is not None and upper is not None and lower >= upper:
        raise ValueError("leaves no room; give the lower bound first")
    return lower, upper


def _free_or_number(value: object) -> float | None:
    return None if str(value).casefold() == "free" else to_number(value, 1e30)


Range = Annotated[tuple[float | None, float | None], BeforeValidator(_range)]
Linear = Annotated[float | None, BeforeValidator(_free_or_number)]


class FitSection(WithWaves):
    # A path, or a table's own lines.
    data: Annotated[str, BeforeValidator(_table, json_schema_input_type=str | dict)]
    vary: Annotated[list[str], listed(limits.VARIED)]
    bounds: dict[str, Range] = {}
    starts: Annotated[int, whole(1, limits.FIT_STARTS)] = 8
    least_weight: Positive = 1e-3
    scale: Linear = None
    background: Linear = None
