"""The code for wide and for narrow registers, whichever this CPU has."""

import numba
import numpy as np
import pytest

from u3mag.kernels import halves
from u3mag.kernels.simd import aligned, lanewise

pytestmark = pytest.mark.parametrize("precision", ["float32", "float64"])


@pytest.fixture(autouse=True, params=[True, False], ids=["wide", "narrow"])
def registers(request, monkeypatch):
    monkeypatch.setattr(halves, "WIDE_REGISTERS", request.param)


def random_rows(precision):
    rows = aligned((3, 2), precision)
    rows[:] = np.random.default_rng(0).normal(size=rows.shape)
    return rows


def test_a_formula_reaches_every_lane_once(precision):
    @lanewise
    def load(rows):
        return rows.load(0, 2)

    @lanewise
    @halves.by_halves
    def scale(factors, rows, row):
        rows.store(row, rows.load(row, 2) * factors * rows.broadcast(0, 1)[0])

    rows = random_rows(precision)
    expected = rows.copy()
    expected[2] = rows[2] * rows[0] * rows[0, 0, 0]
    numba.njit(lambda rows: scale(load(rows), rows, 2))(rows)
    assert np.array_equal(rows, expected)


def test_any_permutation_of_lanes(precision):
    @lanewise
    def permute(rows, table):
        halves.store_permuted(rows, 2, rows.load(1, 2), table.load(0, 1)[0])

    compiled = numba.njit(lambda rows, table: permute(rows, table))
    rows, rng = random_rows(precision), np.random.default_rng(1)
    table = aligned((1,), f"u{rows.itemsize}")
    for _ in range(20):
        table[0] = rng.permutation(table.shape[1])
        compiled(rows, table)
        assert np.array_equal(rows[2], rows[1][:, table[0]])
