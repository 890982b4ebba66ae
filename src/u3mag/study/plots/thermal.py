"""What a laboratory measures against temperature, for classical and quantum results alike."""

from math import ceil

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from u3mag.model.units import EMU_PER_MOLE, GAS_CONSTANT, Units
from u3mag.plots.style import MARKERS, PAGE, panels
from u3mag.study.plots.axes import legend_above, with_unit

_MOST_PANELS = 6
_WIDE = 50  # the ratio of the largest value to the least, past which an axis is logarithmic


def measured(data: xr.Dataset) -> xr.Dataset:
    """Each panel's variable, in order, with its label as `long_name`. With units, what is measured
    comes first. What is absent, or vanishes by symmetry, is left out."""
    shown = xr.Dataset(coords=data.coords, attrs=data.attrs)

    def add(
        name: str, label: str, source: str = "", factor: xr.DataArray | float = 1, unit: str = ""
    ) -> None:
        if (source := source or name) in data and (
            (data[source] * factor).fillna(0).any() or name == "energy"
        ):
            attrs = {"long_name": label, "units": unit or data[source].units}
            shown[name] = (data[source] * factor).assign_attrs(attrs)
            shown[f"{name}_error"] = abs(data[f"{source}_error"] * factor)
            if (smooth := f"reweighted_{source}") in data and data[smooth].notnull().any():
                shown[f"{name}_curve"] = data[smooth] * factor
                shown[f"{name}_band"] = data[f"{smooth}_error"] * factor

    if (chi := "magnetic_susceptibility") in data:
        temperature, in_field = data["temperature"], data["magnetic_moment"].fillna(0).any()
        label = r"$\chi$ = d$M$/d$H$" if in_field else r"$\chi$"
        add("susceptibility", label, chi, EMU_PER_MOLE, "emu/mol")
        add("chi_t", r"$\chi T$", chi, EMU_PER_MOLE * temperature, f"emu {temperature.units}/mol")
        squared = data[chi].where(data[chi] > 1e-30) ** 2
        add("inverse_chi", r"$1/\chi$", chi, 1 / (EMU_PER_MOLE * squared), "mol/emu")
        add("magnetisation", "$M$ per ion", "magnetic_moment")
        add("heat_capacity", "$C$", factor=GAS_CONSTANT, unit="J/(mol K)")
        add("vortex_density", "vortices per site")
        add("entropy", "entropy", factor=GAS_CONSTANT, unit="J/(mol K)")
        add("energy", "energy per site")
        return shown
    add("energy", "energy per site")
    add("heat_capacity", "heat capacity per site")
    add("vortex_density", "vortices per site")
    add("entropy", "entropy per site")
    add("magnetisation", "magnetisation per ion")
    uniform = "susceptibility" if "susceptibility" in data else "dipole_susceptibility"
    add("susceptibility", "susceptibility per ion", uniform)
    add("free_energy", "free energy per site")
    return shown


def grid(count: int, **options: bool) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = ceil(count / columns)
    figure, axes = panels(rows, columns, min(PAGE, 3 * columns), 0.2 + 2.1 * rows, **options)
    for ax in axes.flat[count:]:
        ax.remove()
    return figure, list(axes.flat[:count])


def against_temperature(results: dict[str, xr.Dataset]) -> Figure:
    """Results of `measured`, by their names in the legend. Later ones have open symbols."""
    first = next(iter(results.values()))
    names = [str(name) for name in first if f"{name}_error" in first][:_MOST_PANELS]
    figure, axes = grid(len(names))
    temperatures = np.concatenate([data["temperature"] for data in results.values()])
    for ax, name in zip(axes, names):
        for k, (kind, data) in enumerate(results.items()):
            for label, part in by_direction(data, name).items():
                style = {"markerfacecolor": "white", "linestyle": "--"} if k else {}
                if len(results) == 1 and f"{name}_curve" in data:
                    _reweighted(ax, data, name)
                    label, style = "simulated", {"linestyle": "none"}
                curve(ax, part, name, " ".join(filter(None, [kind, label])), **style)
        if name in ("susceptibility", "vortex_density") and "chi_t" not in first:
            logarithmic_if_wide(ax, first[name].values)
        if name == "inverse_chi":  # a gap sends it up without end
            hottest = max(float(d[name][-1].fillna(0).max()) for d in results.values() if name in d)
            ax.set_ylim(0, min(ax.get_ylim()[1], 2 * hottest or np.inf))
        elif 0 < _WIDE * temperatures.min() < temperatures.max():
            ax.set_xscale("log")
        if len(ax.containers) > 1 or str(ax.containers[0].get_label()).startswith(
            ("along", "simul")
        ):
            legend_above(ax)
        ax.set_xlabel(with_unit("T", first["temperature"]))
        ax.set_ylabel(with_unit(first[name].long_name, first[name]), size=8)
    return figure


def _reweighted(ax: Axes, data: xr.Dataset, name: str) -> None:
    """Draw the curve between the points, with its error."""
    x, y, error = (data[key] for key in ("reweighted_temperature", f"{name}_curve", f"{name}_band"))
    ax.fill_between(x, y - error, y + error, color="0.8", linewidth=0)
    ax.plot(x, y, color="0.3", linewidth=0.6, label="reweighted")


def by_direction(data: xr.Dataset, name: str) -> dict[str, xr.Dataset]:
    """By label. Directions that symmetry makes equal share a curve."""
    if name not in data or "direction" not in data[name].dims:
        return {"": data} if name in data else {}
    values, curves = data[name].fillna(0).transpose("temperature", "direction").values, {}
    alike = np.isclose(values[:, :, None], values[:, None], rtol=1e-6, atol=0).all(axis=0)
    for k in np.unique(alike.argmax(axis=1)):
        if values[:, k].any():
            label = "along " + ", ".join(data["direction"].values[alike[k]])
            curves["" if alike.all() else label] = data.isel(direction=k)
    return curves


def curve(ax: Axes, data: xr.Dataset, name: str, label: str, **style: str) -> None:
    marker, size = MARKERS[len(ax.containers)], 3 if data.sizes["temperature"] < 40 else 1.5
    chosen = {"marker": marker, "markersize": size, "linewidth": 0.5, "elinewidth": 0.6, **style}
    values = (data[key].values for key in ("temperature", name, f"{name}_error"))
    ax.errorbar(*values, label=label, **chosen)  # type: ignore[arg-type]


def logarithmic_if_wide(ax: Axes, values: np.ndarray) -> None:
    positive = values[values > 0]
    if len(positive) and positive.max() > _WIDE * positive.min():
        ax.set_yscale("log", nonpositive="mask")
        ax.set_ylim(max(positive.min() / 2, 1e-6 * positive.max()), positive.max() * 2)


def kosterlitz_thouless_lines(ax: Axes, data: xr.Dataset) -> None:
    """Where the stiffness of a plane would jump to zero, on axes of stiffness against T."""
    if data["stiffness"].attrs.get("kosterlitz_thouless"):
        units = Units(energy=data["stiffness"].units, temperature=data["temperature"].units)
        (first, last), (low, high) = data["temperature"].values[[0, -1]], ax.get_ylim()
        slope = 2 / np.pi * units.boltzmann
        high = max(high, 1.2 * slope * first)
        for factor, style, label in (
            (1, "k--", r"KT: $2T/\pi$"),
            (4, "k:", r"if nematic: $8T/\pi$"),
        ):
            ends = np.array([first, np.clip(high / (factor * slope), first, last)])
            ax.plot(ends, factor * slope * ends, style, linewidth=0.7, label=label)
        ax.set_ylim(min(low, 0), high)
