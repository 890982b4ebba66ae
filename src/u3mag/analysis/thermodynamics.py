"""Thermodynamic estimates, with errors, from Monte Carlo records."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from u3mag.analysis.diagnostics import attach_warnings, diagnose
from u3mag.analysis.entropy import with_entropy
from u3mag.analysis.realisations import averaged
from u3mag.analysis.replicas import joined
from u3mag.analysis.rigidity import correlation_lengths, length_unit, stiffness
from u3mag.analysis.snapshots import with_snapshots
from u3mag.analysis.starts import start_warnings
from u3mag.analysis.statistics import error_of_mean, estimate, jackknife, reblock, standard_error
from u3mag.errors import coded
from u3mag.model.algebra import CHANNEL_WEIGHTS, Array
from u3mag.model.averages import induced_uniform_moments
from u3mag.model.invariance import star, symmetries
from u3mag.model.scattering import form_factor_at
from u3mag.model.wavevectors import describe
from u3mag.order.order_parameter import ordering_variables
from u3mag.progress import warnings_unlogged
from u3mag.specs import BLOCKS, Analysis, Sampling
from u3mag.storage.coordinates import q_vectors
from u3mag.storage.datasets import spec_of, stamped, variable, warnings_of, with_error

_TIMES_PER_BLOCK = 16  # a block this many autocorrelation times long is nearly independent
_MULTIPOLES = {"dipole": 3, "quadrupole": 5}  # and their numbers of components
# ξ/L at a transition hardly depends on the order: near 0.6 in three dimensions, and 0.75 in two.
ORDERED_LENGTH = {1: 0.75, 2: 0.75, 3: 0.6}
UNDETERMINED = "undetermined"
_TINY = coded(
    "tiny-size",
    "one cell cannot tell order from disorder, so `phase` is undetermined and the orders are only "
    "the lengths of the sites' moments; give a larger `size`",
)


def thermodynamics(
    records: list[xr.Dataset], spec: Analysis | None = None, cooled: Sequence[xr.Dataset] = ()
) -> xr.Dataset:
    """Records of one model and size as one dataset. Those at the same temperatures are replicas.
    Each realisation of disorder is analysed alone, and `cooled` is of the first."""
    data = _estimates(
        [each.drop_dims("snapshot", errors="ignore") for each in records], spec, cooled
    )
    return with_snapshots(data, records, spec.snapshots) if spec and spec.snapshots else data


def _estimates(
    records: list[xr.Dataset], spec: Analysis | None, cooled: Sequence[xr.Dataset]
) -> xr.Dataset:
    realisations: dict[int, list[xr.Dataset]] = {}
    for record in records:
        realisations.setdefault(_spec_of(record).ensemble.specimen.first, []).append(record)
    if len(realisations) == 1:
        return _of_one_sample(records, spec, cooled)
    with warnings_unlogged():
        data = averaged([_of_one_sample(own, spec, ()) for own in realisations.values()])
    starts = start_warnings(joined(realisations[min(realisations)]), cooled)
    return attach_warnings(data, starts + warnings_of(data))


def _of_one_sample(
    records: list[xr.Dataset], spec: Analysis | None, cooled: Sequence[xr.Dataset]
) -> xr.Dataset:
    specs, whole = [_spec_of(record) for record in records], joined(records)
    tables = [_table(record, spec or Analysis()) for record in whole]
    data = xr.concat(tables, "temperature", data_vars="all", coords="minimal", compat="override")
    ensemble = specs[0].ensemble
    data.attrs = {"sites": ensemble.sites, "size": np.array(ensemble.size)}
    warnings = [warning for record in whole for warning in diagnose(record)]
    if "phase" in data:
        data = data.assign(ordering_variables(ensemble.model, ensemble.size))
        warnings += [_TINY] * (UNDETERMINED in data["phase"])
    attach_warnings(data, start_warnings(whole, cooled) + warnings)
    seeds = [each.ensemble.seed for each in specs]
    data = data.sortby("temperature")
    if specs[0].find_order:
        data = with_entropy(data, ensemble, whole)
    return stamped(data, "thermodynamics", specs, seeds)


def _table(record: xr.Dataset, analysis: Analysis) -> xr.Dataset:
    temperatures = record["temperature"].variable
    rows = [_Row(record.isel(temperature=k), analysis) for k in range(len(temperatures))]
    columns = {
        name: (
            ("temperature", *first.dims),
            [row.variables[name].values for row in rows],
            first.attrs,
        )
        for name, first in rows[0].variables.items()
    }
    return xr.Dataset(columns, rows[0].coordinates | {"temperature": temperatures})


def _spec_of(record: xr.Dataset) -> Sampling:
    return spec_of(record, Sampling)


class _Row:
    """The estimates at one temperature."""

    def __init__(self, record: xr.Dataset, analysis: Analysis) -> None:
        self.record, self.analysis, self.spec = record, analysis, _spec_of(record)
        self.ensemble, self.units = self.spec.ensemble, self.spec.ensemble.units
        self.thermal_energy = float(record["temperature"]) * self.units.boltzmann
        self.variables: dict[str, xr.Variable] = {}
        self.coordinates: dict[str, xr.Variable] = {}
        self.blocks = BLOCKS
        self._add_all()

    def _add_all(self) -> None:
        self._add_energy()
        if "moment" in self.record:
            for index, name in enumerate(_MULTIPOLES):
                self._add_uniform_moment(index, name)
        if "order" in self.record:
            for name in _MULTIPOLES:
                self._add_order(name)
        if "structure_factor" in self.record:
            factors = self.record["structure_factor"].transpose("block", "channel", "q")
            variance = self.record["structure_factor_variance"].values.T
            meaning = "equal-time structure factor per site"
            self._add_blocked("structure_factor", "channel q", factors.values, variance, meaning)
            self.coordinates |= {str(name): axis.variable for name, axis in factors.coords.items()}
        if "magnetisation" in self.record:
            self._add_study()
            self.coordinates["direction"] = self.record["direction"].variable
        rate = self.record.get("exchange_rate", np.nan)
        meaning = "share of exchanges accepted with the next temperature of its ladder"
        self.variables["exchange_rate"] = variable("", float(rate), meaning)
        meaning = "how many groups of blocks are long enough to be independent"
        self.variables["independent_blocks"] = variable("", self.blocks, meaning)

    def _in_blocks(self, name: str) -> Array:
        bins = self.record[name].values
        return reblock(bins.reshape(-1, *bins.shape[2:]), BLOCKS)

    def _add_sampled(
        self, name: str, value: xr.Variable, error: ArrayLike, time: ArrayLike, count: ArrayLike
    ) -> None:
        dims = " ".join(map(str, value.dims))
        self.variables |= with_error(name, value, error)
        self.variables[f"{name}_tau"] = variable(
            dims, time, f"integrated autocorrelation time of {name}", "steps"
        )
        self.variables[f"{name}_samples"] = variable(dims, count, f"effective samples of {name}")

    def _add_binned(self, name: str, meaning: str, unit: str = "1") -> float:
        bins, squares = self.record[name].values, self.record[f"{name}_square"].values
        mean, error, time, count = estimate(bins, squares, self.spec.bin_length)
        self._add_sampled(name, variable("", mean, meaning, unit), error, time, count)
        self.variables[f"{name}_blocks"] = variable(
            "block", self._in_blocks(name), f"block means of {name}", unit
        )
        fitting = np.nan_to_num(2 * count / _TIMES_PER_BLOCK)
        self.blocks = min(self.blocks, BLOCKS if fitting >= 32 else 16 if fitting >= 16 else 8)
        return error

    def _add_blocked(
        self, name: str, dims: str, blocks: Array, variance: Array, meaning: str
    ) -> None:
        """A quantity that was measured at most once a bin."""
        error = standard_error(reblock(blocks, self.blocks))
        count = np.where(variance > 0, variance, np.nan) / error**2
        steps = self.record.sizes["replica"] * self.spec.bins * self.spec.bin_length
        value = variable(dims, blocks.mean(axis=0), meaning)
        self._add_sampled(name, value, error, steps / (2 * count), count)

    def _add_derived(
        self, name: str, meaning: str, unit: str, function: Callable[..., Array], *blocks: Array
    ) -> None:
        value, error = jackknife(function, *(reblock(b, self.blocks) for b in blocks))
        dims = "direction" if value.ndim else ""
        self.variables |= with_error(name, variable(dims, value, meaning, unit), error)

    def _add_energy(self) -> None:
        error = self._add_binned("energy", "energy per site", self.units.energy)
        if "excess_heat" in self.record and np.isfinite(error):
            self._sharpen_energy()
        factor = self.ensemble.sites / self.thermal_energy**2
        energy, square = self._in_blocks("energy"), self._in_blocks("energy_square")
        meaning = "heat capacity per site"
        self._add_derived(
            "heat_capacity", meaning, "k_B", lambda e, e2: factor * (e2 - e**2), energy, square
        )
        if np.isnan(error):
            self.variables["heat_capacity_error"].values = np.array(np.nan)
        about_mean = factor * (square - 2 * energy * energy.mean() + energy.mean() ** 2)
        self.variables["heat_capacity_blocks"] = variable(
            "block", about_mean, "block means of heat_capacity", "k_B"
        )

    def _sharpen_energy(self) -> None:
        """The excess heat has a mean of zero, so any multiple of it may be taken from E."""
        covariance = np.cov(self._in_blocks("energy"), self._in_blocks("excess_heat"))
        if not covariance[1, 1] > 0:
            return
        share = covariance[0, 1] / covariance[1, 1]
        bins = self.record["energy"].values - share * self.record["excess_heat"].values
        # The share is fitted to the same blocks, which costs two of them.
        error = error_of_mean(bins) * np.sqrt((BLOCKS - 1) / (BLOCKS - 3))
        if not np.isfinite(error):
            return
        gain = (self.variables["energy_error"].values / error) ** 2
        for name, values in {
            "energy": bins.mean(),
            "energy_error": error,
            "energy_samples": gain * self.variables["energy_samples"].values,
            "energy_blocks": reblock(bins.ravel(), BLOCKS),
        }.items():
            self.variables[name] = self.variables[name].copy(data=np.asarray(values))

    def _add_uniform_moment(self, index: int, name: str) -> None:
        self._add_binned(f"{name}_squared", f"mean square of the uniform {name} moment per site")
        weights = CHANNEL_WEIGHTS[index]
        factor = self.ensemble.sites / (self.thermal_energy * weights.sum())
        moment = self._in_blocks("moment")
        if self.spec.find_order:
            box = (self.ensemble.model, self.ensemble.size, self.ensemble.specimen)
            moment = moment @ induced_uniform_moments(*box)
        self._add_derived(
            f"{name}_susceptibility",
            f"uniform {name} susceptibility per site, mean over its {_MULTIPOLES[name]} components",
            self.units.per_energy,
            lambda mean, square: factor * (square - mean**2 @ weights),
            moment,
            self._in_blocks(f"{name}_squared"),
        )

    def _add_order(self, name: str) -> None:
        record = self.record.sel(multipole=name)
        order, square = record["order"].values, record["order_square"].values
        meaning = f"{name} moment per site at the ordering wave vector"
        self._add_blocked(f"{name}_order", "", order, square.mean() - order.mean() ** 2, meaning)
        factor = self.ensemble.sites / self.thermal_energy
        self._add_derived(
            f"{name}_order_susceptibility",
            f"N (⟨m²⟩ − ⟨|m|⟩²)/T of {name}_order",
            self.units.per_energy,
            lambda mean, mean_square: factor * (mean_square - mean**2),
            order,
            square,
        )
        self.variables[f"{name}_ordering_q"] = record["ordering_q"].variable

    def _add_study(self) -> None:
        """What only a study measures."""
        record = self.record
        self._add_by_direction("magnetisation", "susceptibility", "⟨S⟩ per site")
        if "magnetic_moment" in record:
            self._add_by_direction("magnetic_moment", "magnetic_susceptibility", "g·⟨S⟩ per ion")
        for name in _MULTIPOLES:
            self._add_spontaneous(name)
        self.variables["phase"] = variable("", self._phase(), "the order that breaks a symmetry")
        unit, phase = length_unit(self.ensemble), str(self.variables["phase"].values)
        if "peak_fall" in record:
            self.variables |= correlation_lengths(record, self.blocks, phase, unit)
        if "twist_current" in record:
            self.variables |= stiffness(record, self.blocks, self.ensemble, unit)
        if "neutron_structure_factor" in record:
            name, form = "neutron_structure_factor", self._form_factor() ** 2
            blocks, variance = record[name].values, record[f"{name}_variance"].values
            meaning = "unpolarised neutron intensity per site, over all energies"
            self._add_blocked(name, "q", form * blocks, form**2 * variance, meaning)
        if self.analysis.vortices and "vortex_density" in record:
            blocks, variance = (record[f"vortex_density{end}"].values for end in ("", "_variance"))
            self._add_blocked("vortex_density", "", blocks, variance, "Z₂ vortices per site")

    def _form_factor(self) -> Array:
        if self.analysis.form_factor is None:
            return np.ones(1)
        momentum = self.ensemble.model.lattice.cartesian_q(q_vectors(self.record))
        return form_factor_at(self.analysis.form_factor, np.linalg.norm(momentum, axis=-1))

    def _add_by_direction(self, name: str, response: str, meaning: str) -> None:
        unit, per_field, factor = "1", self.units.per_energy, 1.0
        if name == "magnetic_moment":
            unit, per_field, factor = "mu_B", "mu_B/T", self.units.bohr_magneton
        factor *= self.ensemble.sites / self.thermal_energy
        means, seen = self.record[name].values, self.record[f"{name}_seen"].values
        # Where symmetry makes a mean zero, it keeps the error that the run alone would give it.
        series = np.where(means.any(axis=(0, 1)), means, seen)
        errors = [error_of_mean(bins) for bins in np.moveaxis(series, -1, 0)]
        value = variable("direction", means.mean(axis=(0, 1)), meaning, unit)
        self.variables |= with_error(name, value, errors)
        self._add_derived(
            response,
            f"change of {name} with a field along the same direction",
            per_field,
            lambda mean, square: factor * (square - mean**2),
            self._in_blocks(name),
            self._in_blocks(f"{name}_square"),
        )

    def _add_spontaneous(self, name: str) -> None:
        record = self.record.sel(multipole=name)
        order, square, fourth = (
            record[f"spontaneous{power}"].values for power in ("", "_square", "_fourth")
        )
        meaning = f"strongest {name} moment per site that no field or anisotropy induces"
        self._add_derived(f"{name}_spontaneous", meaning, "1", lambda mean: mean, order)
        self.variables[f"{name}_spontaneous_q"] = record["spontaneous_q"].variable
        self._add_derived(
            f"{name}_binder",
            f"1 − ⟨m⁴⟩/3⟨m²⟩² of {name}_spontaneous",
            "1",
            lambda second, fourth: 1 - fourth / (3 * second**2),
            square,
            fourth,
        )

    def _phase(self) -> str:
        """A peak stands 1 + (2πξ/L)² times above its neighbours."""
        least = 1 + (2 * np.pi * ORDERED_LENGTH[self.ensemble.model.lattice.dimension]) ** 2
        for name in _MULTIPOLES:
            record = self.record.sel(multipole=name)
            if record["sharpness"] > least:
                return (
                    f"{name} order at {describe(self._usual_arm(record['spontaneous_q'].values))}"
                )
        return "paramagnet" if max(self.ensemble.size) > 1 else UNDETERMINED

    def _usual_arm(self, q: Array) -> Array:
        """All domains share one name. With a basis, folding q could lose its Bragg peak."""
        model = self.ensemble.model
        images = np.array([each.rotation for each in symmetries(model)]) @ q
        arms = star(model, q) if model.lattice.basis == 1 else np.vstack([images, -images]) + 0.0
        return min(
            arms, key=lambda arm: (min(arm) < -1e-9, abs(arm).sum().round(6), *-arm.round(6))
        )


def blocks_of(data: xr.Dataset, name: str) -> Array:
    """[block, temperature], in blocks long enough for every temperature. A block covers the same
    stretch of a run at each temperature, so resampling them allows for replica exchange."""
    blocks = data[f"{name}_blocks"].transpose("block", "temperature").values
    return reblock(blocks, int(data["independent_blocks"].min()))
