import numpy as np
import pytest

from dspmodel import DspModelError
from dspmodel.fixed import Format
from dspmodel.tools.harness import read_tap, write_words


@pytest.fixture
def tap(tmp_path):
    return tmp_path / "e1.tap"


def test_words_are_written_at_one_width(tap):
    write_words(tap, np.array([0, 0x1AB, 15]))
    assert tap.read_text() == "000\n1ab\n00f\n"


def test_lanes_need_not_begin_at_a_digit(tap):
    tap.write_text(f"{0b10011_01110_00001:04x}\n")
    lanes = [read_tap(tap, (), Format(5, signed=True), lane) for lane in range(3)]
    assert lanes == [1, 14, -13]


@pytest.mark.parametrize("unknown", "xXzZ")
def test_an_unknown_digit_is_placed(tap, unknown):
    tap.write_text(f"00\n01\n0{unknown}\n03\n")
    with pytest.raises(DspModelError, match=r"unknown bits in e1\[1, 0\]"):
        read_tap(tap, (2, 2), Format(8))


@pytest.mark.parametrize("count", [0, 3, 5])
def test_a_wrong_count_is_refused(tap, count):
    tap.write_text("00\n" * count)
    with pytest.raises(DspModelError, match=f"gave {count} words of e1, not 4"):
        read_tap(tap, (2, 2), Format(8))
