"""The phase diagram at one θ after another: survey all temperatures, then look closely at peaks.

This stage both simulates and analyses, because where it samples next depends on what it found.
"""

from dataclasses import replace
from itertools import pairwise
from math import ceil

import numpy as np
import xarray as xr
from scipy.signal import find_peaks

from u3mag.analysis.diagnostics import attach_warnings, diagnose
from u3mag.analysis.peaks import Peak, locate_peak
from u3mag.analysis.thermodynamics import thermodynamics
from u3mag.errors import code_of
from u3mag.kernels.simd import lane_count
from u3mag.model.algebra import Array
from u3mag.model.wavevectors import Wavevectors
from u3mag.paper.runs.coexistence import coexistence
from u3mag.paper.specs import PhaseScan
from u3mag.paper.theory.mean_field import THREE_SITE_CELL, is_su3, model_at
from u3mag.paper.theory.signatures import PARAMAGNET, name_phase
from u3mag.progress import log, progress, warnings_unlogged
from u3mag.simulate.sample import sample
from u3mag.simulate.thermalise import thermalise
from u3mag.specs import Ensemble, Sampling, Thermalisation
from u3mag.storage.checkpoint import Checkpoint, part_of
from u3mag.storage.datasets import labels, stamped, variable, warnings_of, with_error

_MOST_PEAKS, _CLOSE_TEMPERATURES, _LONGER = 2, 16, 4
_APART_IN_ERRORS = 12
_SHOULDER = 0.1  # of a peak's height
_GAMMA_AND_K = Wavevectors([[0.0, 0.0], [2 / 3, 1 / 3]])
_MOMENTS = ["moment", "dipole_squared", "quadrupole_squared"]
_KEPT = ["energy", "heat_capacity", "structure_factor"]


def phase_scan(spec: PhaseScan, checkpoint: Checkpoint | None = None) -> xr.Dataset:
    rows, warnings = [], []
    for k in progress("phase scan", 0, len(spec.angles)):
        log.info(f"θ = {spec.angles[k]:g} π")
        rows.append(_at_angle(spec, spec.angles[k], part_of(checkpoint, str(k))))
        warnings += [f"θ = {spec.angles[k]:g} π: {w}" for w in rows[-1].attrs["warnings"]]
    data = xr.concat(rows, "angle", coords="minimal", compat="override")
    data = data.assign_coords(angle=variable("angle", spec.angles, "θ/π"))
    data.attrs = {"sites": spec.template.ensemble.sites}
    attach_warnings(data, warnings)
    return stamped(data, "scan of the BBQ model", spec, spec.template.ensemble.seed)


def _at_angle(spec: PhaseScan, angle: float, checkpoint: Checkpoint | None) -> xr.Dataset:
    def started(ensemble: Ensemble, stage: int) -> Thermalisation:
        seed = [*ensemble.seed, round(angle % 2 * 1e6), stage]
        return replace(spec.template, ensemble=replace(ensemble, model=model_at(angle), seed=seed))

    def run(ensemble: Ensemble, stage: int, steps: int) -> xr.Dataset:
        start = started(ensemble, stage)
        sampling = Sampling(ensemble=start.ensemble, steps=steps)
        return _settled(start, sampling, spec.most_steps, part_of(checkpoint, str(stage)))

    everywhere = started(spec.template.ensemble, 0)
    survey = _survey(everywhere, spec.survey_steps, bool(is_su3(angle)), checkpoint)
    peaks, warnings = [Peak(np.nan, np.nan, np.nan)] * _MOST_PEAKS, warnings_of(survey)
    for index, window in enumerate(peak_windows(survey)):
        for stage in (1 + index, 1 + index + _MOST_PEAKS):  # a second look if the first misses
            close = replace(
                spec.template.ensemble,
                temperatures=np.linspace(*window, _CLOSE_TEMPERATURES).tolist(),
                replicas=1,
                exchange_interval=spec.peak_exchange_interval,
            )
            detail = run(close, stage, spec.peak_steps)
            peaks[index], window = locate_peak(detail), _centred_window(detail)
            if np.isfinite(peaks[index].temperature):
                break
        melted_at, is_doubtful = peaks[index].temperature, bool(warnings_of(detail))
        if np.isfinite(melted_at):
            back = _from_the_other_side(started(close, 1 + index + 3 * _MOST_PEAKS))
            sampling = Sampling(ensemble=back.ensemble, steps=spec.peak_steps)
            other = _settled(back, sampling, 0, part_of(checkpoint, f"back-{index}"))
            peaks[index] = with_hysteresis(peaks[index], detail, other)
            is_doubtful |= _is_hysteretic(detail, other)
        else:  # a jump of the energy between two temperatures shows no peak
            melted_at = sum(window) / 2
        if spec.most_steps and is_doubtful:
            start, part = started(close, 1 + index + 2 * _MOST_PEAKS), f"coexistence-{index}"
            found = coexistence(start, melted_at, spec.peak_steps, part_of(checkpoint, part))
            if np.isfinite(found[0]):  # the unsettled run is then of no further use
                peaks[index] = Peak(*found, height=np.nan)
                continue
        warnings += warnings_of(detail)
    temperature, error, height = np.transpose(without_noise(peaks))
    data = survey[[name + suffix for name in _KEPT for suffix in ("", "_error")]]
    data.update(
        with_error("peak_temperature", variable("peak", temperature, "peak of c", "J"), error)
    )
    data["peak_height"] = variable("peak", height, "heat capacity at the peak", "k_B")
    data.coords["point"] = labels("q", ["Γ", "K"], "name of the wave vector")
    return data.assign_attrs(warnings=warnings)


def without_noise(peaks: list[Peak]) -> list[Peak]:
    """A maximum has no error if resampling loses it. Beside a true peak, it is noise on a flank."""
    if not any(np.isfinite(peak.error) for peak in peaks):
        return peaks
    return [peak if np.isfinite(peak.error) else Peak(np.nan, np.nan, np.nan) for peak in peaks]


def _survey(
    start: Thermalisation, steps: int, at_su3: bool, checkpoint: Checkpoint | None
) -> xr.Dataset:
    """All temperatures. They only say where to look, except that Fig. 8 shows the coldest. After
    an ordered start that one has a vector of replicas to itself, so the others may be brief."""

    def run(name: str, start: Thermalisation, steps: int) -> tuple[xr.Dataset, xr.Dataset]:
        sampling = Sampling(start.ensemble, steps, _GAMMA_AND_K)
        record = _record(start, sampling, part_of(checkpoint, name))
        with warnings_unlogged():
            return record, thermodynamics([record.drop_vars(_MOMENTS)])

    def doubts(record: xr.Dataset) -> list[str]:
        """At an SU(3) point a dipole turns into a quadrupole at no cost."""
        return diagnose(record.isel(temperature=[0]).drop_vars(_MOMENTS * at_su3))

    if not start.cell:
        record, data = run("survey", start, steps)
        return data.assign_attrs(warnings="\n".join(doubts(record)))
    coldest, *others = start.ensemble.temperatures
    replicas = replace(
        start.ensemble,
        temperatures=[coldest],
        replicas=lane_count(start.ensemble.precision),
        exchange_interval=0,
        seed=[*start.ensemble.seed, 0, 1],
    )
    record, cold = run("cold", replace(start, ensemble=replicas), ceil(steps / 2))
    _, data = run("survey", replace(start, steps=min(start.steps, steps // 2)), steps)
    data = xr.concat([cold, data.sel(temperature=others)], "temperature", data_vars="all")
    # Errors come from the spread of the replicas, so only a drift that they share would mislead.
    drifts = (doubt for doubt in doubts(record) if code_of(doubt) == "drifting-run")
    return data.assign_attrs(warnings="\n".join(drifts))


def _record(start: Thermalisation, sampling: Sampling, checkpoint: Checkpoint | None) -> xr.Dataset:
    states = thermalise(start, part_of(checkpoint, "thermalise"))
    return sample(sampling, states, part_of(checkpoint, "sample"))


def _from_the_other_side(start: Thermalisation) -> Thermalisation:
    """A cooled start for an ordered one, and the reverse."""
    if start.cell is None:
        return replace(start, cell=THREE_SITE_CELL, annealing=0)
    return replace(start, cell=None, annealing=start.steps)


def _is_hysteretic(run: xr.Dataset, other: xr.Dataset) -> bool:
    noise = np.median(np.hypot(run["energy_error"], other["energy_error"]))
    return bool(abs(other["energy"] - run["energy"]).max() > _APART_IN_ERRORS * noise)


def with_hysteresis(peak: Peak, run: xr.Dataset, other: xr.Dataset) -> Peak:
    """Midway between the `peak` of `run` and that of `other`, with an error that reaches both.
    If `other` has none in range, the error includes how far in T its energy lags."""
    second = locate_peak(other)
    if np.isfinite(second[:2]).all():
        own = peak.error if np.isfinite(peak.error) else 2 * second.error
        error = np.linalg.norm([own, second.error, peak.temperature - second.temperature])
        return Peak((peak.temperature + second.temperature) / 2, float(error / 2), peak.height)
    lag = np.abs(other["energy"].values - run["energy"].values).max()
    return peak._replace(error=np.hypot(peak.error, lag / run["heat_capacity"].values.mean() / 2))


def _settled(
    start: Thermalisation, sampling: Sampling, most_steps: int, checkpoint: Checkpoint | None
) -> xr.Dataset:
    """A run, repeated at greater length for as long as it warns and may grow."""
    record = _record(start, sampling, checkpoint)
    with warnings_unlogged():  # a peak rests on the energy alone
        data = thermodynamics([record.drop_vars(_MOMENTS)])
    if not warnings_of(data) or _LONGER * sampling.steps > most_steps:
        return data
    return _settled(
        replace(start, steps=max(start.steps, sampling.steps)),
        replace(sampling, steps=_LONGER * sampling.steps),
        most_steps,
        part_of(checkpoint, "longer"),
    )


def _centred_window(data: xr.Dataset) -> tuple[float, float]:
    """A slightly narrower range, around the steepest rise of the energy."""
    temperatures, energy = data["temperature"].values, data["energy"].values
    centre = temperatures[1 + np.argmax(energy[2:] - energy[:-2])]
    reach = min(0.4 * np.ptp(temperatures), centre / 2)
    return centre - reach, centre + reach


def peak_windows(data: xr.Dataset) -> list[tuple[float, float]]:
    """Ranges of temperature that may hold a peak.

    ΔE/ΔT cannot miss a sharp peak between two temperatures. A faint one can drown in its noise,
    so any change of phase away from those peaks also earns a close look.
    """
    temperatures, steps = data["temperature"].values, np.diff(data["temperature"].values)
    slope = np.diff(data["energy"].values) / steps
    error = np.nan_to_num(data["energy_error"].values)
    noise = np.hypot(error[1:], error[:-1]) / steps
    peaks, found = find_peaks(slope, prominence=0.02 * slope + 5 * noise)
    intervals = list(peaks[np.argsort(found["prominences"])[::-1]])
    drops = np.minimum(_SHOULDER * slope[peaks], found["prominences"] / 2) + noise[peaks]
    tops = {k: _top(slope, k, drop) for k, drop in zip(peaks, drops)}
    names = [
        name_phase(factors / data.attrs["sites"]) for factors in data["structure_factor"].values
    ]
    for k, (cold, hot) in enumerate(pairwise(names[1:-2]), start=1):
        if cold not in (hot, PARAMAGNET) and all(abs(k - other) > 2 for other in intervals):
            intervals.append(k + (hot == PARAMAGNET))  # order fades just below its peak
    spans = [tops.get(k, (k, k)) for k in sorted(intervals[:_MOST_PEAKS])]
    return [
        (max(temperatures[low - 1], 0.7 * temperatures[low]), temperatures[high + 2])
        for low, high in spans
    ]


def _top(slope: Array, peak: int, drop: float) -> tuple[int, int]:
    """The first and last interval within `drop` of a peak. A broad peak needs a wide range of
    temperatures, since within a narrow one its top is flat."""
    low = high = peak
    while low > 1 and slope[low - 1] > slope[peak] - drop:
        low -= 1
    while high < len(slope) - 2 and slope[high + 1] > slope[peak] - drop:
        high += 1
    return low, high
