"""The simple rules and the target list, on cases small enough to work by hand."""

from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import ndimage

import dspmodel
from dspmodel.config import build
from dspmodel.methods.enhancer.target_settings import RuleName
from dspmodel.methods.enhancer.targets import RULES, Evidence, Target, detect
from dspmodel.methods.enhancer.targets.regions import list_targets
from tests.strategies import runs


def detected(rule, grey, levels, **enhance):
    settings = build({"targets.rule": rule, "enhance": enhance}).settings
    signals = {"accumulated": np.array(grey) << 7, "levels": np.array(levels)}
    return detect(Evidence(settings, signals))[0].astype(int).tolist()


def test_the_config_offers_every_rule():
    assert set(get_args(RuleName)) == {*RULES, "none"}


def test_grey_tracks_the_edge_points_alone():
    grey, levels = [[10, 20, 30, 60, 250]], [[4, 4, 4, 4, 3]]
    assert detected("edges", grey, levels) == [[1, 1, 1, 1, 0]]
    assert detected("grey", grey, levels, mf_iterations=0) == [[0, 0, 1, 1, 0]]  # the mean is 30
    assert detected("grey", grey, levels, mf_iterations=1) == [[0, 0, 0, 1, 0]]  # and then 45
    assert detected("none", grey, levels) == [[0, 0, 0, 0, 0]]


def test_contrast_prefers_a_spot_to_a_bright_plain():
    grey = np.array([[200] * 20 + [20] * 40 + [90, 20]])
    assert detected("contrast", grey, np.full(grey.shape, 4)) == (grey == 90).tolist()
    assert detected("grey", grey, np.full(grey.shape, 4)) == (grey == 200).tolist()


def test_the_top_hat_passes_what_is_narrower_than_nine():
    grey = np.zeros((100, 100), int)
    grey[10:19, 10:19], grey[50:58, 50:58] = 100, 90
    assert detected("tophat", grey, 0 * grey) == (grey == 90).tolist()


@pytest.mark.parametrize("rule", RULES)
def test_a_flat_frame_holds_no_target(rule):
    assert not np.any(detected(rule, np.full((9, 9), 77), np.zeros((9, 9))))


@given(runs)
def test_every_rule_takes_any_config(run):
    config, frames = run
    taps = next(dspmodel.process(frames, config))
    for rule in RULES.values():
        scores = rule(Evidence(build(taps.config).settings, taps))
        assert scores.shape == taps.levels.shape
        assert np.isfinite(scores).all()


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=9)))
def test_the_list_agrees_with_scipys_measurements(mask):
    values = np.arange(mask.size).reshape(mask.shape)
    labels, _ = ndimage.label(mask, np.ones((3, 3)))
    expected = []
    for label, (rows, columns) in enumerate(ndimage.find_objects(labels), 1):
        region = labels == label
        y, x = np.round(ndimage.center_of_mass(region), 2)
        box, most = (
            (columns.start, rows.start, columns.stop - 1, rows.stop - 1),
            values[region].max(),
        )
        expected.append(Target(*box, x, y, region.sum(), most, most / 2))
    assert list_targets(mask, values / 2, values) == sorted(expected, key=lambda t: -t.score)
