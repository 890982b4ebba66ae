"""Sharp lines as a spectrometer shows them: Gaussians of unit area, on a grid of energies."""

import numpy as np
from numpy.typing import ArrayLike

from u3mag.kernels.lines import REACH
from u3mag.model.algebra import Array

Resolution = float | list[list[float]]  # a FWHM, or rows [ω, FWHM] in ascending order

FWHM_PER_SIGMA = float(np.sqrt(8 * np.log(2)))
_FAINT = 0.2  # of a spectrum's peak: the error of anything fainter is measured against this
# There the tolerance is wider by this, since a Goldstone mode's 1/ω converges only as 1/√N.
_UNDER_THE_ELASTIC_LINE = 10
_AT_ONCE = 200_000  # values of Gaussians


def fwhm_at(resolution: Resolution, omega: ArrayLike) -> Array:
    """Rows are joined by straight lines, and the first and last hold beyond them."""
    rows = resolution if isinstance(resolution, list) else [[0.0, resolution]]
    energies, widths = np.transpose(rows)
    return np.interp(np.asarray(omega, float), energies, widths)


def finest(resolution: Resolution, top: float) -> float:
    """The least FWHM between zero and `top`."""
    knots = [row[0] for row in resolution] if isinstance(resolution, list) else []
    return float(fwhm_at(resolution, np.clip([0, top, *knots], 0, top)).min())


def broadened(omega: Array, weights: Array, energies: Array, resolution: Resolution) -> Array:
    """Lines [q, line] → intensity [q, energy], for ascending energies. A line has the width of
    its own energy."""
    row, line = np.nonzero(weights > 1e-20)
    centres, areas = omega[row, line], weights[row, line]
    sigma = fwhm_at(resolution, centres) / FWHM_PER_SIGMA
    first, last = (np.searchsorted(energies, centres + s * REACH * sigma) for s in (-1, 1))
    out = np.zeros((len(omega), len(energies)))
    steps, near = np.arange((last - first).max(initial=0)), np.flatnonzero(last > first)
    for part in np.array_split(near, 1 + len(near) * len(steps) // _AT_ONCE):
        if len(part):
            columns = np.minimum(first[part], len(energies) - len(steps))[:, None] + steps
            distance = (energies[columns] - centres[part, None]) / sigma[part, None]
            heights = areas[part] / (np.sqrt(2 * np.pi) * sigma[part])
            values = heights[:, None] * np.exp(-np.minimum(distance**2 / 2, 700))
            places = (row[part] - row[part[0]])[:, None] * len(energies) + columns
            sums = np.bincount(places.ravel(), values.ravel())
            out.ravel()[row[part[0]] * len(energies) :][: len(sums)] += sums
    return out


def relative_change(before: Array, after: Array, elastic: Array, floor: float = 1e-30) -> Array:
    """Between two estimates of spectra [..., energy], of which some energies are `elastic`."""
    peak = after[..., ~elastic].max(axis=-1, initial=0, keepdims=True)
    scale = np.maximum(after, _FAINT * peak + floor)
    return np.abs(after - before) / (scale * np.where(elastic, _UNDER_THE_ELASTIC_LINE, 1))


def round_number(value: float) -> float:
    """The largest of 1, 2, 2.5 and 5 times a power of ten that is no more than `value`."""
    power = 10.0 ** np.floor(np.log10(value) + 1e-9)
    return float(f"{max(m for m in (1, 2, 2.5, 5) if m * power <= value * (1 + 1e-8)) * power:.3g}")


def energy_grid(resolution: Resolution, top: float) -> Array:
    """From zero to past the tail of a line at `top`, with four points or more to a FWHM."""
    step = round_number(finest(resolution, top) / 4)
    count = np.ceil((top + 2.5 * fwhm_at(resolution, top)) / step - 1e-6) + 1
    return (np.arange(count) * step).round(12)
