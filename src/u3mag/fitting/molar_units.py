"""The units in which χ, M and C are written, and what turns them into those of a mole of ions."""

import re
from collections import Counter
from math import pi

from u3mag.errors import InputError
from u3mag.model.units import EMU_PER_MOLE, GAS_CONSTANT

_EMU = 1e-4 / EMU_PER_MOLE  # in μ_B for each ion of a mole
# In emu/mol, μ_B and J/(mol K), if they are for a mole.
_SIZES = {
    "susceptibility": dict.fromkeys(["emu", "emu/oe", "cm3"], 1.0)
    | {"m3": 1e6 / (4 * pi), "emu/t": 1e-4, "am2/t": 0.1, "j/t2": 0.1, "μb/t": EMU_PER_MOLE},
    "magnetisation": dict.fromkeys(["emu", "emug", "emuoe", "cm3g", "cm3oe"], _EMU)
    | {"memu": 1e-3 * _EMU, "am2": 1e3 * _EMU, "j/t": 1e3 * _EMU, "μb": 1.0},
    "heat_capacity": {"j/k": 1.0, "mj/k": 1e-3, "μj/k": 1e-6, "r": GAS_CONSTANT},
}
_USUAL = {
    "susceptibility": "emu/mol, cm3/mol, m3/mol or emu/(g Oe)",
    "magnetisation": "muB, emu, emu/mol, emu/g or A m2",
    "heat_capacity": "J/(mol K), mJ/(mol K), J/(g K) or J/K",
}
_SPELLINGS = {"n?(a?mu|a?μ|u)b": "μb", "uj": "μj", "kb": "r", "mole(?!mu)": "mol", "per": "/"}
_PART = r"(/)|(μb|m?emu|mol|[mμ]?j|am|cm|oe|kg|[gkmrt])(-?\d)?|(.)"


def powers(unit: str) -> tuple[float, Counter[str]]:
    """The power of ten in front, and that of each symbol. All that follows a / divides."""
    unit = re.sub(r"[·⋅×()\[\]_]", "", unit)
    for spelling, usual in _SPELLINGS.items():
        unit = re.sub(spelling, usual, unit)
    unit = re.sub(r"(?:(?<=mol)-?|(?<=mol-1)|(?<=μb)/|(?<=r)/)(ni(2\+)?|ion|site|fu)", "", unit)
    ten = re.match(r"x?(?:10|1e)(-?\d+)", unit)
    found, sign = Counter[str](), 1
    for slash, symbol, power, unknown in re.findall(_PART, unit[ten.end() if ten else 0 :]):
        if slash:
            sign = -1
        else:
            found[symbol or f"?{unknown}"] += sign * int(power or 1) if symbol else 1
    return 10.0 ** int(ten[1]) if ten else 1.0, found


def molar_factor(
    quantity: str, power: int, kelvins: int, unit: str, mass: float | None, molar_mass: float | None
) -> tuple[float, bool]:
    """For a column of quantity^power × T^kelvins; and whether it is of the whole sample.
    `mass` is in mg, and `molar_mass` in g/mol."""
    ten, symbols = powers(unit)
    symbols["k"] -= kelvins
    own = {symbol: power * count for symbol, count in symbols.items() if count}
    basis = next((each for each in ("mol", "g", "kg") if own.get(each) == -1), "")
    own.pop(basis, None)
    sizes = [size for known, size in _SIZES[quantity].items() if dict(powers(known)[1]) == own]
    if not sizes or (basis and own.keys() & {"μb", "r"}):
        problem = "has a unit that is not known" if unit else "has no unit"
        example = f"such as {_USUAL[quantity]} for the {quantity.replace('_', ' ')}"
        raise InputError(f"{problem}; put one in brackets in the heading, {example}")
    if basis == "mol" or own.keys() & {"μb", "r"}:
        return ten * sizes[0] ** power, False
    grams = {"g": 1.0, "kg": 1e3}.get(basis, mass and 1e-3 * mass)
    if not (grams and molar_mass):
        keys = ["`mass`, in mg"] * (not grams)
        keys += ["`molar_mass`, in grams for a mole of magnetic ions"] * (not molar_mass)
        raise InputError(f"is not for a mole; give the table's {', and '.join(keys)}")
    return ten * (sizes[0] * molar_mass / grams) ** power, not basis
