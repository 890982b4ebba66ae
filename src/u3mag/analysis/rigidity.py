"""The correlation length and the stiffness at one temperature, from a record's blocks."""

import numpy as np
import xarray as xr

from u3mag.analysis.statistics import bootstrap, jackknife, reblock, standard_error
from u3mag.model.algebra import Array
from u3mag.model.invariance import spin_axes
from u3mag.model.scattering import in_angstrom
from u3mag.specs import Ensemble
from u3mag.storage.datasets import variable, with_error

Variables = dict[str, xr.Variable]


def length_unit(ensemble: Ensemble) -> str:
    return "Å" if ensemble.units.is_physical and in_angstrom(ensemble.model.lattice) else "a"


def correlation_lengths(record: xr.Dataset, blocks: int, phase: str, unit: str) -> Variables:
    """Of each multipole along each axis; and of the one that has ordered, or reaches further."""
    found, means = Variables(), {}
    for name in record["multipole"].values:
        at = record.sel(multipole=name)
        fall, flank = (reblock(at[key].values, blocks) for key in ("peak_fall", "peak_flank"))
        meaning = f"correlation length of the {name}s, along each reciprocal lattice vector"
        length, error = _root(*jackknife(np.divide, fall, flank))
        by_axis = variable("axis", length, meaning, unit)
        found |= with_error(f"{name}_correlation_length", by_axis, error)
        known = np.isfinite(length) | np.isnan(length).all()  # one cell has no length along it
        means[name] = _root(
            *jackknife(lambda a, b: np.mean(a / b), fall[:, known], flank[:, known])
        )
    surely = {name: np.nan_to_num(length - error) for name, (length, error) in means.items()}
    length, error = means[max(means, key=lambda name: (phase.startswith(name), surely[name]))]
    meaning = "second-moment correlation length of the leading order, rms over the axes"
    return found | with_error("correlation_length", variable("", length, meaning, unit), error)


def _root(square: Array, error: Array) -> tuple[Array, Array]:
    """Noise can make the square of a short length negative. The root bends the errors near zero,
    so they are set to span, at three times their size, what three errors of the square do."""
    square, reach = np.maximum(square, 0), 3 * error
    down, up = np.diff(np.sqrt([np.maximum(square - reach, 0), square, square + reach]), axis=0)
    return np.sqrt(square), np.maximum(down, up) / 3


def stiffness(record: xr.Dataset, blocks: int, ensemble: Ensemble, unit: str) -> Variables:
    """∂²F/∂k² over the volume, for a twist that turns the spins by k·r. Across open edges a twist
    unwinds, so only the periodic directions count."""
    lattice, thermal = (
        ensemble.model.lattice,
        float(record["temperature"]) * ensemble.units.boltzmann,
    )
    is_open = np.isin(range(lattice.dimension), ensemble.specimen.open_axes)
    frame = np.linalg.qr(lattice.axes[~is_open].T).Q
    along = lattice.axes / np.linalg.norm(lattice.axes, axis=1, keepdims=True)
    along[is_open] = np.nan
    curvature, current, square = (
        reblock(record[f"twist_{name}"].values, blocks)
        for name in ("curvature", "current", "current_square")
    )
    mean = np.outer(centre := current.mean(axis=0), centre)
    crossed = current[:, :, None] * centre
    tensor = curvature - (square - crossed - crossed.mT + mean) / thermal
    tensor /= lattice.volume * np.prod(ensemble.size)
    is_plane, periodic = lattice.dimension == frame.shape[1] == 2, frame.T @ tensor @ frame
    spread = np.ptp(np.linalg.eigvalsh(periodic.mean(axis=0)))
    if is_plane and spread > 6 * standard_error(periodic).max():  # else both means are one
        estimate = bootstrap(_geometric_mean, periodic)
    else:
        estimate = jackknife(lambda m: m.trace() / len(m), periodic)
    unit = {1: "{} {}", 2: "{}", 3: "{}/{}"}[lattice.dimension].format(ensemble.units.energy, unit)
    overall = variable("", estimate[0], "stiffness against a twist of the spins", unit)
    overall.attrs["kosterlitz_thouless"] = int(is_plane and len(spin_axes(ensemble.model)) == 1)
    each, errors = jackknife(lambda m: np.vecdot(along @ m, along), tensor)
    by_axis = variable("axis", each, "stiffness against a twist along each lattice vector", unit)
    return with_error("stiffness", overall, estimate[1]) | with_error(
        "stiffness_along", by_axis, errors
    )


def _geometric_mean(tensor: Array) -> Array:
    """It is this that binds vortices in a plane. Noise about zero keeps its sign."""
    softer, stiffer = np.linalg.eigvalsh(tensor)
    return np.sign(softer) * np.sqrt(abs(softer * stiffer))
