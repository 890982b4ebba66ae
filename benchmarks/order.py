"""The search for order, and ground states as a sweep makes them. Ratios are to their budgets."""

import time
from collections.abc import Iterator
from pathlib import Path

from reference_code import Baseline, Row

import u3mag
from u3mag.order.best import best_states

STUDIES = Path(__file__).parent.parent / "config/studies"


def rows(baseline: Baseline) -> Iterator[Row]:
    for name, budget in (("antiferroquadrupole", 5), ("fei2", 5), ("nacani2f7", 30)):
        model = u3mag.load_study(STUDIES / f"{name}.yaml").model
        began = time.perf_counter()
        best_states(model)
        seconds = time.perf_counter() - began
        work = f"Search for order: {name}, {model.lattice.basis} in a cell, against {budget} s"
        yield work, f"{seconds:.2f} s", budget / seconds
    began = time.perf_counter()
    points = u3mag.ground_state(STUDIES / "bbq_circle.yaml", cores=2)["energy"].size
    seconds = time.perf_counter() - began
    yield f"{points:,} ground states on two cores, against 120 s", f"{seconds:.0f} s", 120 / seconds
