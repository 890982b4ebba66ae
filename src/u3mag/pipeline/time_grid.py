"""Choose a time grid from a model's bandwidth, or check the one that was given."""

from math import ceil, floor, pi

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.specs import FWHM_PER_SIGMA, WINDOW_LENGTH, Integrator, TimeGrid

# The phase that the highest band gains in a step, at which a line is off by two parts in 10⁶.
_ACCURATE_PHASE = {"rk4": 0.12, "rk5": 0.6}
_WORST_PHASE = {"rk4": 0.6, "rk5": 1.6}
_HEADROOM = 1.25  # of the frequency range over the highest band


def time_grid(
    band_top: float,
    resolution: float | None = None,
    time_step: float | None = None,
    steps_per_sample: int | None = None,
    samples: int | None = None,
    integrator: Integrator | None = None,
) -> tuple[TimeGrid, float]:
    """The grid, and the FWHM of its spectra."""
    # Someone who gives a step is most likely following the paper.
    integrator = integrator or ("rk4" if time_step else "rk5")
    accurate = _ACCURATE_PHASE[integrator] / band_top
    longest = pi / (_HEADROOM * band_top + 2 * (resolution or band_top / 50))
    time_step = time_step or float(f"{min(accurate, longest / (steps_per_sample or 1)):.3g}")
    steps_per_sample = steps_per_sample or max(floor(longest / time_step), 1)
    interval = time_step * steps_per_sample
    if pi / interval < band_top:
        raise InputError(
            f"samples {interval:.4g} apart reach only ω = π/δt = {pi / interval:.4g}, so the "
            f"highest band, at {band_top:.4g}, would alias; make `time_step` × `steps_per_sample` "
            f"at most {longest:.3g}"
        )
    if time_step * band_top > _WORST_PHASE[integrator]:
        raise InputError(
            f"a `time_step` of {time_step:g} is too long for {integrator} to follow the highest "
            f"band, at {band_top:.4g}; give about {accurate:.2g}"
        )
    span = WINDOW_LENGTH * FWHM_PER_SIGMA / interval  # samples × resolution
    resolution = resolution or (span / samples if samples else float(f"{band_top / 50:.2g}"))
    needed = max(ceil(span / resolution - 1e-9), 8)
    if needed > limits.TIME_SAMPLES:
        raise InputError(
            f"a `resolution` of {resolution:g} needs {needed:,} samples, over the limit of "
            f"{limits.TIME_SAMPLES:,}; give at least {span / limits.TIME_SAMPLES:.2g}"
        )
    if samples and samples < 0.9 * needed:
        raise InputError(
            f"{samples} `samples` are too few for a `resolution` of {resolution:g}; give {needed}, "
            "or leave one of the two out"
        )
    return TimeGrid(time_step, steps_per_sample, samples or needed, integrator), resolution
