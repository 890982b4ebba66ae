"""What a finished fit means: its errors, and the reasons to doubt it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from u3mag.errors import coded
from u3mag.fitting.descent import MOST_STEPS, central_derivatives
from u3mag.fitting.intensities import Intensities
from u3mag.fitting.objective import Objective
from u3mag.fitting.peaks import Peaks
from u3mag.fitting.search import AS_GOOD, Outcome, variance
from u3mag.fitting.uncertainty import Uncertainty, uncertainty
from u3mag.model.algebra import Array
from u3mag.model.wavevectors import describe
from u3mag.waves.powder import TOLERANCE

_IMPROBABLE = 1e-4  # the chance of so large a χ², if the model and the errors were right
_AT_THE_EDGE = 0.1  # of a standard error


@dataclass(frozen=True)
class Estimate:
    """The parameters come first; then a free scale and background."""

    names: list[str]
    values: Array
    spread: Uncertainty
    predicted: Array  # before scale and background


def estimate(objective: Objective, outcome: Outcome) -> Estimate:
    comparison, best, count = outcome.comparison, outcome.finalists[0], len(objective.names)
    near = objective.near(outcome.tracker, comparison.predict, best.state)
    predicted, sizes = near(best.values), objective.sizes(best.values)
    assert predicted is not None
    slopes = central_derivatives(near, best.values, predicted, sizes)
    names, values, reaches = objective.names, best.values[:count], objective.reaches[:count]
    own, angles, sizes = slopes[:, :count], slopes[:, count:], sizes[:count]
    if isinstance(comparison, Intensities):
        (scale, background), top = comparison.linear(predicted), np.abs(comparison.observed).max()
        own, angles = scale * own, scale * angles
        linear = {
            "scale": (scale, predicted, scale or 1.0),
            "background": (background, np.ones_like(predicted), top or 1.0),
        }
        for name in comparison.instrument.free:
            value, slope, size = linear[name]
            names, values, own = [*names, name], np.append(values, value), np.c_[own, slope]
            sizes, reaches = np.append(sizes, size), np.append(reaches, size)
    spread = uncertainty(
        jacobian=own / comparison.errors[:, None],
        residuals=comparison.residuals(predicted),
        weighted=comparison.data.error is not None,
        sizes=sizes,
        reaches=reaches,
        signal=comparison.signal,
        nuisance=angles / comparison.errors[:, None],
    )
    return Estimate(names, values, spread, predicted)


def _unfixed(found: Estimate) -> list[str]:
    """A sentence for each way in which the parameters can change unnoticed."""
    spread, names = found.spread, np.array(found.names)
    lines = []
    if spread.idle.any():
        lines.append(
            coded(
                "idle-parameter",
                f"the data cannot fix {_listed(names[spread.idle])}, on which the model does not "
                "depend here, so the value is arbitrary; vary fewer parameters, or add other data",
            )
        )
    if spread.fixed:
        fixed = [
            f"{_sum(each.coefficients, names)} = {each.coefficients @ found.values:.5g} "
            f"± {each.error:.2g}"
            for each in spread.fixed
        ]
        tied = names[spread.free & ~spread.idle]
        lines.append(
            coded(
                "tied-parameters",
                f"the data cannot fix {_listed(tied)} apart, but only {_listed(fixed)}. Hold "
                f"{len(tied) - len(fixed)} of them fixed, or add other data",
            )
        )
    for step in spread.loose:
        step = step * np.sign(step[np.flatnonzero(step)[0]])
        changes = [f"{name} by {x:+.2g}" for name, x in zip(names, step) if x]
        lines.append(
            coded(
                "loose-parameters",
                f"the data can hardly fix {_listed(names[step != 0])}: changing {_listed(changes)} "
                "is within one standard error. Vary fewer parameters, or add other data",
            )
        )
    return lines


def doubts(objective: Objective, outcome: Outcome, found: Estimate) -> list[str]:
    best, comparison = outcome.finalists[0], outcome.comparison
    unit = variance(comparison, best.chi_squared, 1e-6)
    lines = [
        *_unfixed(found),
        *_rivals(objective, outcome, found),
        *_edges(objective, outcome, found),
    ]
    freedom = found.spread.freedom
    if comparison.data.error and freedom and chdtrc(freedom, best.chi_squared) < _IMPROBABLE:
        lines.append(
            coded(
                "poor-fit",
                f"χ² is {best.chi_squared / freedom:.3g} for each degree of freedom, so the model "
                "misses the data or their errors are too small; the parameters' errors are "
                "scaled up to match. Look at the residuals, and try more `starts` or other "
                "starting values",
            )
        )
    if not best.converged:
        lines.append(
            coded(
                "unfinished-fit",
                f"χ² was still falling after {MOST_STEPS} steps; start again from these values",
            )
        )
    if outcome.metastable < best.chi_squared - AS_GOOD * unit:
        lines.append(
            coded(
                "metastable-fit",
                f"a state that is not the stable ground state fits better, with χ² = "
                f"{outcome.metastable:.4g}; give its structure as `start`, or try another `cell`",
            )
        )
    if comparison.model_error > TOLERANCE:
        lines.append(
            coded(
                "coarse-powder",
                f"the powder average is only good to {comparison.model_error:.1%}; a wider "
                "`resolution` converges sooner",
            )
        )
    if isinstance(comparison, Peaks):
        dark = ~comparison.matches(objective.response(best.values, best.state)).seen
        if dark.any():
            q = describe(comparison.places[comparison.place[dark.argmax()]])
            lines.append(
                coded(
                    "dark-peaks",
                    f"no band has weight at the q of {dark.sum()} of the peaks, such as {q}, so "
                    "these took the nearest band; check that h, k and l refer to this lattice's "
                    "cell",
                )
            )
    told = outcome.tracker.doubts(best.state)
    return lines + [f"at the fitted values, {problem}" for problem in told]


def _rivals(objective: Objective, outcome: Outcome, found: Estimate) -> list[str]:
    (best, *others), count = outcome.finalists, len(objective.names)
    ceiling = best.chi_squared + AS_GOOD * variance(outcome.comparison, best.chi_squared, 1e-6)
    apart = np.maximum(3 * found.spread.errors[:count], 1e-3 * objective.sizes(best.values)[:count])
    for other in others:
        if other.chi_squared < ceiling and np.any(
            np.abs(other.values - best.values)[:count] > apart
        ):
            values = [f"{name} = {x:.4g}" for name, x in zip(objective.names, other.values)]
            return [
                coded(
                    "rival-fit",
                    f"{_listed(values)} fit as well, with χ² = {other.chi_squared:.4g} against "
                    f"{best.chi_squared:.4g}, and the errors do not include that; choose with "
                    "`bounds`",
                )
            ]
    return []


def _edges(objective: Objective, outcome: Outcome, found: Estimate) -> list[str]:
    """Where χ² was still falling when the fit had to stop."""
    best, count, lines = outcome.finalists[0], len(objective.names), []
    tracker, (lower, upper) = outcome.tracker, objective.bounds
    at_bound, at_instability = [], []
    for index, error in enumerate(found.spread.errors[:count]):
        if np.isfinite(error) and error > 0:
            step = np.zeros(len(best.values))
            step[index] = _AT_THE_EDGE * min(error, objective.sizes(best.values)[index])
            sides = [best.values + step, best.values - step]
            if sides[0][index] > upper[index] or sides[1][index] < lower[index]:
                at_bound.append(objective.names[index])
            elif not all(objective.state(tracker, side, best.state) for side in sides):
                at_instability.append(objective.names[index])
    if at_bound:
        lines.append(
            coded("at-bound", f"{_listed(at_bound)} ended at a bound, so the errors are only rough")
        )
    if at_instability:
        lines.append(
            coded(
                "near-instability",
                f"the state becomes unstable just beyond the fitted {_listed(at_instability)}, so "
                "the errors are only rough; the data may be of another order, with another `cell`",
            )
        )
    return lines


def _listed(words: Array | list[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else str(last)


def _sum(coefficients: Array, names: Array) -> str:
    """J1 − 2 J2; the first coefficient is 1."""
    terms = [
        f"{'−' if x < 0 else '+'} {'' if f'{abs(x):.3g}' == '1' else f'{abs(x):.3g} '}{name}"
        for x, name in zip(coefficients, names)
        if x
    ]
    return " ".join(terms).removeprefix("+ ")
