"""S(q, ω) = (1/2π) ∫ dt e^{−iωt} ⟨m†(q, 0) m(q, t)⟩, normalised by the sum rule alone."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy import fft

from u3mag.analysis.controls import Controlled, Regression, lag_transform
from u3mag.analysis.detectors import Direct, detector_for
from u3mag.analysis.diagnostics import attach_warnings, diagnose
from u3mag.analysis.pooling import pooled
from u3mag.analysis.realisations import levelled
from u3mag.analysis.starts import start_warnings
from u3mag.analysis.statics import SlowMotion, weight
from u3mag.analysis.statistics import estimate, never_zero, standard_error
from u3mag.errors import code_of, coded
from u3mag.model.algebra import CHANNELS, Array
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.wavevectors import Wavevectors
from u3mag.order.best import best_states
from u3mag.order.stability import is_stable
from u3mag.progress import progress
from u3mag.specs import (
    FWHM_PER_SIGMA,
    WINDOW_LENGTH,
    Calibration,
    Evolution,
    Sampling,
    Spectrum,
)
from u3mag.storage.coordinates import q_coordinates
from u3mag.storage.datasets import labels, spec_of, stamped, temperature_axis, variable, with_error
from u3mag.waves.doubts import semiclassical_doubts
from u3mag.waves.zero_point import zero_point

_MOST_BLOCKS = 16
_POWDER_TOLERANCE = 0.01
_OF_MEANS = ("short-run", "replicas-disagree", "unreversed-moment")  # a spectrum uses no mean


def spectrum(
    spec: Spectrum,
    series: list[xr.Dataset],
    record: xr.Dataset,
    cooled: Sequence[xr.Dataset] = (),
    calibration: xr.Dataset | None = None,
) -> xr.Dataset:
    """`series` are the parts of one evolution, and `record` the sampling that they started from."""
    first = spec_of(series[0], Evolution)
    transform, points = _Transform(spec, first), _points(spec, first)
    temperatures, count = first.ensemble.temperatures, first.trajectories
    if (realisations := first.ensemble.specimen.realisations) > 1:
        record, *cooled = levelled([record, *cooled], realisations)
    warnings = start_warnings([record], cooled) + _sampling_warnings(record)
    may_be_static = np.ones((len(temperatures), len(first.wavevectors.q), 2), dtype=bool)
    if spec.peaks:
        motion = SlowMotion(spec.peaks, first, transform.times, transform.shares)
        for temperature, _, m in _trajectories("slow lines", series, count):
            motion.add(temperature, m)
        may_be_static = motion.may_be_static
        warnings += motion.warnings(is_powder=bool(points.powder))
        warnings += [] if spec.peaks.cooled else _quantum_doubts(first.ensemble.model)
    places = len(points.powder.momentum if points.powder else points.q)
    shape = (len(temperatures), len(spec.channels), places)
    # The trajectories of one realisation count as one sample, so errors include the spread.
    each = count // realisations if realisations > 1 else 1
    count //= each
    blocks = 1 if points.plane else min(count, _MOST_BLOCKS)
    # The last axis holds the frequencies, then the elastic and the equal-time weight.
    sums = np.zeros((blocks, *shape, len(transform.omega) + 2))
    squares = np.zeros(sums.shape[1:])
    weights = None if calibration is None else _Weights(calibration, first, transform, blocks)
    for temperature, trajectory, m in _trajectories("spectrum", series, first.trajectories):
        transform.detector.aim(trajectory)
        sample, repeat = divmod(trajectory, each)
        if not repeat:
            power = np.zeros(())
        power = power + transform(m, may_be_static[temperature]) / each
        if repeat + 1 < each:
            continue
        net_dipole = power[0, -1, -1] if spec.pool else None
        power = pooled(power, transform.omega, spec.pool) if spec.pool else power
        sums[sample * blocks // count, temperature] += power
        squares[temperature] += power**2
        if weights:
            weights.add(sample * blocks // count, temperature, power, net_dipole)
    mean = sums.sum(axis=0) / count
    variance = np.maximum(squares / count - mean**2, 0) / max(count - 1, 1)
    error = never_zero(np.sqrt(variance)) if count > 1 else np.full_like(mean, np.nan)
    sizes = np.bincount(np.arange(count) * blocks // count)
    sums /= sizes[:, None, None, None, None]
    if weights:
        mean, error, sums = weights.applied(Controlled(mean, error, sums), sizes)
    data = _dataset(spec, first, transform.omega, mean, error, sums)
    data.attrs["estimator"] = "calibrated" if weights else "plain"
    if points.powder:
        totals = sums[:, :, 3, :, :-2] @ np.abs(transform.omega)
        warnings += _powder_warnings(totals, first.trajectories)
    attach_warnings(data, warnings + _folding_warnings(data))
    return stamped(data, "dynamical structure factor", [spec, first], first.ensemble.seed)


def _points(spec: Spectrum, evolution: Evolution) -> Wavevectors:
    recorded = evolution.wavevectors
    return Wavevectors(recorded.q[:1]) if spec.pool else spec.points or recorded


def _trajectories(
    label: str, series: list[xr.Dataset], count: int
) -> Iterator[tuple[int, int, Array]]:
    """Each one's temperature, its number there, and its m[q, part, component, time]."""
    starts = [spec_of(part, Evolution).start for part in series]
    members = [
        (part, start, k)
        for part, start in zip(series, starts)
        for k in range(part.sizes["trajectory"])
    ]
    for index in progress(label, 0, len(members)):
        part, start, k = members[index]
        values = part["m"][k].values
        m = (values[..., 0] + 1j * values[..., 1]).reshape(*values.shape[:2], -1, 8)
        yield *divmod(start + k, count), np.moveaxis(m, 0, -1)


class _Transform:
    """One trajectory's m → power[channel, point, ω + 2]."""

    def __init__(self, spec: Spectrum, evolution: Evolution) -> None:
        grid = evolution.grid
        self.times = grid.interval * (np.arange(grid.samples) - (grid.samples - 1) / 2)
        # On the amplitudes, this window gives the power a Gaussian of standard deviation σ.
        sigma = spec.resolution / FWHM_PER_SIGMA
        self.window = np.exp(-((sigma * self.times) ** 2))
        room = max(grid.duration - WINDOW_LENGTH / sigma, 0) / 2 if spec.windows > 1 else 0
        centres = np.linspace(-room, room, spec.windows)[:, None]
        self._windows = np.exp(-((sigma * (self.times - centres)) ** 2))
        self.shares = self.window**2 / np.sum(self.window**2)
        self.length = 2 * fft.next_fast_len(grid.samples)
        self.omega = 2 * np.pi * fft.fftshift(fft.fftfreq(self.length, grid.interval))
        self.density = grid.interval / (2 * np.pi * np.sum(self.window**2))
        self.symmetric = evolution.ensemble.has_inversion
        self._is_flawed = bool(evolution.ensemble.specimen)
        self.detector, self.pool = detector_for(spec, evolution), spec.pool

    def __call__(self, series: Array, may_be_static: Array) -> Array:
        m = self.detector.completed(series)
        seen = (self._through(w.astype(m.real.dtype), m, may_be_static) for w in self._windows)
        return np.asarray(sum(seen)) / len(self._windows)

    def _through(self, window: Array, m: Array, may_be_static: Array) -> Array:
        shares = window**2 / np.sum(window**2)
        static = (m @ shares)[..., None]
        # A moment that is mostly static is a Bragg peak; ω/T would blow up its window's tails.
        is_bragg = weight(static)[..., 0] > weight(m) @ shares / 2
        is_bragg |= self._is_flawed  # whose diffuse weight is static, however faint
        is_bragg &= np.resize(may_be_static, is_bragg.shape)
        static *= np.repeat(is_bragg, [3, 5], axis=1)[:, None, :, None]
        amplitudes = fft.fft((m - static) * window, self.length)
        power = self.detector(amplitudes) * self.density
        if self.symmetric:  # S(q, −ω) is S(−q, ω): a second, independent measurement
            power = (power + np.roll(power[..., ::-1], 1, axis=-1)) / 2
        elastic = self.detector(static)[..., 0]
        if isinstance(self.detector, Direct):
            equal_time = self.detector(m) @ shares
        else:  # the same, by Parseval's theorem
            equal_time = elastic + power.sum(axis=-1) * (self.omega[1] - self.omega[0])
        totals = np.stack([elastic, equal_time], axis=-1)
        totals[2] += self.detector.identity[:, None]
        return np.concatenate([fft.fftshift(power, axes=-1), totals], axis=-1)


class _Weights:
    """A cold trajectory keeps the amplitudes that its modes started with, and so the heights of
    its lines follow its own correlations at short times. Their means are known far better."""

    def __init__(
        self, calibration: xr.Dataset, evolution: Evolution, transform: _Transform, blocks: int
    ) -> None:
        burst = spec_of(calibration, Calibration).bursts.grid
        lags = round(burst.interval / evolution.grid.interval) * np.arange(burst.samples)
        to_lags = lag_transform(transform.window, transform.length, lags, transform.symmetric)
        self._step = transform.omega[1] - transform.omega[0]
        self._to_lags = fft.fftshift(to_lags, axes=0) * self._step
        self._identity = transform.detector.identity
        known = calibration["correlation"].values
        if pool := transform.pool:  # whose one lag is zero, so its offsets do not count
            pair = np.broadcast_arrays(np.array([pool.weights]) @ known, known[:, :, :1, -1:])
            known, self._identity = np.concatenate(pair, axis=-1), self._identity[:1]
        self._regression = Regression(known, transform.length + 2, blocks)

    def add(self, block: int, temperature: int, power: Array, net_dipole: float | None) -> None:
        controls = power[..., :-2] @ self._to_lags
        if net_dipole is not None:
            controls = np.concatenate([controls, np.full_like(controls, net_dipole)], axis=-1)
        self._regression.add(block, temperature, controls, power)

    def applied(self, plain: Controlled, sizes: Array) -> Controlled:
        """A Bragg peak's q stays plain: the bursts cannot tell its static part."""
        elastic = plain.mean[..., -2] > 0
        elastic[:, 2] = elastic[:, :2].any(axis=1)
        better = self._regression.improved(*plain, sizes)
        for ours, theirs in zip(better, plain):
            ours[..., elastic, :] = theirs[..., elastic, :]
        negative = better.mean[..., :-2].clip(max=0)  # rarely, in a faint tail
        better.mean[..., :-2] -= negative
        better.mean[..., -1] -= negative.sum(axis=-1) * self._step
        for values in (better.mean, better.blocks):  # S_A = S_S/2 + S_Q/4 stays exact
            values[..., 2, :, :] = values[..., 0, :, :] / 2 + values[..., 1, :, :] / 4
            values[..., 2, :, -2:] += self._identity[:, None]
            if values.shape[-3] > 4:  # and so does the sum of the spin-flip and the other part
                values[..., 3, :, :] = values[..., 4:, :, :].sum(axis=-3)
        return better


def _dataset(
    spec: Spectrum, evolution: Evolution, omega: Array, mean: Array, error: Array, blocks: Array
) -> xr.Dataset:
    ensemble = evolution.ensemble
    density, dims = ensemble.units.per_energy, "temperature channel q"
    quantities: dict[str, Any] = {
        "raw": (np.s_[:, :3, :, :-2], f"{dims} omega", "classical S(q, ω) per site", density),
        "elastic": (np.s_[:, :3, :, -2], dims, "Bragg weight, left out of raw", "1"),
        "equal_time": (np.s_[:, :3, :, -1], dims, "S(q) = ∫ raw dω + elastic", "1"),
    }
    for k, name in enumerate(spec.channels[3:] if spec.neutrons else [], start=3):
        kind = "unpolarised" if name == "neutron" else name.replace("_", "-")
        meaning = f"classical {kind} neutron intensity per site"
        quantities[f"{name}_raw"] = (np.s_[:, k, :, :-2], "temperature q omega", meaning, density)
        meaning = f"Bragg intensity, left out of {name}_raw"
        quantities[f"{name}_elastic"] = (np.s_[:, k, :, -2], "temperature q", meaning, "1")
    variables: dict[str, xr.Variable] = {}
    for name, (where, names, meaning, unit) in quantities.items():
        variables |= with_error(name, variable(names, mean[where], meaning, unit), error[where])
    points = _points(spec, evolution)
    if points.plane:  # its many q make the file large
        variables = {name: values.astype(np.float32) for name, values in variables.items()}
    else:
        variables["raw_blocks"] = variable(
            f"block {dims} omega",
            blocks[:, :, :3, :, :-2].astype(np.float32),
            "means of raw over groups of trajectories",
            density,
        )
    coordinates = {
        "temperature": temperature_axis(ensemble.temperatures, ensemble.units),
        "channel": labels("channel", CHANNELS),
        "omega": variable("omega", omega, "energy transfer", ensemble.units.energy),
        **q_coordinates(points),
    }
    attributes = {
        "resolution": spec.resolution,
        "trajectories": evolution.trajectories,
        "size": np.array(ensemble.size),
        "boltzmann": ensemble.units.boltzmann,
    } | ({"domains": "all"} if spec.domains else {})
    if ensemble.specimen.is_random:
        attributes["realisations"] = ensemble.specimen.realisations
    return xr.Dataset(variables, coordinates, attributes)


def _sampling_warnings(record: xr.Dataset) -> list[str]:
    spec = spec_of(record, Sampling)
    spacing = spec.bins * spec.bin_length / spec.snapshots
    pairs = zip(record["energy"].values, record["energy_square"].values)
    slowest = np.max([estimate(*pair, spec.bin_length).autocorrelation_time for pair in pairs])
    warnings = [warning for warning in diagnose(record) if code_of(warning) not in _OF_MEANS]
    if spec.snapshots > 1 and not spacing >= 2 * slowest:
        warnings.append(
            coded(
                "correlated-starts",
                f"starting states are {spacing:.0f} steps apart, but the energy's autocorrelation "
                f"time is {slowest:.0f}, so errors may be too small; raise `spacing` to several "
                "times that",
            )
        )
    return warnings


def _quantum_doubts(model: Hamiltonian) -> list[str]:
    """A corrected spectrum estimates that of flavour waves, and so fails where they do."""
    state = best_states(model, thorough=False)[0].ordered(model)
    return semiclassical_doubts(state, zero_point(state)) if is_stable(state, points=216) else []


def _powder_warnings(totals: Array, trajectories: int) -> list[str]:
    """From the block means of the neutron intensity, summed over ω: [block, temperature, |Q|]."""
    noise = np.median(np.nan_to_num(standard_error(totals) / (totals.mean(axis=0) + 1e-300)))
    if noise <= _POWDER_TOLERANCE and trajectories > 1:
        return []
    enough = max(trajectories * 1.5 * (noise / _POWDER_TOLERANCE) ** 2, 32)
    return [
        coded(
            "noisy-powder",
            f"the powder has not converged to {_POWDER_TOLERANCE:.0%}: its intensity at a typical "
            f"|Q| has an error of {noise or 1:.1%}; raise `trajectories` to {enough:.0f}",
        )
    ]


def _folding_warnings(data: xr.Dataset) -> list[str]:
    """The planned band top is the ground state's; this checks what the run really held."""
    power = data["raw"].sel(channel="A").sum(["temperature", "q"])
    edge = np.abs(data["omega"]) > 0.97 * np.abs(data["omega"]).max()
    if power[edge].sum() > 0.005 * power.sum() > 0:
        return [
            coded(
                "aliased-spectrum",
                "the spectrum has weight at the edge of its frequency range, so it may be aliased; "
                "give a shorter `time_step` × `steps_per_sample`",
            )
        ]
    return []
