import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dspmodel.fixed import Format
from dspmodel.pipeline.taps import Tap
from dspmodel.verify.comparison import compare
from dspmodel.verify.ports.base import Words

TAP = Tap("detail", Format(8, signed=True), "", ("input",))
EXPECTED = np.arange(-12, 12).reshape(2, 3, 4)


def kinds(words, **options):
    return {problem.kind for problem in compare("c", TAP, EXPECTED, words, **options).problems}


@given(st.integers(0, 23), st.integers(-(2**63) + 12, 2**63 - 13).filter(bool))
def test_any_change_to_any_word_is_found(index, change):
    values = EXPECTED.ravel().copy()
    values[index] += change
    found = compare("c", TAP, EXPECTED, Words.of("detail", values))
    assert not found.matches
    assert (found.first.frame, *found.first.position) == np.unravel_index(index, EXPECTED.shape)
    assert found.first.actual == values[index]


def test_neither_width_nor_unknown_bits_are_tolerated():
    assert kinds(Words.of("detail", EXPECTED + 256), allowance=300) == {"too-wide"}
    zero_as_unknown = Words("detail", EXPECTED.ravel(), EXPECTED.ravel() == 0)
    assert kinds(zero_as_unknown, allowance=300) == {"unknown-bits"}


def test_a_crash_excuses_missing_words_but_is_no_match():
    half_written = Words.of("detail", np.array([-12, -11, -1]))
    assert kinds(half_written) == {"short", "mismatch"}
    assert kinds(half_written, cut_off=True) == set()
    assert not compare("c", TAP, EXPECTED, half_written, cut_off=True).matches
    assert kinds(Words.of("detail", np.array([-12, 5, -1])), cut_off=True) == {"mismatch"}


@pytest.mark.parametrize(
    ("shape", "found"),
    [((24,), set()), ((6, 4), set()), ((1, 2, 12), set()), ((2, 4, 3), {"shape"})],
)
def test_an_array_must_be_in_raster_order(shape, found):
    assert kinds(Words("detail", EXPECTED.ravel(), np.zeros(24, bool), shape=shape)) == found
