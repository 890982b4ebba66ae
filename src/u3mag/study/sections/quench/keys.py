"""The keys of the section `quench`."""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from u3mag.inputs import limits
from u3mag.inputs.fields import Number, Numbers, Positive, Section, Size, one_of, whole
from u3mag.model.defects import Kind
from u3mag.study.keys.start_keys import Start, start_or


def _defects_key(value: object) -> object:
    return value if isinstance(value, list) else [] if str(value).lower() == "none" else [value]


def _not_negative(value: float | list[float]) -> float | list[float]:
    if not np.min(value) >= 0:
        raise ValueError(f"cannot be {np.min(value):g}; give zero or more")
    return value


Defect = Annotated[Kind, one_of("vortices", "charge")]


class QuenchSection(Section):
    size: Size
    times: Annotated[Numbers, AfterValidator(_not_negative)]
    temperature: Annotated[Number, AfterValidator(_not_negative)] = 0.0
    damping: Annotated[Number, AfterValidator(_not_negative)] = 0.1
    runs: Annotated[int, whole(1, limits.REPLICAS)] = 16
    start: Annotated[Start, start_or("random", "ordered")] = "random"
    time_step: Positive | None = None
    defects: Annotated[list[Defect], BeforeValidator(_defects_key)] | None = None
