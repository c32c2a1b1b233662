"""The overview shows what the run's files hold."""

import numpy as np
from PIL import Image

import dspmodel
from dspmodel.methods.enhancer.viewer import LEVEL_COLOURS, TARGET_COLOUR
from dspmodel.runs import overview
from dspmodel.study.scenes import sea_scene


def colours(folder):
    with Image.open(folder / "overview.png") as sheet:
        return {colour for _, colour in sheet.getcolors(1 << 24)}


def test_levels_targets_and_the_histogram_are_drawn(tmp_path):
    dspmodel.run(tmp_path, sea_scene().pixels)
    drawn = {LEVEL_COLOURS[-1], TARGET_COLOUR, overview.BARS, overview.MARK, overview.CURVE}
    assert drawn < colours(tmp_path)


def test_an_empty_scene_shows_no_edge_and_no_target(tmp_path):
    dspmodel.run(tmp_path, np.full((30, 40), 9, np.uint8))
    assert not {LEVEL_COLOURS[-1], TARGET_COLOUR} & colours(tmp_path)


def test_any_file_name_can_be_the_title(tmp_path):
    path = tmp_path / "船 $x^$ \n\udcff.png"
    Image.new("L", (4, 4)).save(path)
    dspmodel.run(tmp_path / "out", path)
    assert overview.INK in colours(tmp_path / "out")
