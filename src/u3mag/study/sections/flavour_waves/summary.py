"""The key numbers of `flavour_waves`, for the terminal."""

import numpy as np
import xarray as xr

from u3mag.model.wavevectors import describe


def highlights(data: xr.Dataset) -> list[str]:
    unit = data["energy"].units
    lines = [f"E/N = {float(data['energy']):.7g} {unit}"]
    if "boson_density" in data:
        shift, bosons = (round(float(data[x]), 12) for x in ("zero_point_energy", "boson_density"))
        lines.append(f"zero-point energy {shift + 0:.4g} {unit}, and {bosons:.3g} bosons a site")
    if data.get("order_left", 1) != 1:
        lines.append(
            f"quantum fluctuations leave {max(float(data['order_left']), 0):.0%} of the order"
        )
    if "ordering_q" in data:
        k = ", ".join(f"{x:.7g}" for x in data["ordering_q"].values)
        lines.append(f"a spiral with k = ({k}) about {describe(data['spiral_axis'].values)}")
        if np.any((peak := data.get("spiral_peak", data["ordering_q"])) != data["ordering_q"]):
            lines.append(f"its first strong Bragg peak is at {describe(peak.values)}")
    if "omega" in data:
        lowest, highest = float(data["omega"].min()), float(data["omega"].max())
        domains = f" of {int(data['domains'])} domains" if data.get("domains", 1) > 1 else ""
        lines.append(f"the bands{domains} span {lowest:.4g} to {highest:.4g} {unit} at these q")
    if "bin_error" in data:
        error, most = np.max(data["bin_error"].values), int(data["bin_points"].max())
        lines.append(f"the bins are good to {error:.1%}, with up to {most:,} points in each")
    if "powder_error" in data:
        error, most = np.max(data["powder_error"].values), int(data["directions"].max())
        lines.append(f"the powder is good to {error:.1%}, with up to {most:,} directions")
    return lines
