"""Figures of single states: 1, 5, 6, 10, 11, 22 and 23."""

import numpy as np
import xarray as xr

from u3mag.model.algebra import MAGNETIC_BASIS, SPIN, Array, marsaglia_points
from u3mag.model.lattice import grid
from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.paper.specs import Settings
from u3mag.paper.theory.surfaces import fluctuation, surfaces
from u3mag.storage.datasets import labels, variable

_AT_ONCE = 10_000
_CARTESIAN = dict(zip("xyz", np.eye(3)))


def _ket(name: str) -> str:
    return rf"|{name}\rangle"


def magnetic_basis(_: Settings) -> xr.Dataset:
    return surfaces(dict(zip(map(_ket, ["1", "0", r"\bar{1}"]), MAGNETIC_BASIS)))


def invariant_basis(_: Settings) -> xr.Dataset:
    return surfaces({_ket(name): state for name, state in _CARTESIAN.items()})


def _x_eigenstates() -> dict[str, Array]:
    return dict(zip(["1^x", "0^x", r"\bar{1}^x"], np.linalg.eigh(SPIN[0])[1].T[::-1]))


def x_basis(_: Settings) -> xr.Dataset:
    return surfaces({_ket(name): state for name, state in _x_eigenstates().items()})


def _fluctuations(states: dict[str, Array], origin: str) -> xr.Dataset:
    """A generator and its conjugate turn by π/8 along two perpendicular directions, each of
    which changes both the dipole and the quadrupole."""
    moved = {}
    for name in (name for name in states if name != origin):
        for ket, bra, phase in ((name, origin, np.pi / 4), (origin, name, -np.pi / 4)):
            phi = np.pi / 8 * np.exp(1j * phase)
            moved[rf"{_ket(ket)}\langle {bra}|"] = fluctuation(states[origin], states[name], phi)
    data = surfaces(moved)
    data.attrs["acting_on"] = _ket(origin)
    return data


def quadrupole_fluctuations(_: Settings) -> xr.Dataset:
    return _fluctuations(_CARTESIAN, "y")


def dipole_fluctuations(_: Settings) -> xr.Dataset:
    return _fluctuations(_x_eigenstates(), "1^x")


def ordered_lattice(_: Settings) -> xr.Dataset:
    lattice, cells = NAMED_LATTICES["triangular"], grid([5, 5]) - 2
    hexagon = cells[np.abs(cells.sum(axis=1)) <= 2]
    positions = variable("site axis", hexagon @ lattice.axes, "position", "lattice constants")
    return surfaces({_ket("y"): _CARTESIAN["y"]}).assign(position=positions)


def sphere_moments(settings: Settings) -> xr.Dataset:
    """Running means of x_m² over points from the paper's generalised Marsaglia map."""
    rng = np.random.default_rng(settings["seed"])
    counts = np.unique(np.geomspace(10, settings["points"], 200).round().astype(int))
    total, fourth, means = np.zeros(6), 0.0, []
    for count, extra in zip(counts, np.diff(counts, prepend=0)):
        for done in range(0, extra, _AT_ONCE):
            # Sines are several times faster in float32, whose rounding is far below σ/√n.
            numbers = rng.random((5, min(_AT_ONCE, extra - done)), np.float32).T
            squares = np.ascontiguousarray(marsaglia_points(numbers).T) ** 2
            total += squares.sum(axis=1)
            fourth += float(np.sum(squares**2)) / 6
        means.append(total / count)
    spread = np.sqrt(fourth / counts[-1] - np.mean(means[-1]) ** 2)
    return xr.Dataset(
        {
            "second_moment": variable("points coordinate", np.array(means), "running mean of x_m²"),
            "envelope": variable("points", spread / np.sqrt(counts), "its standard error"),
        },
        {
            "points": variable("points", counts, "number of points"),
            "coordinate": labels("coordinate", range(1, 7), "m"),
        },
    )
