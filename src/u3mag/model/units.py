"""Units. Inside the library ħ = 1, and a temperature times `boltzmann` is an energy."""

from dataclasses import dataclass

BOLTZMANN_MEV_PER_KELVIN = 0.08617333262  # CODATA 2018
BOHR_MAGNETON_MEV_PER_TESLA = 0.05788381806


@dataclass(frozen=True)
class Units:
    energy: str = "J"  # the unit in which the couplings were given, not the joule
    temperature: str = "J"

    @property
    def boltzmann(self) -> float:
        return BOLTZMANN_MEV_PER_KELVIN if self.temperature == "K" else 1.0

    @property
    def time(self) -> str:
        return f"hbar/{self.energy}"

    @property
    def per_energy(self) -> str:
        return f"1/{self.energy}"


def temperature_unit(unit: str) -> str:
    """As it is shown after a number. A classical kelvin is not a thermometer's: docs/thermal.md."""
    return "K (classical)" if unit == "K" else unit
