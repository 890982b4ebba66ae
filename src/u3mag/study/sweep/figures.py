"""Which figures a sweep gets. Parameters that a figure has no room for give a series of them."""

from collections.abc import Collection
from itertools import product

from u3mag.storage.swept import evenly
from u3mag.study.planning.planner import Planner
from u3mag.study.sweep.join import Axis, Joining

_MOST_SLICES = 6
_LEAST_FOR_A_MAP = 3  # values along each side


def add_figures(planner: Planner, sweep: Joining, rules: Collection[str] = ()) -> None:
    """`rules` are those of its points' jobs."""
    name = sweep.section
    axes = {key: axis for key, axis in sweep.axes.items() if axis.matters and len(axis.values) > 1}
    keys = planner.study.settings.ground_state
    if name == "ground_state" and keys and (keys.q is not None or keys.powder):
        _add_series(planner, "bragg", name, axes, room=1)
    if name not in ("thermodynamics", "quantum"):
        _add_series(planner, name, name, axes, room=1 if name in ("dynamics", "quench") else 2)
        return
    temperatures = len(getattr(planner.study.settings, name).temperatures)
    room = 2 - (temperatures > 1)
    _add_series(planner, name, name, axes, room)
    if name == "quantum" and "sample_lines" not in rules:
        return
    _add_series(planner, "order", name, axes, room)
    sizes = {key: axis for key, axis in axes.items() if axis.is_size}
    others = {key: axis for key, axis in axes.items() if key not in sizes}
    sides = [temperatures, *(len(axis.values) for axis in others.values())]
    if sum(side >= _LEAST_FOR_A_MAP for side in sides) >= 2:
        _add_series(planner, "phase_diagram", name, others, 2 - (temperatures >= _LEAST_FOR_A_MAP))
    if len(sizes) == 1 and max(sides) > 1:
        _add_series(planner, "binder", name, others, room - 1)


def _add_series(planner: Planner, figure: str, data: str, axes: dict[str, Axis], room: int) -> None:
    """The longest axes stay in the figure."""
    sliced = sorted(axes, key=lambda key: -len(axes[key].values))[room:]
    each = round(_MOST_SLICES ** (1 / len(sliced))) if sliced else 0
    stem = f"quantum_{figure}" if data == "quantum" != figure else figure
    for values in product(*(_evenly(axes[key].values, each) for key in sliced)):
        at = dict(zip(sliced, values))
        name = "-".join([stem, *(f"{key}={value:.12g}" for key, value in at.items())])
        planner.plot(figure, name, {"at": at} if at else None, data=data)


def _evenly(values: list[float], most: int) -> list[float]:
    return [values[k] for k in evenly(len(values), most)]
