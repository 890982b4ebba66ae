"""Warnings that a Monte Carlo record should not be trusted, each with what to change."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from u3mag.analysis.statistics import error_of_mean, estimate, reblock
from u3mag.errors import coded
from u3mag.model.algebra import QUADRUPOLE, Array
from u3mag.model.averages import induced_uniform_moments
from u3mag.progress import log
from u3mag.specs import BLOCKS, COOLED_STEPS, Sampling
from u3mag.storage.datasets import spec_of

_LEAST_STEPS_PER_TIME = 50
_DRIFT_IN_ERRORS = 5
_LEAST_EXCHANGE_RATE = 0.02
_APART = 0.5  # the share of a variance that lies between replicas, or halves, that disagree
_SCALARS = ("energy", "dipole_squared", "quadrupole_squared")
Faults = dict[str, list[float]]  # a variable, and the temperatures at which it has the fault


def diagnose(record: xr.Dataset) -> list[str]:
    steps = record.attrs["bin_length"] * record.sizes["bin"]
    short: Faults = {}
    drifting: Faults = {}
    apart: Faults = {}
    slowest = 0.0
    for k, temperature in enumerate(record["temperature"].values):
        at = record.isel(temperature=k)
        for name, bins, time in _series(at):
            if not steps >= _LEAST_STEPS_PER_TIME * time:
                stuck = bins.mean(axis=1).var() > _APART * bins.var()
                (apart if stuck else short).setdefault(name, []).append(temperature)
                slowest = max(slowest, 0 if stuck else np.nan_to_num(time, nan=steps / 6))
            if _drifts(bins):
                drifting.setdefault(name, []).append(temperature)
        for name in _unsettled_orders(at):
            (apart if at.sizes["replica"] > 1 else drifting).setdefault(name, []).append(
                temperature
            )
    warnings = []
    if short:
        warnings.append(
            coded(
                "short-run",
                f"{steps} steps are too short for the autocorrelation time of {_named(short)}, so "
                "it has not converged and its error may be too small; raise `steps` to "
                f"{2 * _LEAST_STEPS_PER_TIME * slowest:.0f}",
            )
        )
    if apart:
        warnings.append(
            coded(
                "replicas-disagree",
                f"replicas disagree on {_named(apart)}, so it has not converged: a slow mode has "
                "not relaxed, or they are caught in different states. Raise `steps` or "
                "`annealing` severalfold, or set `exchange_interval` with `temperatures` that "
                "reach the paramagnet",
            )
        )
    if drifting:
        warnings.append(
            coded(
                "drifting-run",
                f"the run still drifts: its halves disagree on {_named(drifting)}; "
                "raise `thermalisation` severalfold",
            )
        )
    return warnings + _bottlenecks(record) + _unreversed(record)


def _series(at: xr.Dataset) -> Iterator[tuple[str, Array, float]]:
    """Each variable's bin means [replica, bin], and its autocorrelation time in steps."""
    length = at.attrs["bin_length"]
    for name in (name for name in _SCALARS if name in at):
        bins = at[name].values
        yield name, bins, estimate(bins, at[f"{name}_square"].values, length).autocorrelation_time
    if "magnetisation" not in at:
        return
    ensemble = spec_of(at, Sampling).ensemble
    induced = induced_uniform_moments(ensemble.model, ensemble.size, ensemble.specimen)
    moments = {
        "magnetisation, dipole_susceptibility": at["magnetisation"].values,
        "susceptibility": at["magnetisation_square"].values,
        "quadrupole_susceptibility": at["moment"].values @ induced[:, QUADRUPOLE],
    }
    for name, components in moments.items():
        for bins in np.moveaxis(components, -1, 0):
            if bins.std() > 1e-3 * components.std(axis=(0, 1)).max():
                # The bins' own variance stands in for the steps', so only times of bins show.
                time = estimate(bins, bins**2, length).autocorrelation_time
                yield name, bins, 0.0 if time < 4 * length else time


def _drifts(bins: Array) -> bool:
    """Compare the first quarter with the second half, whose own error sets the scale."""
    early, late = bins[:, : bins.shape[1] // 4], bins[:, bins.shape[1] // 2 :]
    return bool(abs(early.mean() - late.mean()) > _DRIFT_IN_ERRORS * 3**0.5 * error_of_mean(late))


def _unsettled_orders(at: xr.Dataset) -> Iterator[str]:
    """Those whose variance is mostly between replicas, or between their halves."""
    replicas = at.sizes["replica"]
    halves = min(2 ** replicas.bit_length(), BLOCKS)
    for multipole in at["multipole"].values if "order" in at else []:
        one = at.sel(multipole=multipole)
        for name, key in (("order", "order"), ("binder", "spontaneous")):
            blocks, squares = one.get(key), one.get(f"{key}_square")
            if blocks is None or squares is None:
                continue
            between = reblock(blocks.values, halves).var() * max(replicas / BLOCKS, 1)
            rounding = 1e-6 * squares.values.mean()
            if between > _APART * (squares.values.mean() - blocks.values.mean() ** 2) + rounding:
                yield f"{multipole}_{name}"
                break


def _bottlenecks(record: xr.Dataset) -> list[str]:
    if "exchange_rate" not in record:
        return []
    blocked = record["temperature"].values[record["exchange_rate"].values < _LEAST_EXCHANGE_RATE]
    problem = coded(
        "exchange-bottleneck",
        f"replica exchange has a bottleneck above T = {listed(blocked)} (under "
        f"{_LEAST_EXCHANGE_RATE:.0%} accepted); add `temperatures` there, or turn it off",
    )
    return [problem] if len(blocked) else []


def _unreversed(record: xr.Dataset) -> list[str]:
    """A moment that never turns over looks converged. But time reversal gives ⟨m⟩ = ⟨m tanh xm⟩
    along a field, with x = Nh/T, and this is at most r tanh xr for an rms moment r."""
    if "magnetisation" not in record:
        return []
    ensemble = spec_of(record, Sampling).ensemble
    field = ensemble.model.site_zeeman
    if not field.any() or np.any(field != field[0]):
        return []
    strength, found = np.linalg.norm(field[0]), []
    for k, temperature in enumerate(record["temperature"].values):
        along = record["magnetisation"].values[k] @ field[0] / strength
        rms = np.sqrt(record["dipole_squared"].values[k].mean())
        x = ensemble.sites * strength / (temperature * ensemble.units.boltzmann)
        if abs(along.mean()) > rms * np.tanh(x * rms) + _DRIFT_IN_ERRORS * error_of_mean(along):
            found.append(temperature)
    problem = coded(
        "unreversed-moment",
        f"magnetisation and the susceptibilities at T = {listed(found)} have not converged: the "
        "moment has not turned over, though the field is too weak to hold it on this `size`; "
        "give a stronger field or none, or a larger size",
    )
    return [problem] if found else []


def lower_energies(
    records: list[xr.Dataset], checks: Sequence[xr.Dataset], start: str
) -> dict[float, tuple[float, float]]:
    """At each temperature where a check from `start` ends clearly lower, both energies."""
    lowest = {
        temperature: energies.mean(axis=1).min()
        for part in checks
        if part.attrs.get("start", "cooled") == start
        for temperature, energies in zip(part["temperature"].values, part["energy"].values)
    }
    found = {}
    for record in records:
        for k, temperature in enumerate(record["temperature"].values):
            bins, squares = record["energy"].values[k], record["energy_square"].values[k]
            mean, error, time, _ = estimate(bins, squares, record.attrs["bin_length"])
            spread = np.sqrt(max(squares.mean() - mean**2, 0))
            noise = spread * np.sqrt(np.fmin(8 * time / COOLED_STEPS, 1))
            allowed = _DRIFT_IN_ERRORS * np.hypot(noise, np.nan_to_num(error)) + 1e-6 * abs(mean)
            if lowest.get(temperature, np.inf) < mean - allowed:
                found[temperature] = mean, lowest[temperature]
    return found


def metastable_start(records: list[xr.Dataset], cooled: Sequence[xr.Dataset]) -> list[str]:
    """Cooling can trap defects, so it speaks against an ordered start only by ending lower."""
    if not (found := lower_energies(records, cooled, "cooled")):
        return []
    ordered, best = found[min(found)]
    return [
        coded(
            "metastable-start",
            f"the ordered start is only metastable at T = {listed(sorted(found))}: cooling "
            f"reaches a lower energy ({best:.5g} against {ordered:.5g} at the first); use `start: "
            "random`",
        )
    ]


def listed(temperatures: list[float] | Array) -> str:
    return ", ".join(f"{temperature:.4g}" for temperature in temperatures)


def _named(faults: Faults) -> str:
    """Variables that share their temperatures are named together."""
    names: dict[str, list[str]] = {}
    for name, temperatures in faults.items():
        names.setdefault(listed(sorted(set(temperatures))), []).append(name)
    return "; ".join(f"{', '.join(group)} at T = {where}" for where, group in names.items())


def attach_warnings(data: xr.Dataset, warnings: list[str]) -> xr.Dataset:
    for warning in warnings:
        log.warning(warning)
    data.attrs["warnings"] = "\n".join(warnings)
    return data
