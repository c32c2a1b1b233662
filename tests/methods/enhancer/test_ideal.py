import math

import numpy as np
import pytest

from dspmodel import process
from dspmodel.config import build
from tests.real_frames import real_sources
from tests.strategies import random_frames

FINEST = {"frac_bits": 9, "coef_bits": 17, "lut_frac_bits": 4}


def test_the_impulse_response_is_the_product_of_two_exponentials():
    frame = np.zeros((6, 6), np.uint8)
    frame[1, 1] = 100
    (result,) = process(frame, backend="ideal")
    tail = (1 - math.exp(-0.5)) * np.exp(-0.5 * np.arange(5))
    assert result.real("lowpass")[1:, 1:] == pytest.approx(100 * np.outer(tail, tail))
    assert result.enhanced.dtype.kind == "i"


@pytest.mark.parametrize(
    "config",
    [
        {},
        {"accumulate.frames": 3, "enhance.smooth_r": 0.7, "enhance.e2.beta": 0},
        {"input": {"bits": 12, "black": 100, "white": 3000}, "statistics": "previous"},
    ],
)
def test_the_finest_model_is_close_on_every_tap(config):
    config = {**config, "precision": FINEST}
    method, ideal = build(config), None
    for result in process(random_frames(1, config, (3, 12, 14)), config):
        ideal = method.ideal(result, ideal)
        for name in ideal.keys() - {"levels", "mf", "thresholds"}:
            allowed = {"enhanced": 0.8, "e1": 0.2, "e2": 0.1}.get(name, 0.02)
            assert np.abs(ideal[name] - result.real(name)).max() < allowed, name


def test_the_ideal_finds_the_statistics_of_the_worked_example():
    (result,) = process([[10, 12, 11, 10], [11, 200, 90, 12], [10, 80, 40, 11]], backend="ideal")
    assert (result.mf, result.thresholds.tolist()) == (200, [32, 33, 37, 50])


def test_enhanced_is_within_a_grey_level_of_the_rounded_ideal_on_real_frames(shared):
    for source in real_sources(shared):
        for result in process(source):
            ideal = build(result.config).ideal(result, None)["enhanced"]
            assert np.abs(np.round(ideal) - result.enhanced).max() <= 1, source
