"""The entropy and the free energy, and smooth curves between the simulated temperatures.

βf is the integral of the energy over β. It starts at T = ∞, where the entropy is 0 and the energy
and its slope are known exactly. Where histograms overlap, reweighting takes the integral's place.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import xarray as xr

from u3mag.analysis.reweighting import DensityOfStates, histogram, overlap
from u3mag.analysis.statistics import jackknife, reblock
from u3mag.model.algebra import Array
from u3mag.specs import Ensemble
from u3mag.storage.datasets import temperature_axis, variable, with_error

_MOST_UNKNOWN = 0.1  # k_B: an entropy that the gaps leave more uncertain than this is NaN
_MOST_REWEIGHTED = 128  # temperatures; more of them draw their own curve
_CURVE_POINTS = 200
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_MEANINGS = {
    "energy": "energy per site",
    "heat_capacity": "heat capacity per site",
    "entropy": "classical entropy per site, 0 at T = ∞; NaN below a wide gap in T",
    "free_energy": "free energy per site, energy − T entropy",
}


def hot_variance(ensemble: Ensemble) -> float:
    """Of the energy at T = ∞, per site. There each moment has the mean square 1/6."""
    model, sample, bonds = ensemble.model, ensemble.realisation(), ensemble.model.directed_bonds
    factors, filled = [np.ones(1)] * len(bonds), np.ones(model.lattice.basis)
    if ensemble.specimen:
        factors = sample.directed_factors()
        filled = sample.occupied.reshape(-1, model.lattice.basis).mean(axis=0)
    pairs = defaultdict(list)  # a small box may join two sites twice
    for bond, own in zip(bonds, factors):
        pairs[(*bond.sites, *np.mod(bond.cell, ensemble.size))].append((bond.coupling, own))
    between = sum(
        np.sum(first * second) * np.mean(f * g)
        for joining in pairs.values()
        for first, f in joining
        for second, g in joining
    )
    return float((filled @ np.sum(model.site_terms**2, axis=1) / 6 + between / 72) / filled.sum())


def integrated(betas: Array, energy: Array, variance: Array) -> tuple[Array, Array]:
    """∫ e dβ over each interval of ascending `betas` from 0, and how far off that may be. The
    energy is 0 at β = 0, and its slope is minus the variance.

    It is linear in β when hot and in 1/β when cold, and a + b/(β + β₀) is both. Each interval takes
    the β₀ that its two variances imply, and lays a cubic through (β + β₀) e. The third derivative
    shows how much heat the ends do not explain, which a transition could release anywhere between.
    """
    widths, deviation = np.diff(betas), np.sqrt(np.maximum(variance, 1e-300))
    ratio = np.clip(deviation[1:] / deviation[:-1], 1e-6, 0.99)
    shifted = np.stack([ratio, ratio**0]) * widths / (1 - ratio)  # β + β₀ at both ends
    energy, variance = (np.stack([each[:-1], each[1:]]) for each in (energy, variance))
    y, (first, last) = shifted * energy, widths * (energy - shifted * variance)
    cubic, logs = first + last - 2 * (y[1] - y[0]), -np.log(ratio)
    x = np.expm1(np.outer((_NODES + 1) / 2, logs)) * ratio / (1 - ratio)  # from 0 to 1
    curve = y[0] + x * (first + x * (y[1] - y[0] - first + (x - 1) * cubic))
    return _WEIGHTS @ curve * logs / 2, logs * np.hypot(cubic / 7, (last - first) / 50)


class _Ladder:
    """The temperatures from hot to cold, with the energies of single `steps` at each or at none.
    Energies are measured from the `constant`, which is that at T = ∞."""

    def __init__(self, data: xr.Dataset, ensemble: Ensemble, steps: list[Array]) -> None:
        self._sites, self._hot = ensemble.sites, hot_variance(ensemble)
        self.constant = ensemble.realisation().constant
        self.betas = 1 / (ensemble.units.boltzmann * data["temperature"].values)
        energy, capacity = (
            reblock(
                data[name].transpose("block", ...).values, int(data["independent_blocks"].min())
            )
            for name in ("energy_blocks", "heat_capacity_blocks")
        )
        self.blocks = [energy - self.constant, capacity / self.betas**2]
        self._unsettled = self.betas[np.isnan(data["energy_error"].values)].min(initial=np.inf)
        self.between = np.empty(0)  # β along the curves
        self.joined = np.zeros(len(self.betas), bool)  # to the next hotter, by their histograms
        self._parts = int(np.clip(_CURVE_POINTS // len(self.betas), 2, 16))
        if steps:
            inner = np.geomspace(self.betas[:-1], self.betas[1:], self._parts, endpoint=False)
            self.between = np.append(inner.T, self.betas[-1])
            self.joined[1:] = [overlap(colder, hotter) for hotter, colder in pairwise(steps)]
            totals = [self._sites * (e.reshape(len(energy), -1) - self.constant) for e in steps]
            levels, shares = zip(*map(histogram, totals, *(self._sites * b.T for b in self.blocks)))
            self._levels = np.array(levels)
            self.blocks.append(np.stack(shares, axis=1))

    def integrated(self, energy: Array, variance: Array) -> tuple[Array, Array]:
        return integrated(
            np.append(0, self.betas), np.append(0, energy), np.append(self._hot, variance)
        )

    def estimates(self, energy: Array, variance: Array, shares: Array | None = None) -> Array:
        """[4, point]: e, c, s and f at each temperature, and then at those `between`."""
        rises, count = self.integrated(energy, variance)[0], len(energy)
        curves = np.full((3, len(self.between)), np.nan)
        for run in np.split(np.arange(count), np.flatnonzero(~self.joined)):
            if len(run) > 1 and shares is not None:
                guess = self._sites * np.cumsum(rises)[run]
                states = DensityOfStates(self.betas[run], self._levels[run], shares[run], guess)
                places = slice(run[0] * self._parts, run[-1] * self._parts + 1)
                curves[:, places] = np.divide(states.at(self.between[places]), self._sites)
                rises[run[1:]] = np.diff(curves[0, run * self._parts])
        free, energy, variance = np.hstack([[np.cumsum(rises), energy, variance], curves])
        betas = np.append(self.betas, self.between)
        return np.array([energy, betas**2 * variance, betas * energy - free, free / betas])

    def with_errors(self) -> tuple[Array, Array]:
        """The `estimates`, and their errors: the statistical ones, and what the gaps may hide."""
        values, errors = jackknife(self.estimates, *self.blocks)
        values[[0, 3]] += self.constant
        gaps = self.integrated(*(each.mean(axis=0) for each in self.blocks[:2]))[1]
        unknown = np.sqrt(np.cumsum(np.where(self.joined, 0, gaps) ** 2))
        betas = np.append(self.betas, self.between)
        unknown = np.interp(betas, self.betas, unknown)
        errors[2:] = np.hypot(errors[2:], [unknown, unknown / betas])
        errors[:, betas >= self._unsettled] = np.nan
        values[2:, unknown > _MOST_UNKNOWN] = errors[2:, unknown > _MOST_UNKNOWN] = np.nan
        return values, errors


def with_entropy(data: xr.Dataset, ensemble: Ensemble, records: Sequence[xr.Dataset]) -> xr.Dataset:
    """`data` has ascending temperatures. Records that kept no single steps give no curves."""
    steps: dict[float, Array] = {}
    for record in (each for each in records if "energy_steps" in each):
        steps.update(zip(record["temperature"].values, record["energy_steps"].values))
    count, units = data.sizes["temperature"], ensemble.units
    has_curves = 1 < len(steps) == count <= _MOST_REWEIGHTED
    kept = [steps[t] for t in sorted(steps, reverse=True) if has_curves]
    ladder = _Ladder(data.isel(temperature=slice(None, None, -1)), ensemble, kept)
    values, errors = (each[:, ::-1] for each in ladder.with_errors())  # the curves now come first
    found, smooth = dict[str, xr.Variable](), "reweighted_temperature"
    for (name, meaning), value, error in zip(_MEANINGS.items(), values, errors):
        unit = units.energy if name.endswith("energy") else "k_B"
        if name not in data:
            points = variable("temperature", value[-count:], meaning, unit)
            found |= with_error(name, points, error[-count:])
        if has_curves:
            curve = variable(smooth, value[:-count], f"reweighted {meaning}", unit)
            found |= with_error(f"reweighted_{name}", curve, error[:-count])
            found[smooth] = temperature_axis(
                1 / (units.boltzmann * ladder.between[::-1]), units, smooth
            )
    return data.assign(found)
