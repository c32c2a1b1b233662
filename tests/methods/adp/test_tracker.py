"""Tracks, as `dspmodel run` writes and draws them."""

import csv

import numpy as np
import pytest
from PIL import Image

import dspmodel
from dspmodel.methods.adp.viewer import BOX_COLOUR
from dspmodel.study.measures import with_noise

PLACES = [(20 + 3 * n, 40 - n) for n in range(14)]


def scene(*discs):
    y, x = np.indices((64, 96))
    grey = 60 + sum(warmth * (np.hypot(x - i, y - j) < 9) for i, j, warmth in discs) + 0 * x
    return with_noise(grey, "gaussian", 4, str(discs))


def tracks(folder, frames, **track):
    dspmodel.run(folder, frames, {"method": "adp", "preset": "vehicles", "track": track})
    with (folder / "tracks.csv").open() as file:
        return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def assert_follows(rows, places):
    assert np.array([(row["x"], row["y"]) for row in rows]) == pytest.approx(
        np.array(places), abs=2
    )


def test_the_warmest_object_is_followed_and_drawn(tmp_path):
    rows = tracks(tmp_path, [scene((*place, 50)) for place in PLACES])
    assert_follows(rows, PLACES)
    assert {row["track"] for row in rows} == {0}
    drawn = Image.open(tmp_path / "track_0013.png")
    for corner in (("left", "top"), ("right", "bottom")):
        assert drawn.getpixel(tuple(int(rows[-1][side]) for side in corner)) == BOX_COLOUR


def test_a_box_picks_a_cold_target_at_its_starting_frame(tmp_path):
    frames = [scene((*place, -40), (84, 52, 120)) for place in PLACES]
    rows = tracks(tmp_path, frames, box=[14, 26, 38, 50], start=2)
    assert rows[0]["frame"] == 2
    assert_follows(rows, PLACES[2:])


def test_a_target_that_comes_in_at_the_border_starts_a_track(tmp_path):
    places = [(x, 30) for x in range(-20, 50, 4)]
    rows = tracks(tmp_path, [scene((*place, 90), (80, 50, 12)) for place in places])
    assert (rows[0]["track"], rows[-1]["track"]) == (0, 1)
    assert_follows(rows[-8:], places[-8:])


def test_a_jump_beyond_reach_shows_in_the_score(tmp_path):
    frames, box = [scene((20, 30, 50)), scene((60, 30, 50))], [8, 18, 32, 42]
    assert tracks(tmp_path / "near", frames, box=box)[1]["score"] < 0.4
    assert_follows(tracks(tmp_path / "far", frames, box=box, reach=50)[1:], [(60, 30)])


def test_with_no_edges_the_box_stays_put(tmp_path):
    rows = tracks(tmp_path, np.full((2, 30, 30), 9, np.uint8), box=[10, 12, 14, 16])
    assert [(row["x"], row["y"], row["score"]) for row in rows] == [(12, 14, 0)] * 2


@pytest.mark.parametrize(
    ("box", "message"),
    [([0, 0, 96, 9], "within a frame of 96x64"), ([5, 5, 4, 9], "left, top"), ([1], "left, top")],
)
def test_a_bad_box_is_refused_and_nothing_is_written(box, message, tmp_path):
    with pytest.raises(dspmodel.DspModelError, match=message):
        tracks(tmp_path / "out", [scene()], box=box)
    assert not list(tmp_path.iterdir())


def test_the_hedgehog_is_found_and_kept(shared, tmp_path):
    rows = tracks(tmp_path, shared / "data/sequence/hedgehog")
    for frame in range(20, 90):
        counts = np.array(Image.open(shared / f"data/sequence/hedgehog/{frame + 1:04}.png"))
        y, x = np.argwhere(counts > np.median(counts) + 150).mean(axis=0)
        assert (rows[frame]["x"], rows[frame]["y"]) == pytest.approx((x, y), abs=7)
    assert rows[60]["score"] > 0.8 > 0.4 > rows[100]["score"]  # it has just left
