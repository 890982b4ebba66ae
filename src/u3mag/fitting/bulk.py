"""Susceptibility, magnetisation and heat capacity in a fit, from the quantum series."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np
import xarray as xr
from scipy.integrate import lebedev_rule
from scipy.interpolate import make_interp_spline

from u3mag.errors import coded
from u3mag.fitting.comparison import Comparison, Refined
from u3mag.fitting.joint import Scatterer
from u3mag.fitting.measured import Measured
from u3mag.many_body.operators import spin_frame
from u3mag.many_body.series.expansion import Expansion
from u3mag.many_body.series.summation import estimated, trusted, watched
from u3mag.model.algebra import Array
from u3mag.model.units import EMU_PER_MOLE, GAS_CONSTANT, IN_MEV, Units
from u3mag.storage.datasets import variable

_QUANTITIES = {
    "susceptibility": ("molar susceptibility", "emu/mol"),
    "magnetisation": ("magnetisation per ion", "mu_B"),
    "heat_capacity": ("molar heat capacity", "J/(mol K)"),
}
_KELVIN_PER_TESLA = 1.5  # g μ_B/k_B, roughly
_WEAK = 0.1  # g μ_B B/k_B T, under which the response is linear to 0.2%
_QUICK_STEP, FINE_STEP = 1.0, 0.4  # of g μ_B B/k_B T, between the fields that are solved
_POWDER_RULES = [(3, 5), (4, 7), (6, 11), (9, 17)]  # Gauss's points, or else Lebedev's degree
_POWDER_TOLERANCE = 3e-3
_SECONDS = (0.007, 0.017, 0.7)  # for each of `BulkTable.orders`


@dataclass(frozen=True)
class BulkData:
    quantity: str
    observed: list[float]  # in emu/mol, μ_B or J/(mol K)
    error: list[float] | None
    temperature: list[float]  # in kelvin
    field: list[float]  # in tesla


@dataclass(frozen=True, kw_only=True)
class BulkTable(Measured):
    data: BulkData
    units: Units
    direction: list[float] | None  # of the field; None for a powder
    axes: list[list[float]]  # about which the magnet is symmetric at any values: 0, 1 or 3
    scale: float | None = 1.0
    background: float | None = 0.0
    orders: tuple[int, int, int] = (4, 4, 4)  # of the search, of a descent, and of the result
    is_rough: bool = False

    def comparison(self) -> "Bulk":
        return Bulk(self)

    def stages(self) -> list[Measured]:
        return [replace(self, is_rough=True)]

    def seconds(self, sites: int) -> float:
        return max(_SECONDS[not self.is_rough], 0.002 * Bulk(self).hamiltonians(_QUICK_STEP))

    def afforded(self, magnet: Scatterer) -> "BulkTable":
        """With the orders that there is time for, on magnets like this one."""
        bulk = Bulk(self)
        one = bulk.expansion(magnet, bulk.fields.max(), bulk.directions(0)[0][-1], np.ones(60))
        counts = [bulk.hamiltonians(step) for step in (_QUICK_STEP, _QUICK_STEP, FINE_STEP)]
        first, second, third = (one.affordable(s / count) for s, count in zip(_SECONDS, counts))
        return replace(self, orders=(first, second, third))


class Bulk(Comparison):
    """The series is summed on a grid of fields and temperatures, which splines take to the rows."""

    needs_order = False

    def __init__(self, table: BulkTable) -> None:
        super().__init__(data := table.data)
        self.table, self.scale, self.background = table, table.scale, table.background
        self.temperatures, self.fields = np.array(data.temperature), np.abs(data.field)
        self._strengths = _KELVIN_PER_TESLA * self.fields / self.temperatures
        self._kelvin = IN_MEV["K"] / IN_MEV[table.units.energy]
        self._is_magnetic = data.quantity != "heat_capacity"
        self._is_linear = self._strengths.max() <= _WEAK * self._is_magnetic
        # What turns C/k_B, or M/B in μ_B per tesla, into the rows.
        forms: dict[str, tuple[Array | float, Array]] = {
            "susceptibility": (EMU_PER_MOLE, self.shape),
            "magnetisation": (np.array(data.field), np.array(data.field) / EMU_PER_MOLE),
            "heat_capacity": (GAS_CONSTANT, self.temperatures**3),
        }
        self._factor, self.shape = forms[data.quantity]
        self.background_unit = "emu/mol" if self._is_magnetic else "J/(mol K^4)"
        if data.error is None:  # they are taken as a share of the values, unless those cross zero
            floor = np.abs(self.observed).mean() * (1 if data.quantity == "magnetisation" else 0.01)
            self.errors = np.hypot(self.observed, floor)

    def quantity(self, units: Units) -> tuple[str, str]:
        return _QUANTITIES[self.data.quantity]

    def coordinates(self, units: Units) -> dict[str, xr.Variable]:
        places = {
            "temperature": variable("row", self.temperatures, "true temperature", "K"),
            "field": variable("row", self.data.field, "applied field", "T"),
        }
        sweeps_field, sweeps_heat = (
            np.ptp(x) > 0.05 * x.max() for x in (self.fields, self.temperatures)
        )
        by_field = sweeps_field and (self.data.quantity == "magnetisation" or not sweeps_heat)
        return dict(reversed(places.items())) if by_field else places

    def predict(self, subject: Scatterer) -> Array:
        return self._quick(subject, self.table.orders[not self.table.is_rough], 0, _QUICK_STEP)

    def refined(self, subject: Scatterer) -> Refined:
        if self.table.is_rough:
            # The search keeps these errors as it goes, so they allow for couplings twice as strong.
            value = self.predict(subject)
            _, error, lowest = self._checked(subject, 0, _QUICK_STEP, colder=2)
            error = np.where(self.temperatures < 2 * lowest, np.abs(self.observed), error)
            return Refined(value, np.where(self.temperatures < lowest, np.inf, error))
        rule, missed = self._powder_rule(subject)
        value, error, lowest = self._checked(subject, rule, FINE_STEP)
        error = error + missed + self._is_linear * self._strengths**2 / 6 * np.abs(value)
        if not (cold := self.temperatures < lowest).any():
            return Refined(value, error)
        low, high = self.temperatures[cold].min(), self.temperatures[cold].max()
        text = (
            f"{cold.sum()} of the {len(cold)} rows, from {low:.3g} K to {high:.3g} K, are left "
            f"out: the fitted magnet's quantum series holds only down to {lowest.max():.3g} K"
        )
        return Refined(value, np.where(cold, np.inf, error), [coded("cold-rows", text)])

    def directions(self, rule: int) -> tuple[Array, Array]:
        """Of the field, and their weights. Reversing it changes nothing."""
        table, (points, degree) = self.table, _POWDER_RULES[rule]
        if table.direction or self._is_linear or len(table.axes) == 3:
            return np.array([table.direction or [0.0, 0.0, 1.0]]), np.ones(1)
        if table.axes:
            heights, weights = (x[points:] for x in np.polynomial.legendre.leggauss(2 * points))
            across, _, along = spin_frame(np.array(table.axes[0]))
            return np.outer(np.sqrt(1 - heights**2), across) + np.outer(heights, along), weights
        vectors, weights = lebedev_rule(degree)
        half = [0.011, 0.13, 1] @ vectors > 0
        return vectors.T[half], weights[half] / weights[half].sum()

    def hamiltonians(self, step: float) -> int:
        return len(self._field_grid(step)[0]) * len(self.directions(0)[1])

    def expansion(
        self, magnet: Scatterer, field: float, along: Array, energies: Array
    ) -> Expansion:
        """The table's field takes the place of the study's."""
        model, neutrons = magnet
        g_factor = neutrons.site_g(model.lattice.basis)
        moments = along @ g_factor
        zeeman = self.table.units.bohr_magneton * field * moments * (not self._is_linear)
        probes = g_factor if self._is_linear and not self.table.direction else moments[:, None]
        probes = probes if self._is_magnetic else probes[:, :0]
        return Expansion(replace(model, zeeman=zeeman.tolist()), probes, energies)

    def _field_grid(self, step: float) -> tuple[Array, Array]:
        tesla = self.temperatures.min() / _KELVIN_PER_TESLA
        fields = np.maximum(self.fields, 1e-3 * tesla * self._is_magnetic)  # to divide by
        return _grid(np.ones_like(fields) if self._is_linear else fields, step * tesla)

    @cached_property
    def _temperature_grid(self) -> tuple[Array, Array]:
        logarithms, spline = _grid(np.log(self.temperatures), 0.08)
        return self._kelvin * np.exp(logarithms), spline

    def _picked(self, quantities: Array, field: float) -> Array:
        if not self._is_magnetic:
            return quantities[..., 1, :]
        if self._is_linear:
            responses = quantities[..., (quantities.shape[-2] + 3) // 2 :, :]
            return self.table.units.bohr_magneton * responses.mean(axis=-2)
        return quantities[..., 3, :] / field

    def _at_rows(self, values: Array, step: float) -> Array:
        """Of values [field, temperature] on the grids."""
        spline = self._field_grid(step)[1]
        return self._factor * np.vecdot(spline @ values, self._temperature_grid[1])

    def _quick(self, magnet: Scatterer, order: int, rule: int, step: float) -> Array:
        energies, fields = self._temperature_grid[0], self._field_grid(step)[0]
        terms = np.zeros((order, len(fields), len(energies)))
        for along, weight in zip(*self.directions(rule)):
            for k, field in enumerate(fields):
                expansion = self.expansion(magnet, field, along, energies)
                terms[:, k] += weight * self._picked(expansion.terms(order), field)
        return self._at_rows(estimated(expansion, terms).value, step)

    def _checked(
        self, magnet: Scatterer, rule: int, step: float, colder: float = 1
    ) -> tuple[Array, Array, Array]:
        """Each row's value, its error at a temperature `colder` by this factor, and the lowest
        usable temperature in its field."""
        energies, (fields, spline) = self._temperature_grid[0], self._field_grid(step)
        every = watched(magnet[0], np.append(energies, energies / colder))
        found, lowest = np.zeros((2, len(fields), len(energies))), np.zeros(len(fields))
        for along, weight in zip(*self.directions(rule)):
            for k, field in enumerate(fields):
                expansion = self.expansion(magnet, field, along, every)
                estimate = estimated(expansion, expansion.terms(self.table.orders[2]))
                for own, part, at in zip(found, estimate, (energies, energies / colder)):
                    own[k] += weight * self._picked(part, field)[np.searchsorted(every, at)]
                doubted = every[~trusted(expansion, estimate)].max(initial=0)
                lowest[k] = max(lowest[k], 1.001 * doubted / self._kelvin)
        value, error = (self._at_rows(each, step) for each in found)
        return value, np.abs(error), ((np.abs(spline) > 0.2) * lowest).max(axis=1)

    def _powder_rule(self, magnet: Scatterer) -> tuple[int, Array | float]:
        """The first that the next hardly changes, and by how much it does. Pairs of sites tell."""
        if len(self.directions(0)[1]) == 1:
            return 0, 0.0
        last = self._quick(magnet, 2, 0, _QUICK_STEP)
        for rule in range(len(_POWDER_RULES) - 1):
            finer = self._quick(magnet, 2, rule + 1, _QUICK_STEP)
            if (change := np.abs(finer - last)).max() < _POWDER_TOLERANCE * np.abs(finer).max():
                return rule, change
            last = finer
        return rule + 1, change


def _grid(values: Array, step: float) -> tuple[Array, Array]:
    """Points about `step` apart, or the values themselves if they are fewer; and the matrix
    [value, point] that interpolates."""
    steps, points = np.ptp(values) / step, np.unique(values)
    count = 1 if steps < 1e-3 else 2 if steps < 0.1 else max(4, ceil(steps) + 1)
    if count == 1:
        return points[:1], np.ones((len(values), 1))
    if count < len(points):
        points = np.linspace(points[0], points[-1], count)
        return points, make_interp_spline(points, np.eye(count), min(count - 1, 3))(values)
    return points, 1.0 * (values[:, None] == points)
