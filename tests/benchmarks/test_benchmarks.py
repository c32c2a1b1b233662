"""The benchmarks compare like with like, and count rightly. No speed is asserted."""

import itertools

import numpy as np
import pytest

import dspmodel
from benchmarks import end_to_end, measure, peers, speed
from benchmarks.frames import SIZE, fitted, load_frames
from dspmodel.frame import Size
from dspmodel.io.pictures import write_image


@pytest.fixture(scope="module")
def frames():
    return load_frames([])


def beside_the_model(peer, frames, size):
    crops = [fitted(frame, size) for frame in frames[:2]]
    return list(zip(peer(crops), dspmodel.process(crops, speed.LIVE), strict=True))


def test_the_fxpmath_pipeline_is_exact(frames):
    for theirs, ours in beside_the_model(peers.fxpmath, frames, Size(6, 8)):
        for name in ("enhanced", "levels", "mf", "thresholds"):
            np.testing.assert_array_equal(theirs[name], ours[name])


def test_the_scipy_pipeline_is_the_same_algorithm(frames):
    for theirs, ours in beside_the_model(peers.scipy, frames, Size(200, 300)):
        assert np.abs(theirs["enhanced"] - ours.enhanced).max() <= 1
        assert np.mean(theirs["levels"] == ours.levels) > 0.95
        assert theirs["mf"] == ours.mf


def test_the_opencv_pipeline_differs_only_by_its_filter(frames):
    for theirs, ours in beside_the_model(peers.opencv, frames, Size(200, 300)):
        assert np.abs(theirs["enhanced"] - ours.enhanced).mean() < 2
        assert np.abs(theirs["thresholds"] - ours.thresholds).max() <= 3
        assert theirs["mf"] == ours.mf


def test_a_rate_counts_the_timed_frames_only(monkeypatch):
    """Each frame of a million pixels takes a quarter of a second, but for the first."""
    clock = [0.0]

    def pipeline(frames):
        for _, cost in zip(frames, itertools.chain([9], itertools.repeat(0.25)), strict=False):
            clock[0] += cost
            yield None

    monkeypatch.setattr(measure.time, "perf_counter", lambda: clock[0])
    assert measure.Trial(pipeline, [np.empty((1000, 1000))] * 3, seconds=1).rate() == 4


def test_tables_are_markdown():
    assert measure.table(["a", "b"], [("x", 113_777.0), ("y", 0.003341)]) == (
        "| a | b |\n| --- | ---: |\n| x | 114,000 |\n| y | 0.00334 |"
    )


def test_any_frame_is_brought_to_8_bits_and_the_one_size(tmp_path):
    write_image(tmp_path / "deep.png", np.array([[7000, 7300]], np.uint16))
    write_image(tmp_path / "large.png", np.full((600, 700), 9, np.uint8))
    deep, large = load_frames([tmp_path])
    assert deep.shape == large.shape == SIZE
    assert deep[5, :4].tolist() == [0, 255, 255, 0]


@pytest.mark.needs("cc")
def test_a_row_for_each_size(frames):
    header, _, row = speed.sizes(frames[:1], sides=[16]).splitlines()
    assert row.startswith("| 16x16 |")
    assert row.count("|") == header.count("|") == 7


@pytest.mark.slow
@pytest.mark.needs("cc")
def test_the_end_to_end_run(frames):
    assert "\n| 6 | " in end_to_end.report(frames, counts=[6])
