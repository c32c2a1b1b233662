"""The RTL through its harness: every tap against the model."""

import shutil

import numpy as np
import pytest

from dspmodel import DspModelError, process
from dspmodel.config import build
from dspmodel.frame import Size
from dspmodel.methods.enhancer.backends.rtl import IcarusBackend, VerilatorBackend, host
from dspmodel.pipeline.runner import ModelBackend
from dspmodel.tools import toolchain
from dspmodel.tools.harness import harness_files
from dspmodel.tools.simulators import Design
from tests.strategies import random_config, random_frames

icarus, verilator = pytest.mark.needs("iverilog"), pytest.mark.needs("verilator")
FRAME = np.array([[10, 12, 11, 10], [11, 200, 90, 12], [10, 80, 40, 11]], np.uint8)
PREVIOUS = {"statistics": "previous"}


def assert_exact(frames, config, backend):
    for actual, expected in zip(
        process(frames, config, backend), process(frames, config), strict=True
    ):
        assert list(actual) == list(expected)
        for tap in expected:
            np.testing.assert_array_equal(actual[tap], expected[tap], tap)


@icarus
@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(12, 80))]
)
def test_any_config_on_icarus(seed):
    config = random_config(seed)
    assert_exact(random_frames(seed, config), config, "icarus")


@verilator
def test_any_config_of_the_default_precision_on_verilator():
    for seed in range(60):
        config = random_config(seed, default_precision=True)
        assert_exact(random_frames(seed, config), config, "verilator")


@verilator
@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_any_config_on_verilator(seed):
    config = random_config(seed)
    assert_exact(random_frames(seed, config, (3, 40, 50)), config, "verilator")


@pytest.mark.parametrize(
    "backend",
    [
        pytest.param("verilator", marks=verilator),
        pytest.param("icarus", marks=[icarus, pytest.mark.slow]),
    ],
)
def test_a_whole_real_frame(shared, backend):
    assert_exact(shared / "data/raw16/fieldscale_thermal_14bit.png", PREVIOUS, backend)


@verilator
@pytest.mark.parametrize("shape", [(2, 3, 4096), (2, 4096, 1)])
def test_the_longest_line_and_column(shape):
    assert_exact(random_frames(1, {}, shape), PREVIOUS, "verilator")


@verilator
@pytest.mark.slow
def test_the_largest_frame_fills_a_bin_without_overflow():
    white = {"input": np.full((4096, 4096), 255, np.uint8)}
    [result] = VerilatorBackend(build(PREVIOUS), wanted=()).run([white])
    assert (result["mf"], list(result["thresholds"])) == (255, [1, 1, 1, 1])


@icarus
@pytest.mark.parametrize("seed", range(20, 26))
def test_the_smallest_core_for_a_config_is_exact(seed):
    """It is the one that the FPGA budget counts."""
    config = {**random_config(seed), **PREVIOUS}
    method, frames = build(config), random_frames(seed, config)

    class Smallest(IcarusBackend):
        def design(self, rtl):
            parameters = host.parameters(method, Size(*frames.shape[1:]))
            files = [*host.source_files(), *harness_files("enhancer_harness")]
            return Design("enhancer_harness", files, parameters)

    stimuli = [{"input": frame} for frame in frames]
    pairs = zip(Smallest(method).run(stimuli), ModelBackend(method).run(stimuli), strict=True)
    for actual, expected in pairs:
        np.testing.assert_equal(actual, expected)


@icarus
def test_only_the_wanted_taps_are_given():
    [result] = IcarusBackend(build(PREVIOUS), wanted=["e1"]).run([{"input": FRAME}])
    outputs = set(result) - {"input", "mf_in", "thresholds_in"}
    assert outputs == {"e1", "enhanced", "levels", "mf", "thresholds"}


@icarus
@pytest.mark.parametrize(
    ("file", "right", "wrong", "message"),
    [
        ("enh_mf", "state_q != Count", "1'b1", r"has not finished after \d+ clocks"),
        ("enh_enhanced", "= grey[7:0]", "= 8'bx", r"unknown bits in enhanced\[0, 0\]"),
        ("enhancer", "push_i(result_sync.valid)", "push_i(1'b0)", "gave 0 words of enhanced"),
        ("enh_control", "|| to_e2;", ";", "a register write was refused"),
        ("enh_gain", "endmodule", "", "iverilog failed"),
    ],
)
def test_a_broken_copy_is_an_error_and_never_a_result(file, right, wrong, message, tmp_path):
    rtl = shutil.copytree(toolchain.sources("sim/rtl"), tmp_path / "a copy")
    source = rtl / f"{file}.sv"
    source.write_text(source.read_text().replace(right, wrong))
    frame = np.full((2, 2), 128, np.uint8)
    with pytest.raises(DspModelError, match=message):
        list(IcarusBackend(build(PREVIOUS), rtl=rtl).run([{"input": frame}]))


@pytest.mark.parametrize(
    "backend",
    [
        pytest.param("icarus", marks=icarus),
        pytest.param("verilator", marks=[verilator, pytest.mark.slow]),
    ],
)
def test_a_waveform_is_written_on_request(backend, tmp_path, monkeypatch):
    monkeypatch.setenv("DSPMODEL_WAVES", str(tmp_path / "waves"))
    monkeypatch.setenv("DSPMODEL_CACHE", str(tmp_path / "a cache"))
    assert_exact(FRAME, PREVIOUS, backend)
    [waves] = (tmp_path / "waves").iterdir()
    assert "s_axis_tready" in waves.read_text()
