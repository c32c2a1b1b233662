"""The pyramid's parameters, links and edges."""

import numpy as np
import pytest

from dspmodel import process
from dspmodel.config import build
from dspmodel.methods.adp import edge_model
from dspmodel.methods.adp.ideal import segment
from dspmodel.study.scenes import sea_scene
from tests.diffusion_strategies import random_config, random_frames

EXAMPLE = np.array([[10, 12, 11, 10], [11, 200, 190, 12], [10, 30, 40, 11]], np.uint8)


def one(frame, backend="model", **settings):
    return next(process([frame], {"method": "adp", **settings}, backend))


def test_the_worked_example():
    result = one(EXAMPLE, pyramid={"root_level": 1})
    assert result.level_1.tolist() == [[1314, 1408], [1301, 5120]]
    assert result.link_0.tolist() == [[2, 1, 0, 0], [1, 3, 2, 0], [0, 1, 0, 0]]
    assert result.enhanced.tolist() == [[10, 11, 11, 11], [11, 40, 40, 11], [10, 40, 40, 40]]
    assert result.edges.tolist() == [[1, 1, 1, 0], [1, 0, 1, 1], [1, 0, 0, 0]]


def test_the_papers_example_gives_k_and_the_root_level():
    method = build({"method": "adp"})
    slopes = [0.915, 1.874, 3.932, 8.721, 22.305, 100.838]
    assert edge_model.slopes(20, 0.1) == pytest.approx(slopes, rel=1e-3)
    assert (method.root_level, round(method.law.k, 3)) == (5, 1.558)
    assert edge_model.least_k(20, 0.1, 0) == pytest.approx(2 * (2 / 3) ** 0.5)


@pytest.mark.parametrize("k", [0.9, 1.633, 2.5, 2.83, 4.0, 20.0])
def test_the_rate_of_sharpening_is_that_of_the_differential_equation(k):
    x, h = np.linspace(-0.1, 0.1, 21, retstep=True)
    slope = np.gradient(20 * np.tanh(0.1 * x), h)
    growth = np.gradient(np.gradient(slope * np.exp(-((slope / k) ** 2)), h), h)[10]
    assert edge_model.sharpening(20, 0.1, k) == pytest.approx(growth, abs=1e-6)
    assert (growth > 0) == (k < 2 * 2**0.5)


@pytest.mark.parametrize("epsilon", [0.001, 0.01, 0.5])
def test_k_is_the_least_within_epsilon_of_the_best(epsilon):
    grid = np.linspace(1, 40, 20000)
    rates = np.array([edge_model.sharpening(30, 0.5, k) for k in grid])
    least = grid[np.argmax(rates >= (1 - epsilon) * rates.max())]
    assert edge_model.least_k(30, 0.5, epsilon) == pytest.approx(least, abs=0.003)


@pytest.mark.parametrize("amplitude", [1.0, 127.5])
@pytest.mark.parametrize("steepness", [0.002, 10.0])
def test_the_ends_of_the_edge_model_run(amplitude, steepness):
    edge = {"amplitude": amplitude, "steepness": steepness, "epsilon": 0.999}
    model, ideal = (one(EXAMPLE, name, edge=edge).real("segmented") for name in ("model", "ideal"))
    assert model == pytest.approx(ideal, abs=0.05)


def test_a_level_is_an_iteration_of_perona_malik_at_every_other_pixel():
    frame = sea_scene().pixels[100:151, 130:201]
    diffuse = {"k": 9.0, "rate": 0.25, "iterations": 1}
    whole = next(process(frame, {"method": "perona-malik", "diffuse": diffuse})).diffusion_1
    assert np.array_equal(one(frame, pyramid={"k": 9.0}).level_1, whole[::2, ::2])


@pytest.mark.parametrize("seed", range(30))
def test_on_the_same_levels_the_ideal_links_as_the_model_does(seed):
    config = random_config("adp", seed)
    result = next(process(random_frames(seed, config, (1, 1 + seed, 31 - seed)), config))
    taps = segment([result[name] for name in build(config).chain])
    for name in taps.keys() - {"enhanced"}:
        assert np.array_equal(taps[name], result[name]), name


def test_the_ideal_is_close_to_the_model():
    model, ideal = (one(sea_scene().pixels, name, preset="vehicles") for name in ("model", "ideal"))
    assert model.real("level_3") == pytest.approx(ideal.real("level_3"), abs=0.05)
    assert np.mean(model.edges == ideal.edges) > 0.97


def test_a_sharp_outline_is_kept_exactly_and_marked_one_pixel_wide():
    frame = np.full((70, 90), 30, np.uint8)
    frame[21:, 45:] = 90
    result = one(frame)
    outline = np.zeros(frame.shape, bool)
    outline[21:, 44] = outline[20, 45:] = True
    assert np.array_equal(result.enhanced, frame)
    assert np.array_equal(result.edges, outline)
