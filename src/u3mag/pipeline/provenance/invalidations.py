"""Fixes that make earlier simulations wrong. Those are recomputed, whatever the user would keep.

A fix that changes a spec needs no row here, and nor does one in an analysis."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fix:
    rule: str
    fault: str  # what was wrong, in the user's terms
    applies: Callable[[dict], bool] = lambda spec: True  # given the spec, as JSON data


# Only ever append: a result records how long this list was.
FIXES: list[Fix] = []
