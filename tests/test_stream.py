import gc
import itertools
import weakref

import numpy as np
import pytest

from dspmodel import DspModelError, process

FRAME = np.array([[10, 12, 11, 10], [11, 200, 90, 12], [10, 80, 40, 11]], np.uint8)


@pytest.mark.parametrize(
    "source",
    [FRAME, FRAME.tolist(), FRAME[None], [FRAME], (FRAME.astype(">i4"),), np.asfortranarray(FRAME)],
)
def test_any_spelling_of_a_frame(source):
    (result,) = process(source)
    assert result.enhanced[1].tolist() == [23, 81, 72, 0]


def test_paths_and_colour(tmp_path):
    np.save(tmp_path / "a.npy", FRAME)
    colour = np.stack([FRAME] * 3, axis=-1)
    for source in (tmp_path, str(tmp_path / "a.npy"), tmp_path.glob("*.npy"), [colour]):
        assert [result.mf for result in process(source)] == [200]


def test_an_endless_sequence_streams_and_old_frames_are_let_go():
    results = process(itertools.repeat(FRAME), {"accumulate.frames": 4})
    seen = [weakref.ref(result.lowpass.base) for result in itertools.islice(results, 20)]
    gc.collect()
    assert sum(reference() is not None for reference in seen) <= 1


def test_a_reused_buffer_does_not_change_earlier_results():
    def camera(buffer):
        for level in (10, 20):
            buffer[:] = level
            yield buffer

    results = list(process(camera(np.zeros((2, 2), np.uint8))))
    assert [result.input[0, 0] for result in results] == [10, 20]
    with pytest.raises(ValueError, match="read-only"):
        results[0].accumulated[0, 0] = 0


def test_every_tap_is_an_fxp_of_its_own_format():
    (result,) = process(FRAME)
    assert result.fxp("detail").dtype == "fxp-s16/7"
    assert result.fxp("lowpass").dtype == "fxp-u15/7"
    for name in result:
        assert np.array_equal(result.fxp(name).val, result[name])
        assert np.array_equal(result.fxp(name)(), result.real(name))


@pytest.mark.parametrize(
    ("frames", "config", "message"),
    [
        ([], None, "no frames"),
        ([FRAME, FRAME.T], None, "frame 1: is 3x4, but the sequence began with 4x3"),
        (np.zeros((1, 4097), np.uint8), None, "4097x1 is outside"),
        (np.zeros((0, 3), np.uint8), None, "3x0 is outside"),
        (FRAME / 2, None, "holds float64"),
        (np.array([[0, -1]]), None, "row 0, column 1: -1 is outside"),
        (np.array([[65536]]), None, "65536 is outside"),
        (FRAME, {"input.bits": 7}, r"row 1, column 1: 200 is outside 0\.\.127"),
        (FRAME[0], None, "is not .height, width."),
        (7, None, "not int"),
    ],
)
def test_bad_frames(frames, config, message):
    with pytest.raises(DspModelError, match=message):
        list(process(frames, config))


def test_a_mistyped_back_end():
    with pytest.raises(DspModelError, match="did you mean 'verilator'"):
        process(FRAME, backend="verilater")
