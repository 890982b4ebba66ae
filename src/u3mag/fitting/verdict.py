"""The reasons to doubt a finished fit."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from u3mag.errors import code_of, coded
from u3mag.fitting.descent import MOST_STEPS
from u3mag.fitting.estimation import Estimate
from u3mag.fitting.measured import described
from u3mag.fitting.objective import Objective
from u3mag.fitting.search import AS_GOOD, Outcome, variance
from u3mag.fitting.uncertainty import IMPROBABLE
from u3mag.model.algebra import Array
from u3mag.waves.doubts import mirrored, semiclassical_doubts
from u3mag.waves.zero_point import zero_point

_AT_THE_EDGE = 0.1  # of a standard error
_MOST_ZERO_POINTS = 12  # of a table's fields, spread over them
_APART = 4  # standard errors: chance gives so many once in 16,000 comparisons


def doubts(
    objective: Objective, outcome: Outcome, found: Estimate, in_tesla: bool = False
) -> list[str]:
    best = outcome.finalists[0]
    lines = [
        *_unfixed(found),
        *_rivals(objective, outcome, found),
        *_edges(objective, outcome, found),
        *_tension(outcome, found),
        *_misfits(outcome, found),
    ]
    if not best.converged:
        problem = f"χ² was still falling after {MOST_STEPS} steps; start again from these values"
        lines.append(coded("unfinished-fit", problem))
    unit = variance(best.comparison, best.chi_squared, 1e-6)
    if outcome.metastable < best.chi_squared - AS_GOOD * unit:
        problem = (
            f"a state that is not the stable ground state fits better, with χ² = "
            f"{outcome.metastable:.4g}; give its structure as `start`, or try another `cell`"
        )
        lines.append(coded("metastable-fit", problem))
    return [*lines, *_of_tables(objective, outcome, in_tesla), *_of_states(objective, outcome)]


def _of_tables(objective: Objective, outcome: Outcome, in_tesla: bool) -> Iterator[str]:
    best, joint = outcome.finalists[0], outcome.comparison
    scene = objective.scene(joint, best.values, best.state)
    for member in joint.members:
        own = [
            line for part in member.parts for line in part.comparison.doubts(part.subject(scene))
        ]
        for part in (part for part in member.parts if in_tesla and part.comparison.solutions):
            state, neutrons = scene.responses[part.setting].state, scene.magnets[part.setting][1]
            own += mirrored(
                state, neutrons, part.comparison.places, objective.problem.ordering.domains
            )
        prefix = f"{member.table.name}: " * (len(joint.members) > 1)
        yield from (prefix + line for line in _one_of_each([*member.doubts, *own]))


def _of_states(objective: Objective, outcome: Outcome) -> list[str]:
    lines, states = [], outcome.finalists[0].state
    for k, (setting, state) in enumerate(states.items()):
        where = "at the fitted values" + f" and {described(setting)}" * bool(setting)
        problems = outcome.tracker.doubts(state)
        if k % -(-len(states) // _MOST_ZERO_POINTS) == 0:
            problems = problems + semiclassical_doubts(state, zero_point(state))
        lines += [f"{where}, {problem}" for problem in problems]
    return _one_of_each(lines)


def _one_of_each(lines: list[str]) -> list[str]:
    """A table of many fields would repeat its warnings for each."""
    first: dict[str, str] = {}
    for line in lines:
        first.setdefault(code_of(line) or line, line)
    return list(first.values())


def _misfits(outcome: Outcome, found: Estimate) -> Iterator[str]:
    joint, spread, total = outcome.comparison, found.spread, outcome.finalists[0].chi_squared
    sums = np.bincount(joint.table, joint.residuals(found.predicted) ** 2)
    poor = [
        (f" of {joint.members[k].table.name}" * (len(sums) > 1), sums[k], spread.freedoms[k])
        for k in np.flatnonzero(spread.poor)
    ]
    if (
        not poor
        and joint.weighted
        and spread.freedom
        and chdtrc(spread.freedom, total) < IMPROBABLE
    ):
        poor = [("", total, spread.freedom)]
    for whose, chi_squared, freedom in poor:
        yield coded(
            "poor-fit",
            f"χ²{whose} is {chi_squared / max(freedom, 1):.3g} for each degree of freedom, so the "
            "model misses the data or their errors are too small; the parameters' errors are "
            "scaled up to match. Look at the residuals, and try more `starts` or other starting "
            "values",
        )


def _tension(outcome: Outcome, found: Estimate) -> Iterator[str]:
    """Only the strongest, since one disagreement shows in every parameter that is tied to it."""
    if not found.pulls:
        return
    strengths = np.nan_to_num(np.abs(found.pulls.significance)).round(6)
    table, parameter = np.unravel_index(strengths.argmax(), strengths.shape)
    if (top := strengths[table, parameter]) <= _APART:
        return
    names = [member.table.name for member in outcome.comparison.members]
    own = names.pop(table)
    first, rest = found.values[parameter] + np.array(found.pulls[1:])[:, table, parameter]
    as_strong = np.flatnonzero(strengths[table] ** 2 > top**2 - AS_GOOD)
    others = [found.names[k] for k in as_strong if k != parameter]
    yield coded(
        "tables-disagree",
        f"{own} and {names[0] if len(names) == 1 else 'the other tables'} pull "
        f"{found.names[parameter]} apart by {top:.1f} standard errors, towards about {first:.3g} "
        f"and {rest:.3g}"
        + (f" (or as well {_listed(others)})" if others else "")
        + ". The model may lack a term, or a table's field, units or errors may be wrong",
    )


def _unfixed(found: Estimate) -> Iterator[str]:
    """A sentence for each way in which the parameters can change unnoticed."""
    spread, names = found.spread, np.array(found.names)
    if spread.idle.any():
        yield coded(
            "idle-parameter",
            f"the data cannot fix {_listed(names[spread.idle])}, on which the model does not "
            "depend here, so the value is arbitrary; vary fewer parameters, or add other data",
        )
    if spread.fixed:
        fixed = [
            f"{_sum(each.coefficients, names)} = {each.coefficients @ found.values:.5g} "
            f"± {each.error:.2g}"
            for each in spread.fixed
        ]
        tied = names[spread.free & ~spread.idle]
        yield coded(
            "tied-parameters",
            f"the data cannot fix {_listed(tied)} apart, but only {_listed(fixed)}. Hold "
            f"{len(tied) - len(fixed)} of them fixed, or add other data",
        )
    for step in spread.loose:
        step = step * np.sign(step[np.flatnonzero(step)[0]])
        changes = [f"{name} by {x:+.2g}" for name, x in zip(names, step) if x]
        yield coded(
            "loose-parameters",
            f"the data can hardly fix {_listed(names[step != 0])}: changing {_listed(changes)} "
            "is within one standard error. Vary fewer parameters, or add other data",
        )


def _rivals(objective: Objective, outcome: Outcome, found: Estimate) -> Iterator[str]:
    (best, *others), count = outcome.finalists, len(objective.names)
    ceiling = best.score + AS_GOOD * variance(outcome.comparison, best.chi_squared, 1e-6)
    apart = np.maximum(3 * found.spread.errors[:count], 1e-3 * objective.sizes(best.values)[:count])
    magnets = [objective.magnet(each.values) for each in outcome.finalists]
    signs = [magnet and np.sign(np.sum(magnet[1].g_factor)) for magnet in magnets]
    # The sign of g is a convention, so a fit that reverses it is no rival.
    for other in (each for each, sign in zip(others, signs[1:]) if sign == signs[0]):
        if other.score < ceiling and np.any(np.abs(other.values - best.values)[:count] > apart):
            values = [f"{name} = {x:.4g}" for name, x in zip(objective.names, other.values)]
            yield coded(
                "rival-fit",
                f"{_listed(values)} fit as well, with χ² = {other.chi_squared:.4g} against "
                f"{best.chi_squared:.4g}, and the errors do not include that; choose with `bounds`",
            )
            return


def _edges(objective: Objective, outcome: Outcome, found: Estimate) -> Iterator[str]:
    """Where χ² was still falling when the fit had to stop."""
    best, count = outcome.finalists[0], len(objective.names)
    tracker, joint, (lower, upper) = outcome.tracker, outcome.comparison, objective.bounds
    at_bound, at_instability = [], []
    for index, error in enumerate(found.spread.errors[:count]):
        if np.isfinite(error) and error > 0:
            step = np.zeros(len(best.values))
            step[index] = _AT_THE_EDGE * min(error, objective.sizes(best.values)[index])
            sides = [best.values + step, best.values - step]
            if sides[0][index] > upper[index] or sides[1][index] < lower[index]:
                at_bound.append(objective.names[index])
            elif any(objective.state(tracker, joint, side, best.state) is None for side in sides):
                at_instability.append(objective.names[index])
    if at_bound:
        yield coded(
            "at-bound", f"{_listed(at_bound)} ended at a bound, so the errors are only rough"
        )
    if at_instability:
        yield coded(
            "near-instability",
            f"the state becomes unstable just beyond the fitted {_listed(at_instability)}, so "
            "the errors are only rough; the data may be of another order, with another `cell`",
        )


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
