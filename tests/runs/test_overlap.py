"""Work in threads keeps its order, its bound and its failures."""

import itertools
import threading

import pytest

from dspmodel.runs.overlap import DEPTH, read_ahead, write_behind


def test_reading_goes_on_while_an_item_is_in_use():
    second_read = threading.Event()

    def items():
        yield "first"
        second_read.set()
        yield "second"

    with read_ahead(items()) as ahead:
        assert next(ahead) == "first"
        assert second_read.wait(10)
        assert list(ahead) == ["second"]


def test_reading_stays_a_bounded_way_ahead():
    endless = itertools.count()
    with read_ahead(endless) as ahead:
        assert list(itertools.islice(ahead, 5)) == [0, 1, 2, 3, 4]
    assert next(endless) <= 5 + DEPTH


def test_a_failed_read_comes_after_the_good_ones():
    with read_ahead(1 / n for n in (1, 2, 0)) as ahead:
        assert [next(ahead), next(ahead)] == [1, 0.5]
        with pytest.raises(ZeroDivisionError):
            next(ahead)


def test_writing_is_behind_in_order_and_bounded():
    released, written = threading.Event(), []
    with write_behind(lambda n: written.append(released.wait(10) and n)) as write:
        write(1)
        released.set()
        for n in range(2, 50):
            write(n)
            assert len(written) >= n - DEPTH
    assert written == list(range(1, 50))


def test_a_failure_of_the_last_write_is_raised():
    with pytest.raises(ZeroDivisionError), write_behind(lambda n: 1 / n) as write:
        write(0)
