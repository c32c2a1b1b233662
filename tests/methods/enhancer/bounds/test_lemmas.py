"""Each step of the derivation in docs/precision.md, against brute force."""

import itertools
import math

import numpy as np
import pytest

from dspmodel.config import build
from dspmodel.fixed import Alu, round_shift
from dspmodel.frame import Size
from dspmodel.methods.enhancer.bounds.error import Error
from dspmodel.methods.enhancer.bounds.recursion import Pass, Pole
from dspmodel.methods.enhancer.bounds.stretch import rise, through_both
from dspmodel.methods.enhancer.filters import Filter
from dspmodel.methods.enhancer.ideal import gain
from dspmodel.methods.enhancer.settings import Curve
from tests.strategies import ROUNDINGS

CURVES = [
    Curve(alpha=alpha, beta=beta)
    for alpha, beta in [(12.0, 0.03), (6.0, 0.0), (1000.0, 3.0), (1000.0, 0.0), (0.0, 1.0)]
]


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("shift", [-1, 0, 1, 2, 5])
def test_the_interval_of_a_rounding_is_exact(rounding, shift):
    words = np.arange(-200, 200)
    errors = round_shift(words, shift, rounding) - words / 2**shift
    interval = Error.of_rounding("", shift, rounding, 1.0)
    assert (interval.low, interval.high) == (errors.min(), errors.max())


@pytest.mark.parametrize("axes", [1, 2])
@pytest.mark.parametrize(
    ("word", "ideal"), [(6, 0.3935), (1, 0.033), (1, 0.09), (15, 0.9817), (8, 0.5), (8, 0.500001)]
)
def test_the_coefficient_error_is_the_weight_that_the_kernel_moved(word, ideal, axes):
    def kernel(k):
        line = k * (1 - k) ** np.arange(900)
        return line if axes == 1 else np.outer(line, line)

    moved = np.abs(kernel(word / 16) - kernel(ideal)).sum() / 2
    error = Pole("f", word, ideal, 4, (Pass("floor", 1.0),) * 2).own_error(axes, span=1)
    assert error.parts["f coefficient"][1] == pytest.approx(moved, abs=2e-9)


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("word", [1, 3118, 4096, 12893, 16384, 32767])
def test_the_dead_band_is_what_a_step_leaves_alone(word, rounding):
    inputs = np.arange(-40_000, 40_000)
    stuck = inputs[Filter(word, 15).step(Alu(rounding))(0, inputs) == 0]
    band = Pole("f", word, 0.5, 15, (Pass(rounding, 1.0),)).describe("pixels").dead_band
    assert band == (stuck.min(), stuck.max())


def test_the_dead_band_and_lag_at_r_of_a_tenth():
    lowpass = build({"enhance.r": 0.1}).proof().recursions[0]
    assert lowpass.dead_band == (-5 / 128, 5 / 128)  # step(0, 5, 3118) is 0 for ever
    ramp = np.arange(200)[:, None] * 128
    behind = (ramp - Filter(3118, 15).columns(Alu("half_up"), ramp))[-1, 0] / 128
    assert lowpass.lag == pytest.approx(behind, abs=0.05)
    assert lowpass.ideal_lag == pytest.approx(1 / math.expm1(0.1))


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("run", [0.125, 3, 100])
def test_a_curve_rises_most_across_the_origin(curve, run):
    starts = np.arange(-255, 255, 1 / 16)
    assert rise(curve, run) == pytest.approx(
        (gain(starts + run, curve) - gain(starts, curve)).max()
    )


@pytest.mark.parametrize("weight", [1.0, 0.2])
@pytest.mark.parametrize("curves", list(itertools.permutations(CURVES, 2)))
def test_the_bound_on_the_sum_is_the_greatest_over_the_region(curves, weight):
    first, second, joint = Error.of("a", -2, 1), Error.of("b", -1, 3), Error.of("c", -0.5, 1.5)
    t1, t2 = np.meshgrid(np.linspace(-2, 1, 301), np.linspace(-1, 3, 401))
    inside = np.abs(weight * t1 + t2 - 0.5) <= 1 + 1e-12
    found = through_both(curves, first, second, joint, weight)
    for sign, end in ((1, found.high), (-1, -found.low)):
        most = (rise(curves[0], sign * t1) + rise(curves[1], sign * t2))[inside].max()
        assert most <= end <= most * 1.01


def test_the_cost_counts_lines_tables_histograms_and_the_frame():
    lines, tables, histograms = 9 * 640 * 15, 2 * 2041 * 16, 5 * 256 * 19
    plain = build().cost(Size(512, 640))
    assert (plain.memory_bits, plain.multiplier) == (lines + tables + histograms, (16, 15))
    more = build({"accumulate.frames": 2, "enhance.smooth_r": 1}).cost(Size(512, 640))
    assert more.memory_bits - plain.memory_bits == 640 * 15 + 640 * 512 * 15
