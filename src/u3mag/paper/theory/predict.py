"""The predictions that the paper's figures need, by name."""

from collections.abc import Callable

import xarray as xr

from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.model.wavevectors import path
from u3mag.paper.theory.ferroquadrupole import Ferroquadrupole
from u3mag.paper.theory.mean_field import mean_field_phases
from u3mag.storage.datasets import stamped, variable


def _ferroquadrupole(easy_plane: float) -> xr.Dataset:
    points = path(NAMED_LATTICES["triangular"], ["G", "K", "M", "G"], points=400)
    return Ferroquadrupole(easy_plane=easy_plane).along(points)


def _moment_slopes(sizes: list[int]) -> xr.Dataset:
    theory = Ferroquadrupole()
    slopes = [theory.moment_slope(size) for size in sizes]
    capacities = [theory.heat_capacity(size) for size in sizes]
    return xr.Dataset(
        {
            "slope": variable("size", slopes, "α(L) of Q² = 8/3 + αT", "1/J"),
            "heat_capacity": variable("size", capacities, "c(T → 0) per site", "k_B"),
        },
        {"size": variable("size", sizes, "linear size L")},
    )


_THEORIES: dict[str, Callable[..., xr.Dataset]] = {
    "ferroquadrupole": _ferroquadrupole,
    "moment_slopes": _moment_slopes,
    "mean_field": mean_field_phases,
}


def predict(theory: str, **arguments: object) -> xr.Dataset:
    data = _THEORIES[theory](**arguments)
    return stamped(data, f"prediction: {theory}", {"theory": theory, **arguments})
