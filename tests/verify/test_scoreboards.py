"""The scoreboards for a user's own bench: over DPI, and in Python."""

import ctypes
import subprocess
from pathlib import Path

import numpy as np
import pytest

from dspmodel import DspModelError, open_vectors, process
from dspmodel.tools import toolchain
from dspmodel.tools.simulators import Design, Icarus
from dspmodel.verify import Scoreboard

DESIGNS = Path(__file__).parent / "designs"
EXAMPLES = Path(__file__).parents[2] / "examples"
FRAMES = np.random.default_rng(2).integers(0, 256, (2, 6, 8), np.uint8)


@pytest.mark.needs("verilator", "cc")
def test_the_dpi_scoreboard_in_a_users_bench(cli, live_case, tmp_path):
    made = cli("scaffold", live_case, "-o", tmp_path / "dpi", "--language", "dpi")
    files = f"-Wno-WIDTH -MAKEFLAGS OPT_FAST=-O0 {DESIGNS}/camera.sv {DESIGNS}/dpi_bench.sv"

    def run(command):
        done = subprocess.run(command, shell=True, capture_output=True, text=True, cwd=tmp_path)
        assert ("PASS" in done.stdout) == (done.returncode == 0), done.stdout + done.stderr
        return done.stdout + done.stderr

    assert "PASS: 303 words" in run(made.out.splitlines()[-1].replace("YOUR_FILES", files))
    for fault, message in enumerate(
        ["enhanced, frame 1, row 1, column 3", "mf: 1 words did not come", "1 words too many"], 1
    ):
        assert message in run(f"cd dpi && ulimit -c 0 && obj_dir/bench +fault={fault}")


@pytest.mark.needs("cc")
@pytest.mark.parametrize("statistics", ["same", "previous"])
def test_the_dpi_reference_gives_every_tap(cli, make_set, tmp_path, statistics):
    config = {"statistics": statistics, "accumulate.frames": 2, "enhance.smooth_r": 0.8}
    vectors = make_set(config, only=(3, 6, 8))
    cli("scaffold", vectors, "-o", tmp_path / "dpi", "--language", "dpi")
    own = int("OwnStatistics = 1" in (tmp_path / "dpi/dspmodel_pkg.sv").read_text())
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror"]
    c = toolchain.shared_library("dpi", sorted((tmp_path / "dpi").glob("*.[ch]")), flags)
    c.dspmodel_open.restype = ctypes.c_void_p
    assert c.dspmodel_open(0, 6, own) is None
    (case,), handle = open_vectors(vectors).cases, ctypes.c_void_p(c.dspmodel_open(8, 6, own))
    for number, frame in enumerate(case.load("input")):
        assert [c.dspmodel_put(handle, int(pixel)) for pixel in frame.flat] == [0] * 47 + [1]
        for tap in (tap.name for tap in case.method.taps):
            indices = range(c.dspmodel_length(handle, tap.encode()))
            words = [c.dspmodel_word(handle, tap.encode(), index) for index in indices]
            assert words == np.ravel(case.load(tap)[number]).tolist(), tap
    c.dspmodel_close(handle)


def test_dpi_is_refused_where_there_is_no_reference(cli, make_set, tmp_path):
    vectors = make_set({"method": "contourlet"}, only=(1, 16, 16))
    done = cli("scaffold", vectors, "-o", tmp_path / "dpi", "--language", "dpi")
    assert (done.status, "dspmodel.verify.Scoreboard" in done.err) == (2, True)


@pytest.mark.needs("iverilog")
@pytest.mark.parametrize(
    ("low_bits", "message"),
    [("7'b0", "PASS: 96 words"), ("7'b1", "window, case bench, frame 0"), ("7'bx", "unknown bits")],
)
def test_the_python_scoreboard_under_cocotb(edited, tmp_path, low_bits, message):
    source = edited(DESIGNS / "window_axis.sv", "7'b0", low_bits)
    design = Icarus(Design("window_axis", [source]), tmp_path, cocotb=True)
    variables = design.variables(["cocotb_bench"], DESIGNS)
    said = toolchain.run(design.command(), tmp_path, variables=variables)
    assert message in said
    assert ("<failure" in (tmp_path / "results.xml").read_text()) == ("PASS" not in message)


def play(board, config, taps, frames=FRAMES):
    """A design that is the model under `config`, and whose words come before the frame ends."""
    for frame, result in zip(frames, process(frames, config), strict=True):
        for tap in taps:
            for word in np.ravel(result[tap]):
                board.put_output(tap, word)
        for pixel in frame.flat:
            board.put_input(pixel)


def test_a_wrong_frame_is_diagnosed_at_once():
    board = Scoreboard({}, "8x6")
    with pytest.raises(AssertionError, match=r"(?s)row_lowpass, case bench, frame 0.*Truncating"):
        play(board, {"precision.rounding": "floor"}, ["row_lowpass"], FRAMES[:1])


def test_a_pipeline_has_the_same_scoreboard():
    config = {"method": str(EXAMPLES / "sharpen/sharpen.py")}
    board = Scoreboard(config, "8x6")
    play(board, config, ["sharp"])
    assert board.finish().words == 96


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (lambda board: board.put_output("mf", 0), "too long"),
        (lambda board: board.put_input(0), "frame 2 has 1 of its 48"),
        (lambda board: play(board, {}, [], FRAMES[:1]), "too short"),
    ],
)
def test_nothing_may_be_left_over(more, message):
    board = Scoreboard({}, "8x6", taps="mf")
    play(board, {}, ["mf"])
    assert board.finish()
    more(board)
    with pytest.raises(AssertionError, match=message):
        board.finish()


def test_every_required_output_must_come():
    board = Scoreboard({}, "8x6")
    play(board, {}, ["enhanced"])
    with pytest.raises(AssertionError, match="nothing was given for levels"):
        board.finish()


def test_bad_words_are_refused():
    board = Scoreboard({}, "8x6")
    with pytest.raises(DspModelError, match="256 is not a word of"):
        board.put_input(256)
    with pytest.raises(DspModelError, match="did you mean 'enhanced'"):
        board.put_output("enhance", 0)
