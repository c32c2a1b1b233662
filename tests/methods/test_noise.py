import numpy as np
import pytest

from dspmodel.pipeline import noise


def test_the_empty_seed_gives_the_published_splitmix64_sequence():
    published = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    assert noise.integers("", (3,), 0, 2**62 - 1).tolist() == [z // 2 % 2**62 for z in published]


def test_both_ends_are_reached_and_seeds_differ():
    assert set(noise.integers("a", (99,), -1, 1)) == {-1, 0, 1}
    assert not np.array_equal(noise.integers("a", (9,), 0, 99), noise.integers("b", (9,), 0, 99))


def test_gaussian_has_zero_mean_and_unit_variance():
    values = noise.gaussian("a", (200, 200))
    assert (values.mean(), values.std()) == pytest.approx((0, 1), abs=0.02)
