import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dspmodel.fixed import Alu, Format, nearest, round_shift


@pytest.mark.parametrize(
    ("value", "shift", "rounding", "expected"),
    [
        (-832, 7, "half_up", -6),
        (-832, 7, "half_even", -6),
        (-832, 7, "floor", -7),
        (-14, 2, "half_up", -3),
        (-14, 2, "half_even", -4),
        (-5, 3, "floor", -1),
        (-13, 2, "half_even", -3),
        (-3, 0, "half_even", -3),
        (-3, -2, "half_up", -12),
    ],
)
def test_known_roundings(value, shift, rounding, expected):
    assert round_shift(np.int64(value), shift, rounding) == expected


@given(st.integers(-(2**14), 2**14), st.integers(-1, 1), st.integers(1, 22))
def test_rounding_near_ties_is_that_of_fractions(halves, offset, shift):
    value = halves * 2 ** (shift - 1) + offset
    exact = Fraction(value, 2**shift)
    assert round_shift(np.int64(value), shift, "floor") == math.floor(exact)
    assert round_shift(np.int64(value), shift, "half_up") == math.floor(exact + Fraction(1, 2))
    assert round_shift(np.int64(value), shift, "half_even") == round(exact)


def test_nearest_takes_ties_away_from_zero():
    values = [0.5, -0.5, 2.5, -2.5, 0.49999999999999994, -0.0]
    assert [nearest(value) for value in values] == [1, -1, 3, -3, 0, 0]


def test_formats():
    detail, sample = Format(16, 7, signed=True), Format(15, 7)
    assert (detail.min, detail.max, str(detail)) == (-32768, 32767, "s9.7")
    assert (sample.min, sample.max, str(sample)) == (0, 32767, "u8.7")
    assert detail.real(np.array([-64])) == -0.5


def test_a_hook_replaces_the_operation_at_one_site():
    def truncate_rows(site, operation):
        if site == "lowpass.rows.round_shift":
            return lambda value, shift, rounding: operation(value, shift, "floor")
        return operation

    alu = Alu("half_up", truncate_rows, "lowpass")
    assert alu.at("rows").round(np.int64(3), 1) == 1
    assert alu.at("columns").round(np.int64(3), 1) == 2
