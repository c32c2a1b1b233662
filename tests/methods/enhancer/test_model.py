import numpy as np
import pytest
from hypothesis import given

from dspmodel import Config, process
from dspmodel.config import build
from dspmodel.fixed import Alu
from dspmodel.frame import Size
from dspmodel.methods.enhancer.filters import Filter
from dspmodel.pipeline.runner import ModelBackend
from tests.enhancer_oracle import Oracle
from tests.strategies import ROUNDINGS, random_config, random_frames, runs

EXAMPLE = [[10, 12, 11, 10], [11, 200, 90, 12], [10, 80, 40, 11]]


def test_the_worked_example():
    c = build().coefficients
    assert (c.k_lowpass, c.k_levels) == (12893, (19446, 12893, 14785, 16496))
    assert [c.table1[1020 + q] for q in (1, 4, 40, 1020)] == [122, 489, 4750, 23482]
    assert [c.table2[1020 + q] for q in (1, 4, 40, 1020)] == [61, 244, 2267, 7297]
    (result,) = process(EXAMPLE)
    expected = {
        "lowpass": [[1280, 1381, 1392, 1348], [1330, 5137, 5235, 3719], [1310, 5006, 5115, 3650]],
        "enhanced": [[22, 25, 23, 21], [23, 81, 72, 0], [22, 69, 26, 0]],
        "activity_0": [[0, 62, 31, 46], [31, 5554, 3346, 2340], [31, 3070, 2291, 2107]],
        "levels": [[0, 0, 0, 0], [0, 4, 4, 1], [0, 3, 2, 0]],
        "mf": 200,
        "thresholds": [32, 33, 37, 50],
    }
    assert {name: result[name].tolist() for name in expected} == expected


@pytest.mark.parametrize(("y", "x", "k", "expected"), [(0, 32640, 12893, 12843), (0, 5, 3118, 0)])
def test_a_wide_product_and_the_dead_band(y, x, k, expected):
    assert Filter(k, 15).step(Alu("half_up"))(np.int64(y), np.int64(x)) == expected


def test_the_sum_is_clamped_at_both_ends():
    enhanced = build().stages["enhanced"]
    e1 = np.array([-13, 300]) << 7
    assert enhanced(Alu("half_up"), np.int64(10), e1, 0 * e1).tolist() == [0, 255]


def disagreements(results):
    """The taps on which fxpmath, given the same stimulus, has another opinion."""
    oracle, last_x, names = Oracle(results[0].config.to_dict()), None, set()
    for result in results:
        taps = oracle.one_pass(result.input, result.mf_in, result.thresholds_in, last_x)
        assert taps.keys() == result.keys() - {"input", "mf_in", "thresholds_in"}
        names |= {name for name in taps if not np.array_equal(taps[name], result[name])}
        last_x = taps["accumulated"]
    return names


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("seed", range(12))
def test_fxpmath_agrees_on_every_tap(seed, rounding):
    config = random_config(seed)
    config["precision"]["rounding"] = rounding
    assert not disagreements(list(process(random_frames(seed, config, (2, 4, 5)), config)))


def test_fxpmath_notices_another_rounding():
    results = list(process(EXAMPLE, {"precision.rounding": "floor"}))
    results[0].config = Config()
    assert "lowpass" in disagreements(results)


@given(runs)
def test_every_signal_has_its_declared_shape_and_format(run):
    config, frames = run
    for result in process(frames, config):
        for name, tap in build(config).signals.items():
            assert result[name].shape == tap.shape(Size(*frames.shape[1:]))
            assert np.all((tap.format.min <= result[name]) & (result[name] <= tap.format.max))


@given(runs)
def test_the_low_pass_stays_within_its_input(run):
    config, frames = run
    for result in process(frames, config):
        assert result.accumulated.min() <= result.lowpass.min()
        assert result.lowpass.max() <= result.accumulated.max()


@given(runs)
def test_a_flat_frame_has_no_detail_and_no_edges(run):
    config, frames = run
    (result,) = process(np.full_like(frames[0], frames[0, 0, 0]), config)
    assert np.array_equal(result.lowpass, result.window)
    assert not result.detail.any()
    assert not result.levels.any()
    assert np.all(result.thresholds == 1)


@given(runs)
def test_the_statistics_that_go_in(run):
    config, frames = run
    live = list(process(frames, {**config, "statistics": "previous"}))
    own = list(process(frames, {**config, "statistics": "same"}))
    measured = [(128, [1] * len(config["segment"]["r"]))]
    measured += [(result.mf, result.thresholds.tolist()) for result in live[:-1]]
    assert [(result.mf_in, result.thresholds_in.tolist()) for result in live] == measured
    for result, other in zip(own, live, strict=True):
        assert result.mf_in == result.mf
        assert np.array_equal(result.thresholds_in, result.thresholds)
        assert np.array_equal(result.accumulated, other.accumulated)  # once a frame, not a pass


@given(runs)
def test_one_pass_with_loaded_statistics_is_causal(run):
    """So a corner of a frame gives that corner of every picture."""
    config, frames = run
    (whole,) = process(frames[0], config)
    corner = np.s_[: max(1, frames.shape[1] // 2), : max(1, frames.shape[2] - 1)]
    stimulus = {name: whole[name] for name in ("mf_in", "thresholds_in")}
    (part,) = ModelBackend(build(config)).run([{"input": frames[0][corner], **stimulus}])
    for name in (name for name in whole if whole[name].ndim == 2):
        assert np.array_equal(part[name], whole[name][corner])


def test_counts_pass_16_bits():
    frame = np.full((257, 256), 100, np.uint8)
    frame[0] = 0
    (result,) = process(frame, {"enhance.mf_iterations": 0})
    assert result.mf == 99


@pytest.mark.parametrize("beta", [0.0, 1e-6, 1e308])
def test_the_largest_finite_curves_give_odd_tables_in_range(beta):
    table = build({"enhance.e1": {"alpha": 1.7e308, "beta": beta}}).coefficients.table1
    assert table == tuple(-entry for entry in reversed(table))
    assert max(table) <= 255 << 7
