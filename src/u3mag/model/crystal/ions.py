"""Magnetic ions: their names, form factors and usual spins."""

import re
from dataclasses import dataclass

import periodictable

from u3mag.errors import InputError

ELEMENTS = {element.symbol: element.number for element in periodictable.elements if element.number}
# The atomic numbers of each row with an open shell, its last closed shell, and its orbitals.
_ROWS = [
    (range(21, 31), 18, 5),
    (range(39, 49), 36, 5),
    (range(72, 81), 68, 5),
    (range(57, 72), 54, 7),
    (range(89, 104), 86, 7),
]
# Which element of a bare CIF is the magnetic one: the first of these lists that it has.
_LIKELY = [
    "V Cr Mn Fe Co Ni Cu",
    "Mo Tc Ru Rh Re Os Ir",
    "Ce Pr Nd Sm Eu Gd Tb Dy Ho Er Tm Yb U Np Pu",
    "Ti Nb Ta W Pd Pt Ag",
]


@dataclass(frozen=True)
class Ion:
    element: str
    charge: float | None = None

    def __str__(self) -> str:
        return self.element + ("" if self.charge is None else f"{self.charge}+")

    def _radial(self, integral: str) -> list[float] | None:
        table = getattr(periodictable.elements.symbol(self.element), "magnetic_ff", {})
        coefficients = getattr(table.get(self.charge), integral, None)
        return coefficients and [float(f"{value:.7g}") for value in coefficients]

    @property
    def j2(self) -> list[float] | None:
        """As `form_factor`, for ⟨j2⟩, whose sum is multiplied by (Q/4π)²."""
        return self._radial("j2")

    @property
    def form_factor(self) -> list[float] | None:
        """A, a, B, b, C, c, D of ⟨j0⟩, from the International Tables by way of periodictable."""
        coefficients = self._radial("j0")
        return coefficients if coefficients and abs(sum(coefficients[::2]) - 1) <= 0.01 else None

    @property
    def usual_spin(self) -> float | None:
        """By Hund's rule in the first row, low in an octahedron below it, and J in an f shell."""
        number = ELEMENTS[self.element]
        for numbers, core, orbitals in _ROWS:
            electrons = number - core - (self.charge or 0)
            if number in numbers and self.charge and electrons in range(2 * orbitals + 1):
                unpaired = min(electrons, 2 * orbitals - electrons)
                if orbitals == 7:
                    orbital = unpaired * (7 - unpaired) / 2
                    return abs(orbital + (unpaired if electrons >= 7 else -unpaired) / 2)
                low_spin = core > 18 and 4 <= electrons <= 7
                return (abs(6 - electrons) if low_spin else unpaired) / 2
        return None


def parse_ion(text: str) -> Ion:
    """Ni2+, Ni+2, Ni²⁺, Ni2 and Cu+, in any letter case; or an element alone."""
    plain = re.sub(r"[\s^{}]", "", text.translate(str.maketrans("¹²³⁴⁵⁶⁷⁺", "1234567+")))
    found = re.fullmatch(r"([A-Za-z]{1,2})([0-7]\+?|\+[0-7]?)?", plain)
    if not found or found[1].capitalize() not in ELEMENTS:
        raise InputError(f"{text[:40]!r} is not an ion; write its element and charge, as in Ni2+")
    return Ion(found[1].capitalize(), int(found[2].strip("+") or 1) if found[2] else None)


def likely_magnetic(elements: list[str]) -> list[str]:
    rows = ([element for element in elements if element in row.split()] for row in _LIKELY)
    return next(filter(None, rows), [])
