import json
import shutil

import numpy as np
import pytest

import dspmodel
from dspmodel.budget.cycles import budget_cycles
from dspmodel.methods.enhancer.backends.c50 import rig
from dspmodel.methods.enhancer.backends.c50.firmware import own_source
from tests.strategies import random_config

pytestmark = pytest.mark.needs("cc")


@pytest.fixture(scope="module")
def default():
    return budget_cycles(fps=25, mips=28.6)


def test_128x128_takes_at_most_69_cycles_a_pixel(default):
    assert max(default["worst_case"]["cycles_per_frame"]) <= 69 * 128 * 128
    assert default["fits"]
    assert default["frame_rates"]["28.6"] == default["fps"] > 25


def test_the_parts_add_up(default):
    for chip, cycles in zip(default["chips"], default["cycles_per_frame"], strict=True):
        assert (
            sum(stage["cycles"] + stage["waiting"] for stage in chip["stages"].values()) == cycles
        )
        assert chip["working"] + chip["waiting"] == cycles
        assert chip["memory"]["external data"]["used"] == 0
    assert int(default["chips"][1]["stages"]["activity_3"]["per_pixel"]) == 20
    latency = default["latency_cycles"]
    assert 0 < latency["first_enhanced"] < latency["last_levels"] < latency["statistics"]


def test_the_timeline_has_no_gaps(default):
    for spans in default["timeline"]["chips"]:
        assert [0, *(s["end"] for s in spans)] == [*(s["start"] for s in spans), spans[-1]["end"]]
        assert spans[-1]["end"] == default["timeline"]["cycles"]


def test_alternatives(default):
    cycles = {other["change"]: other["cycles_per_frame"] for other in default["alternatives"]}
    ours = max(default["cycles_per_frame"])
    assert 1.9 * ours < cycles["one chip"] < 2 * ours
    assert ours > cycles["3 levels"] > cycles["1 level"] > cycles["frames of 64x64"]


@pytest.mark.parametrize(
    ("seed", "size"),
    list(enumerate(["1x1", "9x7", "200x4", "450x3", "640x3", "1100x2", "4096x2", "300x220"])),
)
def test_time_does_not_depend_on_the_input_in_any_layout(seed, size):
    config = random_config(seed, default_precision=True)
    budget = budget_cycles(config=config, size=size)
    assert budget["worst_case"]["constant_time"]
    assert len(set(budget["cycles_per_frame"])) == 1
    assert all(budget["timeline"]["chips"])


def test_a_branch_on_a_pixel_is_noticed(tmp_path, monkeypatch):
    copy = shutil.copytree(own_source().parent, tmp_path / "firmware")
    text = (copy / "enhanced.asm").read_text()
    branch = "        BCND    dark?, EQ\ndark?   SACL    ENHANCED"
    (copy / "enhanced.asm").write_text(text.replace("        SACL    ENHANCED", branch))
    monkeypatch.setattr(rig, "own_source", lambda: copy / "enhancer.asm")
    worst = budget_cycles(size="32x32")["worst_case"]
    assert not worst["constant_time"]
    assert "NOT the same" in worst["how"]


def test_frames_are_run_and_wait_states_cost():
    frames = np.full((2, 5, 40), 900, np.uint16)
    quick, slow = (budget_cycles(frames, size="32x32", wait_states=n) for n in (0, 2))
    assert (quick["input_frames"], quick["config"]["input"]["bits"]) == (2, 16)
    assert "window" in quick["chips"][0]["stages"]
    assert slow["cycles_per_frame"][0] > quick["cycles_per_frame"][0] + 4 * 32 * 32


def test_the_command_answers_with_its_status(cli, tmp_path):
    outcome = cli(
        "budget", "cycles", "--size", "48x48", "--fps", 400, "--json", tmp_path / "b.json"
    )
    budget = json.loads((tmp_path / "b.json").read_text())
    assert outcome.status == 1
    assert "DOES NOT FIT" in outcome.out
    assert "chip 1 |" in outcome.out
    assert budget["margin"] == pytest.approx(1 - max(budget["cycles_per_frame"]) / 100_000)
    assert budget["problems"]
    assert budget["alternatives"][-1]["fits"]
    assert budget["alternatives"][-1]["margin"] < 0.15
    assert cli("budget", "cycles", "--size", "48x48").status == 0


@pytest.mark.parametrize(
    "options",
    [
        {"fps": 0},
        {"mips": float("nan")},
        {"wait_states": -1},
        {"config": {"precision": {"rounding": "floor"}}},
        {"config": {"method": "perona-malik"}},
    ],
)
def test_bad_questions_are_refused(options):
    with pytest.raises(dspmodel.DspModelError):
        budget_cycles(**options)
