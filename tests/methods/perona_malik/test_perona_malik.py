"""The ideal against MedPy, and the model against the contract and the ideal."""

import numpy as np
import pytest
from medpy.filter.smoothing import anisotropic_diffusion

from dspmodel import Config, DspModelError, process
from dspmodel.config import build
from dspmodel.methods.perona_malik import PeronaMalik
from dspmodel.study.measures import errors, with_noise
from dspmodel.study.scenes import sea_scene
from tests.diffusion_strategies import random_config, random_frames

EXAMPLE = np.array([[10, 12, 11, 10], [11, 200, 190, 12], [10, 30, 40, 11]], np.uint8)
CLEAN = sea_scene(contrast=90).pixels[80:160, 120:240]
NOISY = with_noise(CLEAN, "speckle", 0.15, "test")


def one(frame, backend="model", **settings):
    return next(process([frame], {"method": "perona-malik", **settings}, backend))


def test_the_worked_example():
    weights = build({"method": "perona-malik"}).step.weights
    assert [weights[q] for q in (0, 4, 40, 80, 1020)] == [6554, 6537, 5104, 2411, 0]
    result = one(EXAMPLE, diffuse={"iterations": 2})
    # Pixel (0, 0) gains 256 * weights[8] from the east and 128 * weights[4] from the south.
    assert result.diffusion_1[0, 0] == 1280 + (256 * weights[8] + 128 * 6537 + 2**14 >> 15)
    assert result.diffusion_1.tolist() == [
        [1356, 1460, 1408, 1356],
        [1357, 25401, 24519, 1460],
        [1494, 3851, 4830, 1524],
    ]
    assert result.enhanced.tolist() == [[11, 11, 11, 11], [11, 197, 193, 11], [13, 30, 35, 13]]


@pytest.mark.parametrize(("conductance", "option"), [("exponential", 1), ("rational", 2)])
@pytest.mark.parametrize(("iterations", "k", "rate"), [(1, 50.0, 0.1), (10, 12.0, 0.25)])
def test_the_ideal_agrees_with_medpy(conductance, option, iterations, k, rate):
    diffuse = {"conductance": conductance, "iterations": iterations, "k": k, "rate": rate}
    theirs = anisotropic_diffusion(NOISY, iterations, k, rate, option=option)  # in float32
    assert np.abs(theirs - NOISY).max() > 5
    assert one(NOISY, "ideal", diffuse=diffuse).real("enhanced") == pytest.approx(theirs, abs=1e-3)


def test_the_ideal_conserves_the_sum():
    assert one(NOISY, "ideal").real("enhanced").sum() == pytest.approx(NOISY.sum(), abs=1e-6)


@pytest.mark.parametrize("preset", PeronaMalik.presets)
def test_each_preset_removes_noise_and_follows_the_ideal(preset):
    model, ideal = (one(NOISY, name, preset=preset).real("enhanced") for name in ("model", "ideal"))
    assert errors(model, CLEAN)["mse"] < errors(NOISY, CLEAN)["mse"] * 0.6
    assert errors(model, ideal)["rmse"] < 0.33  # rounding to 8 bits alone gives 0.29


@pytest.mark.parametrize("seed", range(40))
def test_a_step_stays_among_its_samples_and_favours_no_direction(seed):
    config = random_config("perona-malik", seed)
    frame = random_frames(seed, config)[0]
    result, turned = (next(process([f], config)) for f in (frame, np.rot90(frame)))
    assert result.window.min() <= result.diffusion_1.min()
    assert result.diffusion_1.max() <= result.window.max()
    assert np.array_equal(np.rot90(result.diffusion_1), turned.diffusion_1)


@pytest.mark.parametrize("backend", ["model", "ideal"])
def test_each_colour_plane_is_diffused_alone(backend):
    planes = [NOISY, CLEAN, NOISY[::-1]]
    result = one(np.stack(planes, axis=-1), backend, colour=True)
    for n, plane in enumerate(planes):
        assert np.array_equal(result.diffusion_6[..., n], one(plane, backend).diffusion_6)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"diffuse.rate": 0.26}, "diffuse.rate = 0.26"),
        ({"diffuse.k": 0.0}, "diffuse.k = 0.0"),
        ({"diffuse.iterations": 33}, "diffuse.iterations = 33"),
        ({"diffuse.rate": 0.01, "precision.coef_bits": 4}, "weights of 0"),
        ({"precision.frac_bits": 2, "precision.lut_frac_bits": 3}, "exceeds frac_bits"),
    ],
)
def test_a_bad_setting_is_refused(settings, message):
    with pytest.raises(DspModelError, match=message):
        Config({"method": "perona-malik", **settings})
