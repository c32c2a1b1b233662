"""`dspmodel convert` keeps every value, or stops and writes nothing."""

import argparse
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from dspmodel.cli.reading import add_frame_arguments
from dspmodel.io.dumps import EXTENSIONS
from dspmodel.io.frames import RawLayout

PIXELS = np.random.default_rng(0).integers(0, 1 << 14, (5, 7)).astype(np.uint16)


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def convert(cli):
    def convert(line):
        outcome = cli("convert", *line.split())
        assert outcome.status == 0, outcome.err
        return outcome.out

    return convert


@pytest.mark.parametrize("extension", [*EXTENSIONS.values(), "tif", "pgm", "mkv"])
def test_an_image_survives_any_format(convert, extension):
    Image.fromarray(PIXELS).save("a.png")
    convert(f"a.png -o b.{extension} --bits 14")
    convert(f"b.{extension} -o c.png --size 7x5 --bits 14")
    assert np.array_equal(Image.open("c.png"), PIXELS)


@pytest.mark.parametrize("extension", EXTENSIONS.values())
def test_signed_frames_survive_any_format(convert, extension):
    frames = np.arange(-12, 12).reshape(2, 3, 4) * 300
    np.save("a.npy", frames)
    assert "2 x 3 x 4 words of s16.0" in convert(f"a.npy -o b.{extension}")
    convert(f"b.{extension} -o c.npy --size 4x3 --bits 16 --signed")
    assert np.array_equal(np.load("c.npy"), frames)


@pytest.mark.parametrize("extension", ["png", "bmp", "ppm", "tif"])
def test_colour_survives_a_dump(convert, extension):
    rgb = np.arange(18, dtype=np.uint8).reshape(2, 3, 3)
    Image.fromarray(rgb).save("a.png")
    convert("a.png -o b.memh")
    convert(f"b.memh -o c.{extension} --size 3x2 --colour")
    assert np.array_equal(Image.open(f"c.{extension}"), rgb)


def test_a_vector_sets_manifest_gives_format_and_size(convert, tmp_path):
    (tmp_path / "ramp").mkdir()
    (tmp_path / "ramp/e1.memh").write_text("1fff\n0010\n")
    entry = {"bits": 13, "frac": 4, "signed": True, "shape": [1, 2, 1]}
    (tmp_path / "manifest.json").write_text(json.dumps({"files": {"ramp/e1.memh": entry}}))
    assert "s9.4" in convert("ramp/e1.memh -o a.npy")
    assert np.load("a.npy").tolist() == [[[-1], [16]]]


@pytest.mark.parametrize(
    ("name", "content", "flags", "written"),
    [
        ("a.memh", "ff80 0001", "--signed", "-128\n1\n"),
        ("a.memh", "xx 01", "--fill 7", "7\n1\n"),
        ("a.txt", "10 20", "--radix hex --to memb", "00010000\n00100000\n"),
        ("a.txt", "65408\n1\n", "--signed --word-bits 16", "-128\n1\n"),
        ("a.memh", "0102", "--unpack 8:msb --field 1:1", "0\n1\n"),
        ("a.raw", "AB", "--bits 16 --byte-order big", "16706\n"),
    ],
)
def test_flags(convert, tmp_path, name, content, flags, written):
    (tmp_path / name).write_text(content)
    convert(f"{name} -o b.txt {flags}")
    assert (tmp_path / "b.txt").read_text() == written


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("10\n20\n30\n", "-o b.npy", "--radix"),
        ("", "-o b.npy", "no words"),
        ("", "-o b.npy --bits 8", "no words"),
        ("1 x", "-o b.npy", "1 of 2 words are unknown"),
        ("1 256", "-o b.memh --bits 8", "word 1 is 256, outside 0..255"),
        ("1 -1", "-o b.memh --bits 8", "--signed"),
        ("1 -1", "-o b.png --size 2x1", "not -1 to 1"),
        ("1 300", "-o b.bmp --size 2x1", "holds 8 bits"),
        ("1 2", "-o b.png", "--size"),
        ("1 2 3", "-o b.png --size 2x1", "not a whole number of 2x1 frames"),
        ("1 2", "-o b.png --size 1x1", "one frame, not 2"),
        ("1 2", "-o b.jpg --size 2x1", "would not keep"),
        ("1 2", "-o b.docx", ".memh"),
        ("1 2", "-o b.npy --bits 0", "1 to 32"),
        ("1 2", "-o a.txt", "is the input"),
    ],
)
def test_refusals_leave_nothing_behind(cli, tmp_path, content, flags, message):
    (tmp_path / "a.txt").write_text(content)
    outcome = cli("convert", "a.txt", *flags.split())
    assert outcome.status == 2
    assert message in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["a.txt"]


def test_the_raw_flag():
    parser = argparse.ArgumentParser(exit_on_error=False)
    add_frame_arguments(parser)
    assert parser.parse_args([]).raw is None
    assert parser.parse_args(["--raw=640x512:14:be"]).raw == RawLayout(640, 512, 14, True)
    for text in ("640x512:14:be", "3x2:8"):
        assert str(parser.parse_args(["--raw", text]).raw) == text
    for text in ("640x512", "640x512:17", "5000x1:8"):
        with pytest.raises(argparse.ArgumentError):
            parser.parse_args(["--raw", text])


def test_pixels_become_negative_only_if_they_are_called_words(cli, convert):
    Image.fromarray(np.array([[1, 200]], np.uint8)).save("a.png")
    assert "--word-bits 8" in cli("convert", "a.png", "-o", "a.npy", "--signed", "--bits", "8").err
    for flags, values in (("--signed", [1, 200]), ("--signed --word-bits 8", [1, -56])):
        convert(f"a.png -o a.npy {flags}")
        assert np.load("a.npy").ravel().tolist() == values


def test_a_waveform_gives_the_signal_that_it_is_named_after(convert):
    Path("e1.vcd").write_text(
        "$scope module tb $end $var reg 1 ! clk $end $var reg 4 # e1 [3:0] $end $upscope $end\n"
        "$enddefinitions $end\n#0\n0!\nb101 #\n#5\n1!\n"
    )
    convert("e1.vcd -o a.npy")
    assert np.load("a.npy").tolist() == [5]
