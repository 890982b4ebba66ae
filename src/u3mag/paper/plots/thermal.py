"""Figures of equilibrium quantities."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from u3mag.plots.style import MARKERS, panels, path_axis, points
from u3mag.wording import bracketed

_CAPACITY, _TEMPERATURE = r"$c/k_\mathrm{B}$", "$T/J$"
_SYMBOLS = r"filled: $\Delta E/\Delta T$; open: fluctuations of $E$"
_PEAK = {"peak_temperature": "$T^*$", "peak_height": "height", "peak_width": "width at 4/5 of it"}
_SCHEMES = {
    "metropolis_5d": ("5-D update", "s"),
    "metropolis_4d": ("4-D update", "^"),
    "director": ("d-vectors", "o"),
}


def sphere_moments(data: xr.Dataset) -> Figure:
    figure, ((mean, miss),) = panels(1, 2)
    for m in data["coordinate"].values:
        moment = data["second_moment"].sel(coordinate=m)
        mean.semilogx(data["points"], moment, lw=0.7, label=f"$m = {m}$")
        miss.loglog(data["points"], abs(moment - 1 / 6), lw=0.4, alpha=0.5)
    mean.axhline(1 / 6, color="k", lw=0.8, label="1/6")
    for sign, label in ((1, r"$\pm\sigma/\sqrt{n}$"), (-1, None)):
        mean.plot(data["points"], 1 / 6 + sign * data["envelope"], "k--", lw=0.7, label=label)
    spread = np.sqrt(((data["second_moment"] - 1 / 6) ** 2).mean("coordinate"))
    miss.plot(data["points"], spread, "k", label="rms of the six")
    miss.plot(data["points"], data["envelope"], "k--", lw=0.7, label=r"$\sigma/\sqrt{n}$")
    miss.set(ylabel=r"$|\langle x_m^2\rangle - 1/6|$", ylim=(float(data["envelope"][-1]) / 20, 0.3))
    mean.set_ylabel(r"$\langle x_m^2\rangle$")
    for ax, columns in ((mean, 2), (miss, 1)):
        ax.set(xlabel="number of points $n$", xlim=data["points"].values[[0, -1]])
        ax.legend(ncols=columns, loc="upper right")
    return figure


def _best_capacity(data: xr.Dataset, prefix: str = "") -> xr.Dataset:
    """The `curve` of c(T) if the data hold one. If not, the energy's slope where they hold that,
    and elsewhere the fluctuations."""

    def curve(axis: str, name: str) -> xr.Dataset:
        columns = {"c": data[name], "c_error": data[f"{name}_error"]}
        values = {key: ("T", column.values) for key, column in columns.items()}
        return xr.Dataset(values, {"T": data[axis].values}).assign(is_slope=axis.endswith("point"))

    if f"{prefix}curve" in data:
        best = curve(f"{prefix}curve_temperature", f"{prefix}curve").assign(is_slope=True)
        return xr.concat([best.dropna("T")], "T", data_vars="all")
    own = f"{prefix}heat_capacity"
    fluctuations = curve(f"{prefix}temperature", own if own in data else prefix.rstrip("_"))
    if f"{prefix}energy_slope" not in data:
        return xr.concat([fluctuations.dropna("T", subset=["c"])], "T", data_vars="all")
    slopes = curve(f"{prefix}midpoint", f"{prefix}energy_slope")
    lacking = np.ones(fluctuations.sizes["T"] - 1, dtype=bool)
    lacking[: slopes.sizes["T"]] = slopes["c"].isnull()
    lacking &= "span" not in data.attrs
    needed = np.r_[False, lacking] | np.r_[lacking, False]
    return xr.concat([slopes.dropna("T"), fluctuations.isel(T=needed)], "T", "all").sortby("T")


def _capacity_curve(ax: Axes, curve: xr.Dataset, label: str = "", **style: Any) -> None:
    ax.plot(curve["T"], curve["c"], color=style["color"], lw=0.5)
    for is_slope, face in ((True, style["color"]), (False, "w")):
        chosen = curve.isel(T=curve["is_slope"].values == is_slope)
        points(ax, chosen["T"], chosen, "c", mfc=face, **style)
    ax.plot([], [], lw=0.5, label=label, **style)


def _band(ax: Axes, curve: xr.Dataset, colour: str) -> None:
    ax.plot(curve["T"], curve["c"], color=colour, lw=0.8)
    low, high = curve["c"] - curve["c_error"], curve["c"] + curve["c_error"]
    ax.fill_between(curve["T"], low, high, color=colour, alpha=0.25, lw=0)


def two_peaks(data: xr.Dataset) -> Figure:
    figure, ((whole, detail),) = panels(1, 2, height=3.2)
    sizes, schemes = data["size"].values, data["scheme"].values
    for ax, nudge in ((whole, 0.0), (detail, 4e-4)):
        for k, size in enumerate(sizes):
            at, colour = data.sel(size=size), f"C{k}"
            fast = _best_capacity(at)
            _band(ax, fast, colour)
            for n, scheme in enumerate(schemes):
                offset = nudge * (k * len(schemes) + n - (len(sizes) * len(schemes) - 1) / 2)
                style = {"marker": _SCHEMES[scheme][1], "color": colour, "mfc": "w"}
                curve = _best_capacity(at.sel(scheme=scheme), "scheme_")
                points(
                    ax, curve["T"] + offset, curve, "c", elinewidth=0.4, ms=2.3, mew=0.5, **style
                )
        ax.set(xlabel=_TEMPERATURE, ylabel=_CAPACITY)
    handles = [
        Line2D([], [], color="k", marker=m, mfc="w", ls="", label=name)
        for name, m in _SCHEMES.values()
    ]
    handles.append(Line2D([], [], color="k", label="heat bath"))
    for k, size in enumerate(sizes):
        at = data.sel(size=size)
        peaks = map(bracketed, at["peak_temperature"].values, at["peak_temperature_error"].values)
        handles.append(Line2D([], [], color=f"C{k}", lw=3, label=f"L = {size}: {', '.join(peaks)}"))
    figure.legend(handles=handles[:4], loc="outside upper center", ncols=4)
    whole.legend(
        handles=handles[4:], loc="lower left", title="peaks", title_fontsize=8, alignment="left"
    )
    whole.set_title(f"$J_1 = {data.attrs['j1']:g}$, $J_2 = {data.attrs['j2']:g}$")
    whole.set_ylim(bottom=0)
    curves = [_best_capacity(data.sel(size=size)) for size in sizes]
    near = np.concatenate([c["c"].sel(T=slice(*data.attrs["lower_peak"])) for c in curves])
    low, high = near.min(), near.max()
    detail.set(xlim=data.attrs["lower_peak"], ylim=(low - 0.15, high + 0.15))
    detail.set_title("detail; symbols moved apart in $T$")
    return figure


def heat_capacity(data: xr.Dataset) -> Figure:
    figure, ((whole, detail),) = panels(1, 2, height=3.3)
    for k, size in enumerate(data["size"].values):
        at, style = data.sel(size=size), {"marker": MARKERS[k], "color": f"C{k}", "ms": 2}
        curve, label = _best_capacity(at), f"L = {size}"
        _capacity_curve(whole, curve, label, **style)
        _band(detail, curve, f"C{k}")
        names = [name for name in _PEAK if name in at]
        label = ", ".join(bracketed(at[name], at[f"{name}_error"]) for name in names)
        detail.plot(curve["T"], curve["c"], ls="", label=label, **style)
    low, high = (float(f(data["peak_temperature"].fillna(0.43))) for f in (np.min, np.max))
    height = float(data["heat_capacity"].max())
    detail.set(xlim=(low - 0.025, high + 0.035), ylim=(0.3 * height, 1.04 * height))
    whole.set(xlim=(0, None), ylim=(0, None))
    for ax in (whole, detail):
        ax.set(xlabel=_TEMPERATURE, ylabel=_CAPACITY)
    whole.legend(loc="upper right")
    title = ", ".join(_PEAK[name] for name in names)
    detail.legend(loc="lower center", title=title, title_fontsize=8, handletextpad=0)
    detail.set_title("detail; bands are one standard error")
    return figure


def ordered_moment(data: xr.Dataset) -> Figure:
    figure, ((moment, slope),) = panels(1, 2)
    for k, size in enumerate(data["size"].values):
        style = {"marker": MARKERS[k], "linestyle": "-", "linewidth": 0.5, "ms": 2}
        at = data.sel(size=size).dropna("temperature", subset=["quadrupole_squared"])
        points(moment, at["temperature"], at, "quadrupole_squared", label=f"L = {size}", **style)
    moment.plot(0, 8 / 3, "k*", ms=6, clip_on=False, label="8/3")
    moment.set(xlabel=_TEMPERATURE, ylabel=r"$\mathbf{Q}^2$", xlim=(0, 0.7), ylim=(0, 2.8))
    moment.legend()
    a, mu, nu, xi = data["coefficient"].values
    formula = rf"${a:.3f} {mu:+.4f}\,\ln L {nu:+.3f}/L {xi:+.2f}/L^2$"
    slope.semilogx(data["fit_size"], -data["slope_fit"], color="C4", label=formula)
    slope.plot(data["theory_size"], -data["theory_slope"], "o", color="C1", label="lattice sums")
    negated = data.assign(slope=-data["slope"])
    points(
        slope,
        data["size"],
        negated,
        "slope",
        marker="s",
        ms=5,
        mfc="none",
        color="C0",
        label="Monte Carlo",
    )
    slope.set(xlabel="$L$", ylabel=r"$-\alpha(L)\,J$")
    slope.margins(y=0.15)
    slope.legend(loc="upper left")
    return figure


def structure_factor(data: xr.Dataset) -> Figure:
    figure, axes = panels(1, 3, height=2.5)
    for ax, channel in zip(axes.flat, data["channel"].values):
        at = data.sel(channel=channel)
        ax.plot(at["q_theory"], at["theory"], color="C1", label="low-$T$ theory", zorder=3, lw=0.8)
        points(ax, at["distance"], at, "simulation", ms=2.2, color="C0", label="Monte Carlo")
        path_axis(ax, data["distance"])
        ax.set_ylabel(rf"$S_\mathrm{{{channel}}}(\mathbf{{q}})\,J/T$")
        if channel != "S":
            ax.set(yscale="log", ylim=(None, 1.6 * float(at["simulation"].max())))
            ax.set_ylim(bottom=0.7 * float(at["simulation"].min()))
    axes[0, 1].legend(loc="upper center", frameon=True, edgecolor="none", framealpha=1)
    axes[0, 1].set_title(f"L = {data.attrs['size']}, T = {float(data['temperature']):g}")
    return figure


def comparison(data: xr.Dataset) -> Figure:
    figure, ((linear, logarithmic),) = panels(1, 2, height=3.1)
    sizes = {
        "quantum": data.attrs["quantum_size"],
        "u3": data.attrs["size"],
        "o3": data.attrs["size"],
    }
    for k, (method, name) in enumerate({"quantum": "quantum", "u3": "u(3)", "o3": "O(3)"}.items()):
        temperature, tail = data[f"{method}_temperature"], data.sel(simulation=method)
        style: dict[str, Any] = {"marker": MARKERS[k], "color": f"C{k}", "ms": 2.5}
        curve = _best_capacity(data, f"{method}_")
        curve["is_slope"] |= method == "quantum"
        _capacity_curve(linear, curve, f"{name}, L = {sizes[method]}", **style)
        _capacity_curve(logarithmic, curve, **style)
        hot = np.geomspace(3, 1.2 * float(temperature.max()), 2)
        label = f"{bracketed(tail['tail'], tail['tail_error'])}$/T^2$"
        logarithmic.plot(hot, float(tail["tail"]) / hot**2, color=f"C{k}", lw=0.7, label=label)
    if "cold_law" in data:
        cold, speed = np.array([0.13, 1]), bracketed(data["velocity"], data["velocity_error"])
        label = rf"$3\sqrt{{3}}\,\zeta(3)\,T^2/\pi v^2$, $v$ = {speed}"
        logarithmic.plot(cold, float(data["cold_law"]) * cold**2, "k--", lw=0.7, label=label)
    linear.set(xscale="log", xlabel=_TEMPERATURE, ylabel=_CAPACITY, ylim=(0, None))
    logarithmic.set(
        xscale="log", yscale="log", xlabel=_TEMPERATURE, ylabel=_CAPACITY, ylim=(2e-6, 20)
    )
    linear.legend(loc="upper right")
    linear.set_title(_SYMBOLS)
    logarithmic.legend(loc="lower left", labelspacing=0.2)
    return figure
