import json
import math

import cv2
import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio

from dspmodel import DspModelError, compare
from dspmodel.methods import METHODS
from dspmodel.methods.contourlet.settings import Gain
from dspmodel.study import baselines
from dspmodel.study.claims import contrast
from dspmodel.study.measures import Regions, errors, grey, with_noise
from dspmodel.study.scenes import sea_scene

SCENE, SHIP = (picture[96:160, 130:240] for picture in sea_scene(contrast=80))


def by_name(result):
    return {row["name"]: row for row in result["rows"]}


def test_the_measures_find_what_was_put_in():
    clean = np.full((64, 64), 100)
    clean[:16, :16] = 140
    noisy = with_noise(clean, "gaussian", 4, "seed")
    quality = Regions.of(clean, clean > 100).quality(noisy)
    assert quality["background_noise"] == pytest.approx(4, rel=0.1)
    assert quality["signal_to_noise"] == pytest.approx(10, rel=0.1)
    assert Regions.of(clean).quality(255 * (clean > 100))["clipped_share"] == 1
    expected = peak_signal_noise_ratio(clean.astype(np.uint8), noisy)
    assert errors(noisy, clean)["psnr_db"] == pytest.approx(expected)
    assert errors(clean, clean)["psnr_db"] == math.inf
    assert with_noise(clean, "speckle", 0.1, "seed")[16:].std() == pytest.approx(10, rel=0.05)


def test_equalisation_is_opencvs():
    assert np.abs(baselines.equalisation(SCENE) - cv2.equalizeHist(SCENE.copy())).max() <= 1


def test_the_wavelet_baseline_shares_contourlets_output_scale():
    straight = Gain(z=1, w=1)  # the low band's curve is then the identity
    ramp = grey(np.tile(np.linspace(20, 100, 256), (64, 1)))
    assert baselines.wavelet(ramp, straight)[:, 128].mean() == pytest.approx(255 * 0.6, abs=4)


def test_the_command_writes_a_sheet_a_table_and_a_record_for_the_report(cli, tmp_path):
    np.save(tmp_path / "scene.npy", SCENE)
    out, record = tmp_path / "out", tmp_path / "compare.json"
    outcome = cli(
        "compare", tmp_path / "scene.npy", "-o", out, "--noise", "speckle", "--json", record
    )
    assert outcome.status == 0
    rows = by_name(json.loads(record.read_text()))
    assert rows.keys() >= {*METHODS, "clahe", "top-hat", "wavelet"}
    for filtering in ("perona-malik", "median", "wiener", "lee", "trimmed mean", "gaussian kernel"):
        assert rows[filtering]["psnr_db"] > rows["input"]["psnr_db"] + 3, filtering
    assert len((out / "table.csv").read_text().splitlines()) == len(rows) + 1
    assert cv2.imread(str(out / "sheet.png")).shape[1] > 2000
    assert cli("report", record, "-o", tmp_path / "report.html").status == 0
    assert "trimmed mean" in (tmp_path / "report.html").read_text()


def test_a_reference_is_seen_through_the_frames_own_window():
    deep = SCENE.astype(np.uint16) * 4 + 7000
    rows = by_name(compare(deep, reference=deep + 8, mask=SHIP))
    assert rows["input"]["mae"] == pytest.approx(8 * 255 / np.ptp(deep), rel=0.05)


def test_the_config_serves_its_own_method():
    plain, changed = (by_name(compare(SCENE, config)) for config in ({}, {"enhance.r": 0.1}))
    assert {name for name in plain if plain[name] != changed[name]} == {
        "enhancer",
        "equalising enhancer",
    }


@pytest.mark.parametrize("shape", [(1, 1), (1, 20), (3, 2), (9, 9)])
def test_tiny_and_flat_frames(shape):
    rows = by_name(compare(np.full(shape, 7, np.uint8)))
    assert rows["input"]["signal_to_noise"] is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": SCENE[1:]}, "the reference for frame 0 is 110x63"),
        ({"mask": [SHIP, SHIP]}, "the mask has 2 frames, for 3"),
        ({"noise": "speckel:1"}, "did you mean 'speckle'"),
        ({"noise": "gaussian:-1"}, "0 or more"),
        ({"noise": "gaussian:much"}, "is not like gaussian:5"),
        ({"limit": 0}, "at least 1"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(DspModelError, match=message):
        compare([SCENE] * 3, **options)


def test_a_contourlet_claim_follows_its_measurement(monkeypatch):
    monkeypatch.setattr(contrast, "sea_scene", lambda *_: sea_scene()._replace(pixels=SCENE))
    for rival, holds in ((np.zeros_like, True), (lambda f: 255 * (f > np.median(f)), False)):
        monkeypatch.setattr(baselines, "equalisation", rival)
        claims = {claim.id: claim for claim in contrast.trials()}
        assert claims["contourlet.equalisation.generated"].holds is holds
