"""Maps of S(q, ω) along Γ–K–M–Γ: figures 4, 12, 16, 18, 21 and 24.

Each map is a variable (channel, its own q, omega). Maps with the same `scale` share their colours.
"""

import numpy as np
import xarray as xr

from u3mag.analysis.lineshape import broadened, broadened_lines
from u3mag.paper.specs import Settings
from u3mag.storage.coordinates import q_vectors
from u3mag.storage.datasets import labels, spec_of, variable
from u3mag.waves.dataset import FlavourWaves


class _Maps:
    def __init__(self, settings: Settings, highest: float) -> None:
        self.other = settings.get("couplings", {})  # than the paper's
        highest = self.other.get("highest", highest)
        self.fwhm, self.omega = settings["broadening"], np.arange(0, highest + 0.01, 0.04)
        omega = variable("omega", self.omega, "energy transfer", "J")
        self.data = xr.Dataset(coords={"omega": omega, "channel": labels("channel", [*"SQA"])})
        self.data.attrs["broadening"] = self.fwhm
        if self.other:
            self.data.attrs |= {"couplings": self.other["title"], "bands": self.other["bands"]}

    def _add(
        self, name: str, values: np.ndarray, source: xr.Dataset, title: str, scale: str
    ) -> "_Maps":
        axis = f"q_{name}"
        self.data[axis] = xr.Variable(axis, source["distance"].values, source["distance"].attrs)
        self.data[name] = variable(f"channel {axis} omega", values.astype(np.float32), title, "1/J")
        self.data[name].attrs["scale"] = scale
        return self

    def simulated(self, name: str, source: xr.Dataset, gapless: bool = True) -> "_Maps":
        spectra = source[name].values[0]
        values = broadened(
            spectra, source["omega"].values, self.omega, source.attrs["resolution"], self.fwhm
        )
        # At a Goldstone point the Bragg peak itself precesses, and cannot be told from the band.
        for q in self.other.get("goldstone", [[0, 0]] * gapless):
            values[:, np.isclose(q_vectors(source), q).all(axis=1)] = np.nan
        self.data.attrs["size"] = source.attrs["size"][0]
        kind = "Raw MD" if name == "raw" else "MD × ω/T"
        title = f"{kind}, T = {float(source['temperature'][0]):g}"
        return self._add(name, values, source, title, "raw" if name == "raw" else "quantum")

    def quantum(self, source: xr.Dataset, name: str = "quantum", title: str = "") -> "_Maps":
        values = broadened_lines(
            self.omega, source["omega"].values, source["weight"].values, self.fwhm
        )
        return self._add(name, values, source, title or "Flavour waves, T = 0", "quantum")

    def classical(self, source: xr.Dataset) -> "_Maps":
        lines = source["stiffness"].values, source["classical_weight"].values
        values = broadened_lines(self.omega, *lines, self.fwhm)
        return self._add("classical", values, source, "Classical theory, T = 1", "classical")


def illustration(settings: Settings, simulation: xr.Dataset, theory: xr.Dataset) -> xr.Dataset:
    maps = _Maps(settings, 7).simulated("raw", simulation).simulated("corrected", simulation)
    return maps.quantum(theory).data.sel(channel=["S"])


def theories(settings: Settings, theory: xr.Dataset) -> xr.Dataset:
    return _Maps(settings, 13).classical(theory).quantum(theory).data


def raw(settings: Settings, simulation: xr.Dataset) -> xr.Dataset:
    return _Maps(settings, 7).simulated("raw", simulation).data


def corrected(settings: Settings, simulation: xr.Dataset, theory: xr.Dataset) -> xr.Dataset:
    return _Maps(settings, 7).simulated("corrected", simulation).quantum(theory).data


def easy_plane(settings: Settings, simulation: xr.Dataset, theory: xr.Dataset) -> xr.Dataset:
    maps = _Maps(settings, 7).quantum(theory).simulated("corrected", simulation, gapless=False)
    return maps.data.assign_attrs(easy_plane=settings["easy_plane"])


def ferromagnets(settings: Settings, bands: list[xr.Dataset]) -> xr.Dataset:
    maps = _Maps(settings, max(float(source["omega"].max()) for source in bands) + 1)
    for index, source in enumerate(bands, start=1):
        model = spec_of(source, FlavourWaves).model
        exchange, single_ion = (
            ", ".join(f"{value:g}" for value in np.diag(matrix)).replace("-", "−")
            for matrix in (model.bonds[0].exchange, model.single_ion)
        )
        maps.quantum(source, f"set_{index}", f"J = ({exchange}), D = ({single_ion})")
    return maps.data.sel(channel=[*"AQS"])
