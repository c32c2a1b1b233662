"""The default rule on scenes whose truth is plain."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import dspmodel
from dspmodel.config import build
from dspmodel.methods.enhancer.targets import Evidence, detect, peaks
from dspmodel.pipeline.noise import gaussian, integers
from dspmodel.study.scenes import sea_scene

ROWS, COLUMNS = np.mgrid[:128, :160]


def found(grey, noise=1.0, **config):
    noisy = grey + noise * gaussian("isolation", grey.shape)
    (taps,) = dspmodel.process(np.clip(np.rint(noisy), 0, 255).astype(np.uint8), config)
    return detect(Evidence(build(taps.config).settings, taps))


def spot(row, column, height=40, radius=1.2):
    return height * np.exp(-((ROWS - row) ** 2 + (COLUMNS - column) ** 2) / (2 * radius**2))


def places(targets):
    return sorted((round(target.y), round(target.x)) for target in targets)


@pytest.mark.parametrize("place", [(64, 80), (2, 2), (125, 157)], ids=str)
@pytest.mark.parametrize("noise", [0, 1])
def test_a_point_is_found_in_its_true_place(place, noise):
    assert places(found(60 + spot(*place), noise)[1]) == [place]


@pytest.mark.parametrize("degrees", [0, 7, 30, 45, 90])
def test_a_horizon_or_a_wire_is_no_target_but_a_point_beside_it_is(degrees):
    angle = np.radians(degrees)
    distance = (ROWS - 64) * np.cos(angle) - (COLUMNS - 80) * np.sin(angle)
    for line in (30 * np.tanh(distance), 25 * np.exp(-(distance**2) / 3)):
        assert found(90 + line)[1] == []
        assert places(found(90 + line + spot(84, 60, 60))[1]) == [(84, 60)]


@pytest.mark.parametrize("noise", [0, 1, 4, 20])
def test_noise_alone_holds_no_target(noise):
    assert found(np.full(ROWS.shape, 100), noise)[1] == []


def test_a_cold_spot_is_no_target():
    assert found(100 - spot(64, 80))[1] == []


def test_clutter_hides_only_what_is_near_it():
    rough = 12 * ndimage.gaussian_filter(gaussian("rough", ROWS.shape), 1) * (COLUMNS < 60)
    assert places(found(80 + rough + spot(64, 30, 20) + spot(64, 135, 20))[1]) == [(64, 135)]


def test_close_points_are_both_found():
    assert places(found(60 + spot(64, 76) + spot(64, 84))[1]) == [(64, 76), (64, 84)]


@pytest.mark.parametrize("shape", [(3, 3), (6, 14), (12, 40), (24, 24)], ids=str)
def test_an_object_of_any_size_comes_out_whole(shape):
    truth = np.zeros(ROWS.shape, bool)
    truth[50 : 50 + shape[0], 61 : 61 + shape[1]] = True
    assert np.array_equal(found(60 + 40 * truth)[0], truth)


@pytest.mark.parametrize("seed", ["demo", "a", "b", "c"])
def test_the_generated_ship_is_one_region(seed):
    scene = sea_scene(seed)
    mask, targets = found(scene.pixels, noise=0)
    assert len(targets) == 1
    assert (mask & scene.ship).sum() / (mask | scene.ship).sum() > 0.8


def test_a_body_needs_hot_spots_and_to_stand_out():
    hull = (abs(ROWS - 90) < 12) & (COLUMNS > 20)  # it leaves the frame, so it is no lone peak
    lights = sum(spot(90, column, 90) for column in (40, 90, 140))
    assert not found(50 + 50 * hull)[0].any()
    assert found(50 + 50 * hull + lights)[0][hull].all()
    assert found(50 + 50 * hull + lights / 3)[0].sum() < 50
    assert found(50 + ROWS / 2 + lights)[0].sum() < 50  # only the bright half of a slope
    assert found(50 + 50 * (ROWS > 60) + lights)[0].sum() < 100  # only warm ground


def test_edges_round_a_peak_raise_its_score():
    (taps,) = dspmodel.process(np.rint(60 + spot(64, 80)).astype(np.uint8))

    def score(level):
        signals = {**taps, "levels": np.full(ROWS.shape, level)}
        return detect(Evidence(build().settings, signals))[1][0].score

    assert score(4) == pytest.approx(2 * score(0), abs=0.01)


def test_strictness_only_removes_targets():
    scene = 60 + spot(30, 30, 20) + spot(100, 130, 80)
    best, faint = found(scene)[1]
    assert found(scene, targets={"strictness": faint.score + 0.01})[1] == [best]


def test_the_quick_opening_is_scipys():
    picture = integers("opening", (37, 50), 0, 255 << 7).astype(np.int16)
    assert np.array_equal(peaks._opening(picture), ndimage.grey_opening(picture, 9)[8:-8, 8:-8])


def test_clutter_is_the_deviation_of_the_surround_less_the_guard():
    hat = integers("clutter", (90, 131), 0, 5000).astype(np.int16)
    rows, columns = np.indices(hat.shape) // peaks.BLOCK
    for row, column in ((0, 0), (11, 17), (22, 32)):
        away = np.maximum(abs(rows - row), abs(columns - column))
        expected = hat[(away > 2) & (away <= 12)].std() + 64
        assert peaks._clutter(hat)[row, column] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "ship", "share"),
    [
        ("IR3", np.s_[360:400, 130:490], 0.8),
        ("a1635452627_010979", np.s_[195:250, 345:478], 0),
        ("a1635452627_010979", np.s_[205:235, 528:625], 0),
        ("day-ir", np.s_[120:150, 186:220], 0),
    ],
)
def test_real_ships_come_out(shared, name, ship, share):
    with Image.open(shared / "data" / "maritime" / f"{name}.png") as picture:
        mask, _ = found(np.array(picture.convert("L")), noise=0)
    assert mask[ship].mean() > share
