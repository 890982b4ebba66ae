"""The key numbers of `ground_state`, for the terminal."""

import xarray as xr

from u3mag.model.wavevectors import describe
from u3mag.storage.coordinates import q_vectors
from u3mag.wording import some_of


def highlights(data: xr.Dataset) -> list[str]:
    energy, net = data["energy"], data.get("magnetic_moment", data["magnetisation"])
    components = ", ".join(f"{value:.4g}" for value in net.values)
    is_new = "dipole_spontaneous" in data
    size, place = ("spontaneous", "spontaneous_q") if is_new else ("order", "ordering_q")
    orders = (
        f"{name} order {float(data[f'{name}_{size}']):.4g} at q = "
        + describe(data[f"{name}_{place}"].values)
        for name in ("dipole", "quadrupole")
        if data[f"{name}_{size}"] > 0
    )
    return [
        f"{data['phase'].item()}, in cell: {data['cell'].values.tolist()}",
        f"E/N = {float(energy):.8g} {energy.units}; "
        f"magnetisation ({components}){' μB' * (net.units == 'mu_B')}",
        "; ".join(orders) or "no symmetry is broken",
        *_bragg(data),
    ]


def _bragg(data: xr.Dataset) -> list[str]:
    if "bragg_intensity" in data:
        q, values = q_vectors(data), data["bragg_intensity"].values
    elif "peak_intensity" in data:
        q, values = data["peak_q"].values, data["peak_intensity"].values
    else:
        return []
    peaks = [f"{value:.4g} at {describe(at)}" for at, value in zip(q, values) if value]
    return [f"Bragg intensity {some_of(peaks, 4)}" if peaks else "no Bragg peak at these q"]
