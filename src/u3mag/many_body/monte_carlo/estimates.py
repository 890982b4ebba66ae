"""Thermodynamics with errors, from the records of quantum Monte Carlo."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
import xarray as xr

from u3mag.analysis.diagnostics import attach_warnings, listed
from u3mag.analysis.realisations import averaged
from u3mag.analysis.statistics import jackknife, reblock, standard_error
from u3mag.errors import coded
from u3mag.many_body.monte_carlo.correlations import ALONG
from u3mag.many_body.monte_carlo.entropy import entropy
from u3mag.many_body.monte_carlo.order import KINDS, Order, Orders
from u3mag.many_body.monte_carlo.sample import Chains
from u3mag.many_body.monte_carlo.vertices import Vertices
from u3mag.many_body.problem import QuantumProblem
from u3mag.many_body.result import Estimate, Thermal, quantum_dataset
from u3mag.model.algebra import Array
from u3mag.model.wavevectors import describe
from u3mag.order.order_parameter import ordering_variables
from u3mag.progress import warnings_unlogged
from u3mag.specs import BLOCKS
from u3mag.storage.datasets import spec_of, stamped, variable, warnings_of, with_error

_CLEAR_SIGN = 10  # errors from zero; nearer, a ratio's error is no longer Gaussian
_COHERENT = 3  # sites, over which S^x is correlated
_LEAST_STEPS = 256
_SLOW = 0.5  # of a variance lies between blocks if a run is 80 autocorrelation times long


class _Row:
    """The estimates at one temperature, from all its chains."""

    def __init__(self, chains: xr.Dataset, problem: QuantumProblem, vertices: Vertices) -> None:
        self.temperature = float(chains["temperature"][0])
        self.beta = 1 / (self.temperature * problem.units.boltzmann)
        self.steps, self.power = int(chains["steps"].sum()), chains["zone"].values.mean(axis=0)
        self.blocks = {
            str(name): reblock(np.concatenate(values.values), BLOCKS)
            for name, values in chains.data_vars.items()
            if "block" in values.dims
        }
        self._sites, self._variance, self.slowness = vertices.system.sites, vertices.variance, 0.0
        self._along = np.abs(problem.probes @ vertices.frame[2]).max(axis=0) * any(
            np.abs(vertices.levels[:, 0] - vertices.levels[:, 2]) > 1e-12 * vertices.variance**0.5
        )
        # Q^xy is then carried by two long lines, which a worm of S⁺² seldom turns.
        is_coherent = np.mean(self.power[1] ** 2) > _COHERENT * np.mean(self.power[1]) ** 2
        self.lacks_pairs = not vertices.is_isotropic and (
            is_coherent or self.blocks["trapped"].any()
        )
        signs = self.blocks["sign"]
        self.sign = Estimate(signs.mean(), np.nan_to_num(standard_error(signs)))
        self.is_usable = self.sign.value > _CLEAR_SIGN * self.sign.error
        if self.is_usable:
            self.watch(self.blocks["energy"])
            self.watch(self.blocks["moment"][:, :, np.argmax(self._along[:3])])

    def watch(self, moments: Array) -> None:
        """Note how slow a quantity is, from the blocks' means of it and of its square. The share
        of its variance that lies between blocks is twice its time over a block's length."""
        signs = self.blocks["sign"]
        mean, square = moments.mean(axis=0) / signs.mean()
        if square - mean**2 > 1e-9 * square:
            share = np.var(moments[:, 0] - mean * signs) / (square - mean**2)
            self.slowness = max(self.slowness, share)

    def derived(self, function: Callable[..., Array], floor: Array | float, *of: Array) -> Estimate:
        """`function` of reweighted means. An event too rare to have been seen may still shift it by
        `floor` over the number of sites and steps."""
        groups = BLOCKS if self.slowness < 1 / 8 else 16 if self.slowness < 1 / 4 else 8
        blocks = (reblock(each, groups) for each in (self.blocks["sign"], *of))
        value, error = jackknife(lambda sign, *means: function(*(m / sign for m in means)), *blocks)
        return Estimate(value, np.hypot(np.nan_to_num(error), floor / (self._sites * self.steps)))

    def thermal(self) -> dict[str, Estimate]:
        beta, sites = self.beta, self._sites
        energy, kinks, moment = (self.blocks[name] for name in ("energy", "kinks", "moment"))
        factors = self.blocks["factors"].copy()
        factors[:, 1:3] *= np.nan if self.lacks_pairs else 1
        sizes = np.abs(factors.mean(axis=0))
        # An excitation that comes once has βE = ln(chances). No more is missed than all there is.
        chances = sites * self.steps
        once, whole = np.log(chances) ** np.array([1, 2]), chances * beta**2 * self._variance
        in_energy, in_capacity = np.minimum(once, whole) / [beta, 1]
        return {
            "energy": self.derived(lambda e: e[0] / sites, in_energy, energy),
            "heat_capacity": self.derived(
                lambda e, k: (beta**2 * (e[1] - e[0] ** 2) - k) / sites, in_capacity, energy, kinks
            ),
            "magnetisation": self.derived(lambda m: m[0] / sites, self._along, moment),
            "susceptibility": self.derived(
                lambda m: beta * (m[1] - m[0] ** 2) / sites, beta, moment
            ),
            "factors": self.derived(lambda means: means, 1 + 4 * np.sqrt(sites * sizes), factors),
        }


def thermodynamics(spec: QuantumProblem, records: list[xr.Dataset]) -> xr.Dataset:
    """Each realisation of disorder is analysed alone."""
    if spec.specimen.realisations == 1:
        return _of_one_sample(spec, records)
    by_number = defaultdict(list)
    for record in records:
        by_number[spec_of(record, Chains).problem.specimen.first].append(record)
    with warnings_unlogged():
        parts = [_of_one_sample(own, by_number[own.specimen.first]) for own in spec.realisations()]
    data = stamped(averaged(parts), parts[0].attrs["title"], spec, spec.seed)
    if any(part.attrs["sign_problem"] == "yes" for part in parts):
        data.attrs["sign_problem"] = "yes"
    data.attrs.pop("lowest_temperature", None)
    if len(reached := data["energy"].dropna("temperature")["temperature"]):
        data.attrs["lowest_temperature"] = float(reached[0])
    return attach_warnings(data, warnings_of(data))


def _of_one_sample(spec: QuantumProblem, records: list[xr.Dataset]) -> xr.Dataset:
    """Temperatures colder than the first at which the sign is lost have no answer."""
    vertices, chains = Vertices(spec), xr.concat(records, "chain")
    every = [_Row(same, spec, vertices) for _, same in chains.groupby("temperature")]
    usable = {row.temperature for row in every if row.is_usable}
    lost = max(set(spec.temperatures) - usable, default=0)
    rows = [row for row in every if row.is_usable and row.temperature > lost]
    asked = [row for row in rows if row.temperature in spec.temperatures]
    is_sign_free = bool(records[0].attrs["is_sign_free"])
    orders = _orders(
        asked, Orders(spec, vertices.is_isotropic, is_sign_free), len(spec.temperatures)
    )
    data = quantum_dataset(spec, _thermal(spec, rows, every[-1], vertices), vertices.system.sites)
    signs = {row.temperature: row.sign for row in every}
    value, error = np.transpose([signs.get(t, (np.nan, np.nan)) for t in spec.temperatures])
    data = data.assign(with_error("sign", variable("temperature", value, "mean sign"), error))
    data.attrs["sign_problem"] = "no" if is_sign_free else "yes"
    if asked:
        data.attrs["lowest_temperature"] = asked[0].temperature
    orders |= ordering_variables(spec.model, np.diag(spec.box or []).tolist())
    return attach_warnings(data.assign(orders), _warnings(spec, asked, lost))


def _padded(values: list, count: int, blank: Array | float | str = np.nan) -> Array:
    """The values are those of the hottest temperatures."""
    return np.array([blank] * (count - len(values)) + values)


def _thermal(spec: QuantumProblem, rows: list[_Row], any_row: _Row, vertices: Vertices) -> Thermal:
    found, probes = [row.thermal() for row in rows], spec.probes.shape[1]
    energy, capacity = (
        Estimate(*np.reshape([each[name] for each in found[::-1]], (-1, 2)).T)
        for name in ("energy", "heat_capacity")
    )
    betas = np.array([row.beta for row in rows[::-1]])
    for each, *pair in zip(found[::-1], *entropy(betas, energy, capacity, vertices.variance)):
        each["entropy"] = Estimate(*pair)
    kept = [each for each, row in zip(found, rows) if row.temperature in spec.temperatures]

    def column(name: str, *shape: int) -> Estimate:
        blank = np.full((2, *shape), np.nan)
        table = _padded([each[name] for each in kept], len(spec.temperatures), blank)
        return Estimate(table[:, 0], table[:, 1])

    energy, factors = column("energy"), column("factors", *any_row.blocks["factors"].shape[1:])
    channels, neutrons = (Estimate(*(part[:, k] for part in factors)) for k in (slice(3), 3))
    return Thermal(
        energy=energy._replace(value=energy.value + vertices.system.constant),
        heat_capacity=column("heat_capacity"),
        entropy=column("entropy"),
        magnetisation=column("magnetisation", probes),
        susceptibility=column("susceptibility", probes),
        structure_factor=channels,
        neutron_structure_factor=neutrons if spec.wavevectors else None,
    )


def _orders(rows: list[_Row], orders: Orders, count: int) -> dict[str, xr.Variable]:
    variables: dict[str, xr.Variable] = {}
    phases = ["paramagnet"] * len(rows)
    for multipole in reversed(KINDS):
        found: list[Order] = []
        table = []
        for k, row in enumerate(rows):
            found.append(order := orders.strongest(row.power, multipole, found[-1] if k else None))
            moments = orders.moments(row.blocks, order, row.power)
            moments = moments * (np.nan if row.lacks_pairs and order.kind == 4 else 1)
            if order.kind in ALONG and not orders.is_isotropic:  # worms turn any other quickly
                row.watch(moments)
            with np.errstate(invalid="ignore", divide="ignore"):
                pair = row.derived(
                    lambda m: np.array([m[0] ** 0.5, 1 - m[1] / (3 * m[0] ** 2)]), 0, moments
                )
            table.append([pair.value, np.where(pair.error > 0, pair.error, np.nan)])
            if order.is_ordered:
                phases[k] = f"{multipole} order at {describe(order.q)}"
        values, errors = _padded(table, count, np.full((2, 2), np.nan)).transpose(1, 2, 0)
        name = f"{multipole}_spontaneous"
        meanings = {
            name: f"rms of the strongest {multipole} moment per site that is not induced",
            f"{multipole}_binder": f"1 − ⟨m⁴⟩/3⟨m²⟩² of {name}",
        }
        for (key, meaning), value, error in zip(meanings.items(), values, errors):
            variables |= with_error(key, variable("temperature", value, meaning), error)
        q = _padded([order.q for order in found], count, np.full(orders.dimension, np.nan))
        variables[f"{name}_q"] = variable("temperature axis", q, f"wave vector of {name}", "r.l.u.")
    meaning = "the order that breaks a symmetry"
    return variables | {"phase": variable("temperature", _padded(phases, count, ""), meaning)}


def _warnings(spec: QuantumProblem, rows: list[_Row], lost: float) -> list[str]:
    warnings = []
    if lost:
        reach = f"stops at T = {rows[0].temperature:.4g}" if rows else "reaches no temperature"
        text = (
            f"this model has a sign problem, so Monte Carlo {reach}: at T = {lost:.4g} the mean "
            "sign is lost in its noise, and results from there down are NaN. A smaller `size` "
            "reaches lower, and more `steps` a little; or use `exact` or `series`"
        )
        warnings.append(coded("sign-problem", text))
    if spec.wavevectors and (lacking := [row.temperature for row in rows if row.lacks_pairs]):
        text = (
            f"the channels Q and A of `structure_factor` are NaN at T = {listed(lacking)}: Monte "
            "Carlo cannot sample the quadrupoles across the axis there. All else holds"
        )
        warnings.append(coded("quadrupoles-unsampled", text))
    if slow := [row for row in rows if row.steps < _LEAST_STEPS or row.slowness > _SLOW]:
        needed = 10 * max(slow[0].steps, _LEAST_STEPS)
        text = (
            f"quantum Monte Carlo has not converged at T = {listed([r.temperature for r in slow])}"
            f", and its errors may be too small; raise `steps` to {needed} or more"
        )
        warnings.append(coded("short-quantum-run", text))
    return warnings
