"""The two compiled back ends against the model, on every tap."""

import numpy as np
import pytest
from hypothesis import given, settings

from dspmodel import DspModelError
from dspmodel.config import Config, build
from dspmodel.methods.enhancer.backends.c import CBackend
from dspmodel.pipeline.runner import open_backend
from dspmodel.stream import Stream
from tests.c_reference.building import planted
from tests.strategies import random_config, random_frames, runs, seeds

pytestmark = pytest.mark.needs("cc")

COMPILED = ["c", "native"]


def differences(method, frames, backends):
    """The signals in which any of the back ends differs from the model."""
    stimuli = [{"input": pixels} for pixels in frames]
    runs = [backend.run(stimuli) for backend in backends]
    return {
        name
        for expected, *results in zip(
            open_backend("model", method).run(stimuli), *runs, strict=True
        )
        for result in results
        for name in method.signals
        if not np.array_equal(result[name], expected[name])
    }


def assert_equal_to_model(method, frames, names=COMPILED):
    assert not differences(method, frames, [open_backend(name, method) for name in names])


@settings(max_examples=300)
@given(runs)
def test_the_reference_on_random_configs(run):
    config, frames = run
    assert_equal_to_model(build(config), frames, ["c"])


@settings(max_examples=100)
@given(seeds)
def test_both_on_random_configs_at_the_default_precision(seed):
    config = random_config(seed, default_precision=True)
    frames = random_frames(seed, config, (3, 1 + seed % 23, 1 + seed % 151))
    assert_equal_to_model(build(config), frames)


def test_signoff():
    for case in build().suite("signoff", None):
        assert_equal_to_model(build(Config(case.changes)), list(case.frames))


@pytest.mark.parametrize(
    "folder",
    [
        "sirst/images",
        "maritime",
        "thermal_scenes",
        "raw16",
        "lowlight",
        "speckle",
        "awkward_images",
    ],
)
def test_real_stills(folder, shared):
    files = sorted((shared / "data" / folder).iterdir())
    assert files
    for file in files:
        if file.name != "multipage.tiff":  # its pages differ in size
            stream = Stream(file)
            assert_equal_to_model(stream.method, list(stream.pixels()))


@pytest.mark.parametrize("config", [{}, {"statistics": "previous", "accumulate.frames": 4}])
def test_a_real_sequence(config, shared):
    stream = Stream(shared / "data/sequence/hedgehog", config)
    assert_equal_to_model(stream.method, list(stream.pixels()))


@pytest.mark.slow
@pytest.mark.parametrize("name", COMPILED)
def test_the_largest_sum_for_mf(name):
    """4096x4096 at full scale but for one pixel: the sum needs all of 32 unsigned bits."""
    frame = np.full((4096, 4096), 255, np.uint8)
    frame[-1, -1] = 0
    method = build({"statistics": "previous", "enhance.mf_iterations": 0})
    (result,) = open_backend(name, method, wanted=()).run([{"input": frame}])
    assert result["mf"] == 254


def test_a_fault_in_another_source_folder_shows(tmp_path, monkeypatch):
    monkeypatch.setenv("DSPMODEL_CACHE", str(tmp_path / "cache"))
    folder = planted(tmp_path / "c", "stages.c", "bin <= thresholds[n]", "bin < thresholds[n]")
    method, frames = build({"segment.r": [0.9]}), random_frames(3, {}, (4, 12, 12))
    assert differences(method, frames, [CBackend(method, folder=folder)]) == {"levels"}


@pytest.mark.parametrize("name", COMPILED)
def test_only_the_wanted_taps_are_given(name):
    (result,) = open_backend(name, build(), ["e2"]).run([{"input": np.eye(5, dtype=np.uint8)}])
    assert result.keys() - {"input", "mf_in", "thresholds_in"} == {
        *("e2", "enhanced", "levels", "mf", "thresholds")
    }


@pytest.mark.parametrize("name", COMPILED)
@pytest.mark.parametrize("statistics", ["same", "previous"])
def test_loaded_statistics_and_a_single_pass(name, statistics):
    method = build({"statistics": statistics, "accumulate.frames": 3})
    frames = random_frames(5, {}, (2, 20, 30)).astype(np.int64)[:, ::-1]
    loaded = {"mf_in": np.array(77), "thresholds_in": np.array([2, 9, 1, 4])}
    stimuli = [{"input": pixels, **loaded} for pixels in frames]
    first, second = open_backend("model", method).run(stimuli)
    backend = open_backend(name, method)
    for result in (list(backend.run(stimuli))[1], backend.one_pass(stimuli[1], first)):
        for tap in method.taps:
            np.testing.assert_array_equal(result[tap.name], second[tap.name], tap.name)


@pytest.mark.parametrize("name", COMPILED)
def test_what_would_reach_outside_memory_is_refused(name):
    backend = open_backend(name, build({"accumulate.frames": 2}))
    small, large = np.zeros((2, 2), np.uint8), np.zeros((9, 9), np.uint8)
    with pytest.raises(DspModelError, match=r"mf_in = \[256\] is outside 0\.\.255"):
        list(backend.run([{"input": small, "mf_in": np.array(256)}]))
    with pytest.raises(DspModelError, match="needs a reset"):
        list(backend.run([{"input": small}, {"input": large}]))
    with pytest.raises(DspModelError, match="4097x1"):
        list(backend.run([{"input": np.zeros((1, 4097), np.uint8)}]))
