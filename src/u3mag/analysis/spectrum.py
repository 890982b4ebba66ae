"""S(q, ω) = (1/2π) ∫ dt e^{−iωt} ⟨m†(q, 0) m(q, t)⟩, normalised by the sum rule alone."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import fft

from u3mag.analysis.diagnostics import attach_warnings, diagnose
from u3mag.analysis.statistics import estimate, never_zero
from u3mag.model.algebra import CHANNEL_WEIGHTS, CHANNELS, DIPOLE, QUADRUPOLE, Array
from u3mag.model.scattering import identity_weight, neutron_projector
from u3mag.progress import progress
from u3mag.specs import FWHM_PER_SIGMA, Evolution, Sampling, Spectrum, from_json
from u3mag.storage.coordinates import q_coordinates
from u3mag.storage.datasets import labels, stamped, temperature_axis, variable, with_error

_MOST_BLOCKS = 16


def spectrum(spec: Spectrum, series: list[xr.Dataset], record: xr.Dataset) -> xr.Dataset:
    """`series` are the parts of one evolution, and `record` the sampling that they started from."""
    evolutions = [from_json(Evolution, part.attrs["parameters"]) for part in series]
    first = evolutions[0]
    transform = _Transform(spec, first)
    temperatures, count = first.ensemble.temperatures, first.trajectories
    shape = (len(temperatures), 4, len(first.wavevectors.q))
    blocks = min(count, _MOST_BLOCKS)
    # The last axis holds the frequencies, then the elastic and the equal-time weight.
    sums = np.zeros((blocks, *shape, len(transform.omega) + 2))
    squares = np.zeros(sums.shape[1:])
    members = [
        (part, e.start, k) for part, e in zip(series, evolutions) for k in range(e.stop - e.start)
    ]
    for index in progress("spectrum", 0, len(members)):
        part, start, k = members[index]
        temperature, trajectory = divmod(start + k, count)
        power = transform(part["m"][k].values)
        sums[trajectory * blocks // count, temperature] += power
        squares[temperature] += power**2
    mean = sums.sum(axis=0) / count
    variance = np.maximum(squares / count - mean**2, 0) / max(count - 1, 1)
    error = never_zero(np.sqrt(variance)) if count > 1 else np.full_like(mean, np.nan)
    sums /= np.bincount(np.arange(count) * blocks // count)[:, None, None, None, None]
    data = _dataset(spec, first, transform.omega, mean, error, sums)
    attach_warnings(data, _sampling_warnings(record) + _folding_warnings(data))
    return stamped(data, "dynamical structure factor", [spec, first], first.ensemble.seed)


class _Transform:
    """One trajectory's m[time, q, component, part] → power[(S, Q, A, neutron), q, ω + 2]."""

    def __init__(self, spec: Spectrum, evolution: Evolution) -> None:
        grid, model, q = evolution.grid, evolution.ensemble.model, evolution.wavevectors.q
        times = grid.interval * (np.arange(grid.samples) - (grid.samples - 1) / 2)
        # On the amplitudes, this window gives the power a Gaussian of standard deviation σ.
        self.window = np.exp(-((spec.resolution / FWHM_PER_SIGMA * times) ** 2))
        self.shares = self.window**2 / np.sum(self.window**2)
        self.length = 2 * fft.next_fast_len(grid.samples)
        self.omega = 2 * np.pi * fft.fftshift(fft.fftfreq(self.length, grid.interval))
        self.density = grid.interval / (2 * np.pi * np.sum(self.window**2))
        self.symmetric = model.has_inversion
        self.identity = identity_weight(model.lattice, evolution.ensemble.size, q)
        self.projector = np.zeros((len(q), 3, 3))
        if neutrons := spec.neutrons:
            self.projector = neutron_projector(
                model.lattice, q, neutrons.g_factor, neutrons.form_factor
            )

    def __call__(self, parts: Array) -> Array:
        m = (parts[..., 0] + 1j * parts[..., 1]).transpose(1, 2, 0).astype(complex)
        static = m @ self.shares
        equal_time = self._channels(m) @ self.shares
        # A moment that is mostly static is a Bragg peak; ω/T would blow up its window's tails.
        for multipole in (DIPOLE, QUADRUPOLE):
            total = np.sum(np.abs(m[:, multipole]) ** 2 @ self.shares, axis=1)
            is_bragg = np.sum(np.abs(static[:, multipole]) ** 2, axis=1) > total / 2
            static[~is_bragg, multipole] = 0
        amplitudes = fft.fft((m - static[..., None]) * self.window, self.length)
        power = self._channels(amplitudes) * self.density
        if self.symmetric:  # S(q, −ω) is S(−q, ω): a second, independent measurement
            power = (power + np.roll(power[..., ::-1], 1, axis=-1)) / 2
        totals = np.stack([self._channels(static[..., None])[..., 0], equal_time], axis=-1)
        totals[2] += self.identity[:, None]
        return np.concatenate([fft.fftshift(power, axes=-1), totals], axis=-1)

    def _channels(self, m: Array) -> Array:
        channels = CHANNEL_WEIGHTS @ (m.real**2 + m.imag**2)
        neutron = np.sum(np.abs(self.projector @ m[:, DIPOLE]) ** 2, axis=1, keepdims=True)
        return np.concatenate([channels, neutron], axis=1).transpose(1, 0, 2)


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
    if spec.neutrons:
        meaning = "classical unpolarised neutron intensity per site"
        quantities["neutron_raw"] = (np.s_[:, 3, :, :-2], "temperature q omega", meaning, density)
    variables: dict[str, xr.Variable] = {}
    for name, (where, names, meaning, unit) in quantities.items():
        variables |= with_error(name, variable(names, mean[where], meaning, unit), error[where])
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
        **q_coordinates(evolution.wavevectors),
    }
    attributes = {
        "resolution": spec.resolution,
        "trajectories": evolution.trajectories,
        "size": np.array(ensemble.size),
        "boltzmann": ensemble.units.boltzmann,
    }
    return xr.Dataset(variables, coordinates, attributes)


def _sampling_warnings(record: xr.Dataset) -> list[str]:
    spec = from_json(Sampling, record.attrs["parameters"])
    spacing = spec.bins * spec.bin_length / spec.snapshots
    pairs = zip(record["energy"].values, record["energy_square"].values)
    slowest = np.max([estimate(*pair, spec.bin_length).autocorrelation_time for pair in pairs])
    warnings = [warning for warning in diagnose(record) if "`steps`" not in warning]
    if spec.snapshots > 1 and not spacing >= 2 * slowest:
        warnings.append(
            f"starting states are {spacing:.0f} steps apart, but the energy's autocorrelation time "
            f"is {slowest:.0f}, so errors may be too small; raise `spacing` to several times that"
        )
    return warnings


def _folding_warnings(data: xr.Dataset) -> list[str]:
    """The planned band top is the ground state's; this checks what the run really held."""
    power = data["raw"].sel(channel="A").sum(["temperature", "q"])
    edge = np.abs(data["omega"]) > 0.97 * np.abs(data["omega"]).max()
    if power[edge].sum() > 0.005 * power.sum() > 0:
        return [
            "the spectrum has weight at the edge of its frequency range, so it may be aliased; "
            "give a shorter `time_step` × `steps_per_sample`"
        ]
    return []
