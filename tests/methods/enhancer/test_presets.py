"""The paper's central claim: the background goes to 0, and the ship keeps its outline."""

import numpy as np
import pytest
from scipy import ndimage

import dspmodel
from dspmodel.study.scenes import sea_scene


def enhanced(frame, preset):
    return next(dspmodel.process(frame, {"preset": preset})).enhanced


@pytest.mark.parametrize("preset", ["infrared-target", "infrared"])
def test_the_claim_holds_on_the_demo_scene(preset):
    pixels, ship = sea_scene()
    black = enhanced(pixels, preset) == 0
    assert black[~ship].mean() > 0.98
    assert black[ship & ~ndimage.binary_erosion(ship)].mean() < 0.02


def test_the_claim_holds_on_a_real_ship(shared):
    black = enhanced(shared / "data" / "maritime" / "IR3.png", "infrared-target") == 0
    sea_and_sky = np.ones(black.shape, bool)
    sea_and_sky[235:415, 118:] = False  # the ship's box; its wake and reflection count as sea
    removed, hull = black[sea_and_sky].mean(), 1 - black[365:400, 130:490].mean()
    print(f"sea and sky at 0: {removed:.1%}; hull above 0: {hull:.1%}")
    assert removed > 0.9
    assert hull > 0.85


def test_plain_adds_contrast_and_keeps_the_background():
    pixels = sea_scene().pixels
    plain = enhanced(pixels, "plain")
    assert plain.min() > 0
    assert plain.std() > 1.5 * pixels.std()
