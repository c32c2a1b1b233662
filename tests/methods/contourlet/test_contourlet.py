import numpy as np
import pytest

from dspmodel import Config, make_vectors, process
from dspmodel.config import build
from dspmodel.frame import Size
from dspmodel.methods.contourlet.curves import wedge_curve
from dspmodel.study.measures import with_noise
from dspmodel.study.scenes import sea_scene
from golden_vectors.sets import drawn_only
from tests.strategies import ROUNDINGS, random_frames

BASE = Config(method="contourlet")
SCENE = sea_scene().pixels[80:176, 120:250]


def run(frame, changes=None, backend="model"):
    return next(process(frame, BASE.updated(changes or {}), backend))


@pytest.mark.parametrize("size", [(1, 1), (1, 9), (7, 1), (2, 3), (33, 47)])
@pytest.mark.parametrize("wedges", [[4], [16, 8, 4], [16, 16, 4, 8]])
def test_with_the_gains_off_any_frame_is_rebuilt(size, wedges):
    frame = np.random.default_rng(0).integers(0, 256, size)
    changes = {"gain.mode": "off", "bands.wedges": wedges, "precision.frac_bits": 0}
    result = run(frame, changes)
    assert np.array_equal(result.rebuilt_1, result.low_0)
    assert np.array_equal(result.enhanced, frame)
    assert np.abs(run(frame, changes, "ideal").real("enhanced") - frame).max() < 1e-9


@pytest.mark.parametrize("seed", range(18))
def test_every_tap_has_its_declared_shape_and_format(seed):
    changes = {
        "precision": {"frac_bits": seed % 9, "coef_bits": 16 - seed % 9, "lut_bits": 6 + seed % 7},
        "precision.rounding": ROUNDINGS[seed % 3],
        "gain": {"mode": ("fixed", "auto")[seed % 2], "k2": 80, "sigmas": seed % 4},
    }
    frame = random_frames(seed, {})[0]
    result = run(frame, changes)
    for name, tap in build(result.config).signals.items():
        assert result[name].shape == tap.shape(Size(*frame.shape))
        assert tap.format.min <= result[name].min() <= result[name].max() <= tap.format.max


@pytest.mark.parametrize("preset", ["indoor", "outdoor", "auto"])
def test_the_model_follows_the_ideal(preset):
    model, ideal = (run(SCENE, {"preset": preset}, backend) for backend in ("model", "ideal"))
    assert model.keys() == ideal.keys()
    assert np.abs(model.real("wedges_2") - ideal.real("wedges_2")).max() < 0.5
    assert np.abs(model.enhanced - ideal.real("enhanced")).mean() < 1


@pytest.mark.parametrize("deviation", [3, 12])
def test_noise_is_measured_and_removed(deviation):
    result = run(with_noise(np.full((128, 128), 100), "gaussian", deviation, "seed"))
    assert result.real("noise") == pytest.approx(deviation, rel=0.05)
    assert np.mean(result.gained_1 != 0) < 0.002
    assert np.mean(result.gained_2 != 0) < 0.01


def test_the_wedge_curve_is_odd_and_the_gain_keeps_the_sign():
    x = np.linspace(-1, 1, 41)
    assert wedge_curve(x, BASE.gain) == pytest.approx(-wedge_curve(-x, BASE.gain))
    assert wedge_curve(np.array(1.0), BASE.gain) == pytest.approx(1)
    result = run(SCENE)
    assert (result.gained_1 < 0).any()
    assert np.all(result.gained_1 * result.wedges_1 >= 0)


def test_auto_keeps_a_bright_scene_that_the_fixed_curve_washes_out():
    bright = SCENE + 150
    assert run(bright).real("stretched").std() < 1
    assert run(bright, {"preset": "auto"}).real("stretched").std() > 30


def test_signoff_at_a_fixed_size(tmp_path):
    with drawn_only():
        made = make_vectors(tmp_path, config=BASE, suite="signoff", size="5x3")
    assert {case.size for case in made.cases} == {Size(3, 5)}
