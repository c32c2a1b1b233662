"""The noise experiment, and that its measures read known pictures rightly."""

import json
import math

import numpy as np
import pytest

from dspmodel.study.noise import measure, noise_experiment


def known_picture():
    """Ground of 50 +- 2, and a patch of 90 whose left edge is a ramp 20 pixels long."""
    picture = 50.0 + 2 * (-1) ** np.arange(512)[:, None] * np.ones(512)
    picture[128:384, 128:384] += 40 * np.minimum(np.arange(1, 257) / 20, 1)
    return picture


def test_measures_of_a_known_picture():
    quality = measure(known_picture())
    assert (quality.snr, quality.contrast, quality.deviation) == pytest.approx((20, 40, 2))
    assert (quality.clipped, quality.edge_width) == pytest.approx((0, 16))


def test_a_clipped_background_is_exposed():
    quality = measure(np.maximum(known_picture() - 60, 0))
    assert (quality.clipped, quality.snr) == (1, math.inf)


def test_the_low_light_preset_reaches_the_papers_figure(cli, tmp_path):
    outcome = cli("noise", "--json", tmp_path / "noise.json")
    trials = json.loads((tmp_path / "noise.json").read_text())["trials"]
    assert trials["input"]["snr"] == pytest.approx(2, abs=0.02)
    enhanced = trials["enhanced"]
    assert f"{enhanced['snr']:.1f}" in outcome.out
    assert enhanced["snr"] >= 38
    assert enhanced["clipped"] < 0.01
    assert enhanced["deviation"] >= 1
    assert 30 < trials["straight-line curves"]["snr"] < enhanced["snr"]
    # An exponential average of weight 1/n divides the variance by 2n - 1.
    assert trials["8-frame average alone"]["snr"] == pytest.approx(2 * math.sqrt(15), rel=0.02)


def test_a_weaker_filter_falls_short():
    config = {"preset": "low-light", "enhance.r": 0.3, "accumulate.frames": 2}
    assert noise_experiment(config, seeds=1)["enhanced"].snr < 20


def test_an_endless_figure_is_null_in_json(cli, tmp_path):
    flags = ["--set", "enhance.e1.alpha=200", "--seeds", 1, "--json", tmp_path / "noise.json"]
    assert cli("noise", *flags).status == 0
    assert json.loads((tmp_path / "noise.json").read_text())["trials"]["enhanced"]["snr"] is None


@pytest.mark.parametrize(
    ("flags", "message"), [(["--seeds", "0"], "at least 1"), (["--method", "adp"], "not adp's")]
)
def test_bad_flags(cli, flags, message):
    outcome = cli("noise", *flags)
    assert outcome.status == 2
    assert message in outcome.err
