"""The scorer, on cases that can be counted by hand."""

import json

import numpy as np
import pytest
from PIL import Image

from dspmodel.study.score import count_false, score_samples, target_scores


def still(*spots):
    """A flat frame with single bright pixels, each given as (row, column, height)."""
    frame = np.full((100, 100), 50, np.uint8)
    for row, column, height in spots:
        frame[row, column] += height
    return frame


@pytest.fixture
def folders(tmp_path):
    """One target that is there and one that is not, and a false spot."""
    for name in ("stills", "masks"):
        (tmp_path / name).mkdir()
    Image.fromarray(still((20, 20, 90), (80, 80, 90))).save(tmp_path / "stills" / "f1.png")
    Image.fromarray(still((20, 20, 1), (20, 80, 1)) - 50).save(tmp_path / "masks" / "f1_mask.png")
    Image.fromarray(still()).save(tmp_path / "stills" / "f1_2.png")
    Image.fromarray(still() * 0).save(tmp_path / "masks" / "f1_2.bmp")
    return tmp_path / "stills", tmp_path / "masks"


@pytest.mark.parametrize(("away", "expected"), [(0, 7), (1, 7), (2, 0)])
def test_found_is_within_one_pixel(away, expected):
    scores = still((10 + away, 10 + away, 7)) - 50.0
    assert target_scores(scores, still((10, 10, 1), (9, 9, 1)) > 50) == [expected]


@pytest.mark.parametrize(("away", "false"), [(3, 0), (4, 1)])
def test_false_is_beyond_three_pixels(away, false):
    sample = still((10 + away, 10 + away, 90)), still((10, 10, 1)) > 50
    point = score_samples(lambda: [sample]).rules["isolation"].point
    assert (point.found, point.false_regions, point.false_pixels) == (0, false, false / 10000)


def test_a_region_that_touches_a_target_is_not_false_but_its_tail_is():
    detected = np.array([[1, 1, 1, 0, 1, 0, 0], [0, 0, 0, 0, 0, 1, 0]], bool)
    near = np.zeros(detected.shape, bool)
    near[0, 0] = True
    assert count_false(detected, near) == (4, 1)


def test_the_curve_and_the_baseline_are_taken_where_a_target_is_lost():
    frame = still((10, 10, 200), (10, 90, 150), (90, 10, 100), (90, 90, 50))
    scores = score_samples(lambda: [(frame, np.isin(frame, (250, 150)))])
    tophat = scores.rules["tophat"]
    assert [(point.found, point.false_regions) for point in tophat.curve] == [(0.5, 0), (1, 1)]
    assert tophat.point.false_regions == 2
    assert scores.rules["isolation"].baseline == tophat.curve[1]


def test_the_command_prints_draws_and_can_be_repeated(cli, folders, tmp_path):
    files = ["-o", tmp_path / "curves.svg", "--json", tmp_path / "scores.json"]
    for _ in range(2):
        outcome = cli("score", folders[0], "--masks", folders[1], *files)
        assert outcome.status == 0
    assert "2 targets in 2 frames" in outcome.out
    point = json.loads(files[3].read_text())["rules"]["isolation"]["point"]
    assert point == {"strictness": 1, "found": 0.5, "false_pixels": 5e-5, "false_regions": 0.5}
    assert "isolation" in files[1].read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--rule", "gray"], "did you mean 'grey'"),
        (["--set", "targets.rule=none"], "unknown rule to score 'none'"),
        (["-o", "curves.txt"], "drawn as .png"),
        (["--method", "adp"], "not on adp's"),
    ],
)
def test_bad_flags(cli, folders, flags, message):
    outcome = cli("score", folders[0], "--masks", folders[1], *flags)
    assert outcome.status == 2
    assert message in outcome.err


def test_bad_masks(cli, folders):
    stills, masks = folders
    assert "is its own mask" in cli("score", stills, "--masks", stills).err
    assert "no target" in cli("score", stills / "f1.png", "--masks", masks / "f1_2.bmp").err
    Image.new("L", (5, 6)).save(masks / "f1_mask.png")
    assert "f1_mask.png: is 5x6, but" in cli("score", stills, "--masks", masks).err
    (masks / "f1_mask.png").unlink()
    assert "f1.png: needs one mask" in cli("score", stills, "--masks", masks).err
