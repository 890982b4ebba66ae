"""Units. Inside the library ħ = 1, and a temperature times `boltzmann` is an energy."""

from dataclasses import dataclass

# CODATA 2018.
BOLTZMANN_MEV_PER_KELVIN = 0.08617333262
BOHR_MAGNETON_MEV_PER_TESLA = 0.05788381806
DIPOLAR_MEV_CUBIC_ANGSTROM = 0.0536815112361  # μ₀μ_B²/4π
GAS_CONSTANT = 8.314462618  # J/(mol K), for one k_B on each ion
EMU_PER_MOLE = 0.558493941  # of susceptibility, for one μ_B per tesla on each ion

_MEV_PER_THZ = 4.135667696
IN_MEV = {
    "meV": 1.0,
    "K": BOLTZMANN_MEV_PER_KELVIN,
    "cm-1": 0.1239841984,
    "GHz": _MEV_PER_THZ / 1e3,
    "THz": _MEV_PER_THZ,
}


@dataclass(frozen=True)
class Units:
    energy: str = "J"  # the unit in which the couplings were given, not the joule
    temperature: str = "J"

    @property
    def is_physical(self) -> bool:
        """Whether the study has `units`, so that tesla, kelvin and ångström mean something."""
        return self.energy in IN_MEV

    @property
    def boltzmann(self) -> float:
        return IN_MEV.get(self.temperature, 1.0) / IN_MEV.get(self.energy, 1.0)

    @property
    def bohr_magneton(self) -> float:
        """μ_B, in the unit of energy per tesla."""
        return BOHR_MAGNETON_MEV_PER_TESLA / IN_MEV[self.energy]

    @property
    def time(self) -> str:
        return f"hbar/{self.energy}"

    @property
    def per_energy(self) -> str:
        return "cm" if self.energy == "cm-1" else f"1/{self.energy}"


def temperature_unit(unit: str) -> str:
    """As it is shown after a number. A classical kelvin is not a thermometer's."""
    return "K (classical)" if unit == "K" else unit
