"""Figures of equilibrium quantities: 7, 13, 14, 15 and 20."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from u3mag.analysis.fits import series_from_blocks
from u3mag.analysis.peaks import locate_peak
from u3mag.analysis.statistics import fit_independent, standard_error
from u3mag.analysis.thermodynamics import blocks_of
from u3mag.model.algebra import CHANNEL_WEIGHTS, moments
from u3mag.paper.numbers.capacity import (
    capacity_curve,
    cold_limit,
    energy_slopes,
    hot_limit,
    peak_shape,
)
from u3mag.paper.numbers.quantum import (
    BOSONS,
    exponent,
    joined_chains,
    quantum_thermodynamics,
    velocity,
    velocity_from_heat,
)
from u3mag.paper.specs import Settings
from u3mag.storage.datasets import labels, variable, with_error

_CAPACITY = ["heat_capacity", "heat_capacity_error"]
_SLOPES_UP_TO = 1.0  # above it, c bends too much between two temperatures
_SPAN = 0.014  # the least ΔT of a slope in Fig. 7: half the lower peak's width
_EQUIPARTITION = 2.0
_SLOPE = ["energy_slope", "energy_slope_error"]


def _by_size(results: list[xr.Dataset], names: list[str]) -> xr.Dataset:
    sizes = variable("size", [result.attrs["size"][0] for result in results], "linear size L")
    data = xr.concat([result[names] for result in results], "size", join="outer")
    return data.assign_coords(size=sizes).drop_attrs(deep=False)


def _capacities(settings: Settings, results: list[xr.Dataset], span: float = 0) -> xr.Dataset:
    data = _by_size(results, _CAPACITY)
    if not settings.get("slopes"):
        return data
    return data.assign(_by_size([energy_slopes(each, span) for each in results], _SLOPE))


def _curves(settings: Settings, results: list[xr.Dataset], ladders: list) -> xr.Dataset:
    """`ladders` has, for each result, the ranges in which its temperatures are close."""
    if not settings.get("slopes"):
        return xr.Dataset()
    curves = [*map(capacity_curve, results, ladders)]
    return _by_size(curves, ["curve", "curve_error", "curve_temperature"])


def _estimates(
    name: str, dims: str, pairs: ArrayLike, meaning: str, unit: str = "1"
) -> dict[str, xr.Variable]:
    """From (value, error) pairs along the last axis."""
    pairs = np.array(pairs, dtype=float)
    return with_error(name, variable(dims, pairs[..., 0], meaning, unit), pairs[..., 1])


def two_peaks(
    settings: Settings, fast: list[xr.Dataset], **schemes: list[xr.Dataset]
) -> xr.Dataset:
    sides = [slice(*settings[key]) for key in ("lower_peak", "upper_peak")]
    peaks = [[locate_peak(result.sel(temperature=side))[:2] for side in sides] for result in fast]
    names = labels("scheme", list(schemes), "Monte Carlo update")
    ladders = [[settings["lower_peak"], settings["upper_peak"]]] * len(fast)

    def capacities(runs: list[xr.Dataset]) -> xr.Dataset:
        return _capacities(settings, runs, _SPAN).assign(_curves(settings, runs, ladders))

    compared = xr.concat([*map(capacities, schemes.values())], "scheme")
    compared = compared.rename({key: f"scheme_{key}" for key in {*compared.variables} - {"size"}})
    compared = compared.assign_coords(scheme=names)
    offsets = _energy_offsets(list(schemes.values()))
    return (
        capacities(fast)
        .merge(compared, compat="no_conflicts", join="exact")
        .assign(_estimates("peak_temperature", "size peak", peaks, "peak of c(T)", "J"))
        .assign(
            _estimates("energy_offset", "scheme", offsets, "mean E/N above the first scheme's", "J")
        )
        .assign_attrs({key: settings[key] for key in ("j1", "j2", "lower_peak")}, span=_SPAN)
    )


def _energy_offsets(schemes: list[list[xr.Dataset]]) -> np.ndarray:
    """Each scheme's energy above the first's, and its error: a mean over temperatures and sizes,
    weighted by the precision that the schemes have there together."""
    sums, variances, total = np.zeros(len(schemes)), np.zeros(len(schemes)), 0.0
    for results in zip(*schemes):
        blocks = [blocks_of(result, "energy") for result in results]
        weights = 1 / sum(standard_error(each) ** 2 for each in blocks)
        sums += [np.mean(each @ weights) for each in blocks]
        variances += [standard_error(each @ weights) ** 2 for each in blocks]
        total += np.sum(weights)
    return np.transpose([sums - sums[0], np.sqrt(variances + variances[0])]) / total


def heat_capacity(settings: Settings, sizes: list[xr.Dataset]) -> xr.Dataset:
    rungs = settings.get("ladders") or [settings["peak_temperatures"]] * len(sizes)
    ladders = [result.sel(temperature=own) for result, own in zip(sizes, rungs)]
    peaks = [locate_peak(ladder, _EQUIPARTITION)[:2] for ladder in ladders]
    shapes = np.array([*map(peak_shape, ladders)])
    limits = [
        cold_limit(result, settings["fit_to"], bool(settings.get("slopes"))) for result in sizes
    ]
    return (
        _capacities(settings, sizes)
        .assign(_curves(settings, sizes, [[(own[0], own[-1])] for own in rungs]))
        .assign(_estimates("peak_height", "size", shapes[:, 0], "height of that peak", "k_B"))
        .assign(_estimates("peak_width", "size", shapes[:, 1], "its width at 4/5 of that", "J"))
        .assign(_estimates("peak_temperature", "size", peaks, "peak of c(T)", "J"))
        .assign(_estimates("cold_limit", "size", limits, "c(T → 0)", "k_B"))
    )


def ordered_moment(settings: Settings, sizes: list[xr.Dataset], theory: xr.Dataset) -> xr.Dataset:
    saturated = float(moments(np.array([0, 1, 0])) ** 2 @ CHANNEL_WEIGHTS[1])
    slopes, limits = [], []
    for result in sizes:
        lowest = settings["fit_from"].get(str(result.attrs["size"][0]), 0)
        cold = result.sel(temperature=slice(lowest, settings["fit_to"]))
        temperatures, blocks = cold["temperature"].values, blocks_of(cold, "quadrupole_squared")
        slopes.append(np.transpose(series_from_blocks(temperatures, blocks - saturated, [1, 2]))[0])
        limits.append(np.transpose(series_from_blocks(temperatures, blocks, [0, 1, 2]))[0])
    data = _by_size(sizes, ["quadrupole_squared", "quadrupole_squared_error"])
    data = data.assign(_estimates("slope", "size", slopes, "α(L) of Q² = 8/3 + αT + βT²", "1/J"))
    data = data.assign(_estimates("cold_limit", "size", limits, "Q²(T → 0), from a free fit"))
    return data.merge(_slope_theory(theory), compat="no_conflicts", join="exact")


def _slope_theory(theory: xr.Dataset) -> xr.Dataset:
    def terms(size: np.ndarray) -> np.ndarray:
        return np.stack([size**0, np.log(size), 1 / size, 1 / size**2], axis=-1)

    sizes = theory["size"].values.astype(float)
    # The sums are exact, so the errors come from the misfit alone.
    fit = fit_independent(terms(sizes), -theory["slope"].values, np.full(len(sizes), 1e-12))
    smooth = np.geomspace(sizes.min() / 1.2, sizes.max() * 1.2, 100)
    return xr.Dataset(
        {
            "theory_slope": theory["slope"].rename(size="theory_size"),
            "slope_fit": variable("fit_size", -terms(smooth) @ fit[0], "fit to the sums", "1/J"),
            **_estimates("coefficient", "term", np.transpose(fit), "−α = α0 + μ ln L + ν/L + ξ/L²"),
        },
        {
            "fit_size": variable("fit_size", smooth, "linear size L"),
            "term": labels("term", ["alpha0", "mu", "nu", "xi"], "term of the fit"),
        },
    )


def structure_factor(_: Settings, simulation: xr.Dataset, theory: xr.Dataset) -> xr.Dataset:
    at = simulation.isel(temperature=0)
    at = at.isel(q=(at["q1"] != 0) | (at["q2"] != 0))  # without the Bragg peak
    values = [
        at[name] / at["temperature"] for name in ("structure_factor", "structure_factor_error")
    ]
    line = theory["classical_weight"].sum("mode").isel(q=slice(1, -1))
    return xr.Dataset(
        {
            **with_error(
                "simulation", variable("channel q", values[0].values, "S(q)/T", "1/J"), values[1]
            ),
            "theory": variable("channel q_theory", line.values, "low-T theory of S(q)/T", "1/J"),
        },
        {
            **at["structure_factor"].coords,
            "q_theory": line["distance"].rename(q="q_theory").variable,
        },
        {"size": simulation.attrs["size"][0]},
    )


def comparison(
    settings: Settings,
    u3: xr.Dataset,
    o3: xr.Dataset,
    quantum: xr.Dataset | list[xr.Dataset],
    windings: xr.Dataset | None = None,
) -> xr.Dataset:
    """`quantum` may come in parts, by temperature. `windings` is the run for the velocity."""
    parts = quantum if isinstance(quantum, list) else [quantum]
    slopes = quantum_thermodynamics(joined_chains(parts))
    methods = {
        "quantum": (slopes["midpoint"], slopes["energy_slope"], slopes["energy_slope_error"]),
        "u3": (u3["temperature"], *(u3[name] for name in _CAPACITY)),
        "o3": (o3["temperature"], *(o3[name] for name in _CAPACITY)),
    }
    kinds = labels("simulation", list(methods), "kind of Monte Carlo")
    data = xr.Dataset(coords={"simulation": kinds})
    for name, columns in methods.items():
        temperature, capacity, error = (column.values for column in columns)
        axis = f"{name}_temperature"
        data[axis] = variable(axis, temperature, "temperature", "J")
        data = data.assign(
            with_error(name, variable(axis, capacity, "heat capacity", "k_B"), error)
        )
    from_energy = bool(settings.get("slopes"))
    # The energies of O(3) have no control variate, and do worse than their fluctuations.
    sources = ((slopes, True), (u3, from_energy), (o3, False))
    tails = [hot_limit(result, settings["tail_from"], sharp) for result, sharp in sources]
    for name, result in {"u3": u3, "o3": o3}.items() if from_energy else ():
        found = energy_slopes(result.sel(temperature=slice(0, _SLOPES_UP_TO)))
        data = data.assign(found.rename({key: f"{name}_{key}" for key in found.variables}))
    cold = slopes.sel(temperature=slice(0, settings["power_law_up_to"]))
    if windings is not None:
        speeds = {"velocity": velocity(windings), "heat_velocity": velocity_from_heat(cold)}
        for (name, pair), source in zip(speeds.items(), ("stiffness/χ", "c at low T")):
            data = data.assign(_estimates(name, "", pair, f"velocity from {source}", "J a/hbar"))
        law = BOSONS / data["velocity"].item() ** 2
        data["cold_law"] = variable("", law, "c/T² of bosons with `velocity`", "k_B/J^2")
    return (
        data.assign(_estimates("tail", "simulation", tails, "c T² as T → ∞", "J^2"))
        .assign(
            _estimates(
                "o3_cold_limit", "", cold_limit(o3, 0.06, from_energy), "O(3) c(T → 0)", "k_B"
            )
        )
        .assign(_estimates("exponent", "", exponent(cold), "p of the quantum c ∝ T^p at low T"))
        .assign_attrs(size=settings["size"], quantum_size=settings["quantum_size"])
    )
