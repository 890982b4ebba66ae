"""The key numbers of `ground_state`, for the terminal."""

import xarray as xr

from u3mag.model.wavevectors import describe


def highlights(data: xr.Dataset) -> list[str]:
    energy, net = data["energy"], data.get("magnetic_moment", data["magnetisation"])
    components = ", ".join(f"{value:.4g}" for value in net.values)
    orders = (
        f"{name} order {float(data[f'{name}_order']):.4g} at q = "
        + describe(data[f"{name}_ordering_q"].values)
        for name in ("dipole", "quadrupole")
        if data[f"{name}_order"] > 0
    )
    return [
        f"{data['phase'].item()}, in cell: {data['cell'].values.tolist()}",
        f"E/N = {float(energy):.8g} {energy.units}; "
        f"magnetisation ({components}){' μB' * (net.units == 'mu_B')}",
        "; ".join(orders),
    ]
