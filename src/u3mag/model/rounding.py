"""How much of a typed number is known: 0.3333 may mean 1/3, but 0.25 means 1/4."""

from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from u3mag.model.algebra import Array


def last_digit(text: str) -> float:
    """The worth of a number's last digit: 0.001 for 0.333, and 0 for a fraction."""
    return 0.0 if "/" in text else 10.0 ** int(Decimal(text).as_tuple().exponent)


def _length_error(text: str) -> float:
    digit = min(last_digit(text), 0.01)  # 2.6 may be 2.598, but 0.9 is not meant as 0.866
    return 0.0 if not digit or float(text) * 8 % 1 == 0 else digit / 2


def _fraction_error(text: str) -> float:
    if not (error := _length_error(text)):
        return 0.0
    miss = abs(float(text) - round(24 * float(text)) / 24)
    if miss < 2 * error and round(24 * float(text)) % 4 == 0:  # 0.666 cuts a sixth short
        return max(error, 1.1 * miss)
    return error if error < 1e-3 or miss < 1.01 * error else 0.0  # 0.45 was chosen, not rounded


def length_errors(typed: ArrayLike) -> Array:
    """The most by which each length may be off. Whole numbers and eighths are exact."""
    return np.vectorize(_length_error, otypes=[float])(np.array(typed, dtype=str))


def fraction_errors(typed: ArrayLike) -> Array:
    """The same for fractional coordinates, where two decimals are exact unless like 0.33."""
    return np.vectorize(_fraction_error, otypes=[float])(np.array(typed, dtype=str))


def coupling_errors(values: ArrayLike) -> Array:
    """The same for a matrix of couplings, whose short entries are as fine as its finest."""
    numbers = np.array(values, dtype=float)
    digits = np.reshape([last_digit(repr(x)) for x in numbers.ravel().tolist()], numbers.shape)
    return np.where(digits > 0.05, digits.min(), digits) / 2
