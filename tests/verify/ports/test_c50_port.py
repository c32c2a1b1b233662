import json
import shutil

import pytest

import dspmodel
from dspmodel.methods.enhancer.backends.c50.firmware import own_source
from tests.strategies import random_frames

pytestmark = pytest.mark.needs("cc")


@pytest.fixture(scope="module")
def vectors(tmp_path_factory):
    folder = tmp_path_factory.mktemp("c50") / "vectors"
    dspmodel.make_vectors(folder, random_frames(4, {}, (3, 9, 11)))
    return folder


@pytest.fixture
def check(cli, vectors, tmp_path):
    """Verifies a copy of one of our programs, with one piece of one file replaced."""

    def run(main, *flags, file=None, old="", new=""):
        copy = shutil.copytree(own_source().parent, tmp_path / "firmware")
        text = (copy / (file or main)).read_text()
        assert old in text
        (copy / (file or main)).write_text(text.replace(old, new, 1))
        outcome = cli(
            "verify", vectors, "--c50", copy / main, "--json", tmp_path / "v.json", *flags
        )
        written = (tmp_path / "v.json").exists()
        return outcome, json.loads((tmp_path / "v.json").read_text()) if written else None

    return run


@pytest.mark.parametrize("flags", [(), ("--tap", "activity_2")])
def test_right_firmware_passes(check, flags):
    outcome, verdict = check("enhancer.asm", *flags)
    assert (outcome.status, verdict["verdict"]) == (0, "pass")
    assert "levels.asm" in json.dumps(verdict)


def test_wrong_firmware_fails_at_its_tap(check):
    outcome, verdict = check("enhancer.asm", file="mf.asm", old="#0FFh", new="#0FEh")
    assert (outcome.status, verdict["first"]["tap"]) == (1, "mf")


STAGE = ("one_stage.asm", "--stage", "row_lowpass")


def test_one_routine_passes(check):
    assert check(*STAGE)[0].status == 0


def test_a_routine_that_truncates_is_diagnosed(check):
    outcome, verdict = check(*STAGE, old="ZALR    y", new="LACC    y, 16")
    assert outcome.status == 1
    assert "runcat" in verdict["causes"][0]["text"]


@pytest.mark.parametrize(
    ("old", "new", "status", "text"),
    [
        ("SPM     1", "SPM     5", 2, "one_stage.asm:15: a mode must be 0..3"),
        ("LT      k", "LT      70h", 2, "one_stage.asm:16: `LT 70h`: read of unwritten"),
        ("B       frame", "spin: NOP\n B spin", 2, "does not finish"),
        ("B       frame", "IDLE", 1, "has halted at"),
        ("B       frame", "spin: SACL RESULT\n B spin", 1, "FAIL"),
    ],
)
def test_broken_programs_never_pass(check, old, new, status, text):
    outcome, _ = check(*STAGE, old=old, new=new)
    assert outcome.status == status
    assert text in " ".join((outcome.out + outcome.err).split())


def test_a_tap_with_no_sink_is_not_checked(check):
    outcome, _ = check("enhancer.asm", "--tap", "e1")
    assert outcome.status == 2
    assert "--stage e1" in outcome.out
