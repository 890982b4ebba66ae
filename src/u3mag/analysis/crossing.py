"""A transition temperature, from where the Binder cumulants of several sizes cross."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator

from u3mag.errors import coded
from u3mag.model.algebra import Array
from u3mag.storage.datasets import add_warnings, labels, variable, with_error
from u3mag.storage.swept import size_axes

_KINDS = ("dipole", "quadrupole")
_CLEAR_IN_ERRORS = 3  # two curves cross only if they are this far apart on both sides
_NEAR = 0.9  # the least ratio between a crossing and where the largest lattice loses its order
_DRAWS = 400
_MEANING = "transition temperature, where the largest lattices' cumulants cross"
_NO_ORDER = "the largest lattice does not show {} order; if you expect it, add lower `temperatures`"
_FOLLOWS = "quadrupoles order only where dipoles do, which bring them along; see the dipoles' Tc"
_OTHER_Q = "the two largest lattices order at different q; give sizes that hold the same order"
_UNCLEAR = (
    "the largest lattice loses its order between T = {:.4g} and {:.4g}, but the cumulants do not "
    "clearly cross there; give more `{}`, sizes further apart, or `temperatures` nearby"
)


class _Verdict(NamedTuple):
    value: float = np.nan
    error: float = np.nan
    reason: str = ""
    is_seen: bool = True  # whether the largest lattice has this order at some temperature


def crossing(temperatures: Array, curves: Array, errors: Array) -> tuple[float, float]:
    """Where a smaller and a larger lattice, [2, temperature], cross; NaN if they do not clearly.
    The error holds the noise, and the doubt of interpolating between temperatures."""
    known = np.isfinite(curves + errors).all(axis=0)
    temperatures, gap = temperatures[known], np.diff(curves[:, known], axis=0)[0]
    noise = np.hypot(*errors[:, known])
    if not (brackets := [pair for width in (1, 4) for pair in _brackets(gap, noise, width)]):
        return np.nan, np.nan
    cold, hot = brackets[0]
    fine = np.linspace(temperatures[cold], temperatures[hot], 2001)
    draws = gap + noise * np.random.default_rng(0).standard_normal((_DRAWS, len(gap)))
    smooth = _zero(fine, PchipInterpolator(temperatures, np.vstack([gap, draws]), axis=1)(fine))
    straight = _zero(fine, np.interp(fine, temperatures, gap))
    return float(smooth[0]), float(np.hypot(smooth[1:].std(), smooth[0] - straight))


def _brackets(gap: Array, noise: Array, width: int) -> list[tuple[int, int]]:
    """Indices about each change of sign that is clear, with `width` temperatures pooled."""
    if len(gap) < 2 * width:
        return []
    pooled = np.convolve(gap / (noise + 1e-12), np.ones(width), "valid") / np.sqrt(width)
    below, above = (np.flatnonzero(sign * pooled > _CLEAR_IN_ERRORS) for sign in (1, -1))
    return [
        (int(below[below < hot].max()), int(hot) + width - 1)
        for hot in above
        if (below < hot).any()
    ]


def _zero(x: Array, falling: Array) -> Array:
    """Of a curve that falls through zero; the share above zero is blind to small wiggles."""
    return x[0] + (x[-1] - x[0]) * (falling > 0).mean(axis=-1)


def critical_temperature(temperatures: Array, curves: Array, errors: Array) -> tuple[float, float]:
    """From the two largest lattices in [size, temperature]. If the next pair crosses too, the
    drift between the two crossings joins the error. Where the largest two are too alike to tell
    apart, the largest is compared with the third."""
    pairs = list(pairwise(range(len(curves))))[:-3:-1]
    found = [crossing(temperatures, curves[[*pair]], errors[[*pair]]) for pair in pairs]
    value, error = found[0]
    if np.isnan(value) and len(curves) > 2:
        value, error = crossing(temperatures, curves[[-3, -1]], errors[[-3, -1]])
    return value, float(np.hypot(error, np.nan_to_num(found[-1][0] - value)))


def add_crossings(data: xr.Dataset) -> xr.Dataset:
    """For results that were swept over one lattice size, and maybe other parameters."""
    sizes = size_axes(data)
    if len(sizes) != 1 or data.sizes[sizes[0]] < 2 or data.sizes.get("temperature", 0) < 2:
        return data
    kinds = [kind for kind in _KINDS if f"{kind}_binder" in data]
    dims = [str(dim) for dim in data["dipole_binder"].dims if dim not in (*sizes, "temperature")]
    shape = (*(data.sizes[dim] for dim in dims), len(kinds))
    verdicts: list[_Verdict] = []
    problems: dict[str, list[str]] = {}
    for index in np.ndindex(shape[:-1]):
        point = data.isel(dict(zip(dims, index))).transpose(sizes[0], ...)
        found = {kind: _verdict(point, kind) for kind in kinds}
        verdicts += found.values()
        where = ", ".join(f"{dim} = {float(point[dim]):g}" for dim in dims)
        for problem in _worth_a_warning(found):
            problems.setdefault(problem, []).append(where)
    value, error, reason, _ = (np.reshape(column, shape) for column in zip(*verdicts))
    axes, unit = " ".join([*dims, "order"]), data["temperature"].units
    meaning = "classical " * ("sign" not in data) + _MEANING
    data = data.assign(
        with_error("critical_temperature", variable(axes, value, meaning, unit), error)
        | {"critical_temperature_reason": variable(axes, reason, "why it is NaN, and what to do")}
    ).assign_coords(order=labels("order", kinds, "the order whose cumulants cross"))
    lines = [f"at {'; '.join(at)}: " * bool(dims) + text for text, at in problems.items()]
    return add_warnings(data, [coded("no-transition", line) for line in lines])


def _worth_a_warning(found: dict[str, _Verdict]) -> list[str]:
    """Where one order has a transition, it is no news that the other is absent."""
    seen = {kind: each for kind, each in found.items() if each.is_seen}
    if not seen:
        return [f"no Tc: {_NO_ORDER.format('any')}"]
    return [f"no Tc for {kind} order: {each.reason}" for kind, each in seen.items() if each.reason]


def _verdict(point: xr.Dataset, kind: str) -> _Verdict:
    """At one point of the other parameters. Without order the cumulants are those of the
    strongest noise, and may cross as well."""
    temperatures = point["temperature"].values
    curves, errors = point[f"{kind}_binder"].values, point[f"{kind}_binder_error"].values
    phases = point["phase"].values.astype(str) if "phase" in point else np.full(curves.shape, kind)
    ordered = np.char.startswith(phases, kind)
    if not ordered[-1].any():
        follows = kind == "quadrupole" and np.char.startswith(phases[-1], "dipole").any()
        return _Verdict(reason=_FOLLOWS if follows else _NO_ORDER.format(kind), is_seen=False)
    if reason := _forbidden(point, kind):
        return _Verdict(reason=reason)
    if ordered[-2].any() and not {*phases[-1][ordered[-1]]} & {*phases[-2]}:
        return _Verdict(reason=_OTHER_Q)
    last = np.flatnonzero(ordered[-1])[-1]
    melts = temperatures[last : last + 2] if "phase" in point else temperatures[[0, -1]]
    warm = np.ones(len(temperatures), bool)
    while True:  # past any crossing deep in the ordered phase
        value, error = critical_temperature(temperatures[warm], curves[:, warm], errors[:, warm])
        if not value < _NEAR * melts[0]:
            break
        warm = temperatures > value
    if _NEAR * value <= melts[-1]:
        return _Verdict(value, error)
    if len(melts) == 1:
        return _Verdict(reason="the order lasts to the highest temperature; add higher ones")
    return _Verdict(reason=_UNCLEAR.format(*melts, "steps" if "sign" in point else "replicas"))


def _forbidden(point: xr.Dataset, kind: str) -> str:
    """What the theorems of Landau, and of Mermin and Wagner, rule out."""
    if "bond_dimension" not in point:
        return ""
    growing = np.count_nonzero(np.diff(point["box_cells"].values[-2:], axis=0))
    spanned, rotations = (point[x].values[-1] for x in ("bond_dimension", f"{kind}_rotations"))
    remedy = "Let `size` grow along every axis" if growing < spanned else "Add weaker bonds"
    if (dimension := min(growing, spanned)) < 2:
        return f"nothing orders at T > 0 in under two dimensions. {remedy}"
    if dimension > 2 or not rotations:
        return ""
    has_stiffness = int(rotations == 1 and "sign" not in point)
    return (
        "it breaks a continuous symmetry, so in two dimensions it does not set in at T > 0"
        + "; a Kosterlitz–Thouless transition would show in `stiffness`" * has_stiffness
        + f". {remedy}{' between layers' * int(growing >= spanned)}, or an easy axis"
    )
