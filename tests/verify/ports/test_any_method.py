"""Every kind of port, on a method with the widest and narrowest words and with awkward names."""

from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest

from dspmodel.config import Config, build
from dspmodel.fixed import Format
from dspmodel.methods import METHODS
from dspmodel.methods.common import c50
from dspmodel.pipeline.method import Case, Method
from dspmodel.pipeline.settings import Settings
from dspmodel.pipeline.taps import Constant, Tap, single
from dspmodel.vectors.writer import write_set
from dspmodel.verify.ports.c import MARK

DESIGNS = Path(__file__).parents[1] / "designs"
WIDE = Format(32, signed=True)
KEY = ["--top", "awkward", "--param", "Key={width_data}"]
FRAMES = np.array([[[WIDE.min, MARK, ~MARK], [WIDE.max, 0, -1]], [[1, 2, 3], [MARK + 1, 5, MARK]]])
LINE = np.array([[-128, 127, 0], [-1, 1, 2]])


class Awkward(Method):
    name, schema, picture = "awkward", Settings, "result"
    presets: ClassVar = {}
    stimulus = (
        Tap("input", WIDE, ""),
        Tap("line", Format(8, signed=True), ""),
        Tap("count_in", WIDE, "", shape=single, statistic=True, loads="count", lag=1),
    )
    taps = (
        Tap("data", WIDE, "", ("input",)),
        Tap("valid", Format(1), "", ("data",), required=True),
        Tap("dut", Format(31), "", ("data",), required=True),
        Tap("buffer", WIDE, "", ("data", "line", "count_in"), required=True),
        Tap("result", WIDE, "", ("data",), required=True),
        Tap("count", WIDE, "", ("data",), single, required=True, statistic=True),
    )
    constants = (Constant("width", WIDE, WIDE.min, ""),)
    stages: ClassVar = {
        "data": lambda alu, x: x,
        "valid": lambda alu, x: x >> 31 & 1,
        "dut": lambda alu, x: x & WIDE.max,
        "buffer": lambda alu, x, line, count: x ^ line ^ count ^ WIDE.min,
        "result": lambda alu, x: x,
        "count": lambda alu, x: np.array(x[-1, -1]),
    }
    ideal = suite = viewer = input_panel = operations = None

    def rounding(self, tap):
        return "floor"


class Bare(Awkward):
    """With no constants, and with a statistic that is the frame's own."""

    name, constants = "bare", ()
    stimulus = (
        *Awkward.stimulus[:2],
        Tap("count_in", WIDE, "", shape=single, statistic=True, loads="count"),
    )


@pytest.fixture
def vectors_of(monkeypatch, tmp_path):
    def make(method):
        monkeypatch.setitem(METHODS, method.name, f"{__name__}:{method.__name__}")
        case = Case("ends", "", FRAMES, maps={"line": LINE})
        write_set(tmp_path / "vectors", [(Config(method=method.name), case)])
        return tmp_path / "vectors"

    return make


@pytest.fixture
def vectors(vectors_of):
    return vectors_of(Awkward)


@pytest.mark.needs("cc")
@pytest.mark.parametrize("skipped", [-1, 1, 2])
def test_in_c_no_word_is_taken_for_unwritten_nor_the_reverse(
    verify, bench, vectors, edited, tmp_path, skipped
):
    """The words that are skipped should have been the very marks of an unwritten word."""
    store = 'dspmodel_output("result")'
    port = edited(DESIGNS / "awkward.c", store, f"if (frame || n != {skipped}) {store}")
    assert verify(vectors, "--c", port).kinds == ({"unknown-bits"} if skipped > 0 else set())
    assert ("never written" if skipped > 0 else "PASS: 50 words") in bench("c", vectors, port)
    dumps = verify(vectors, "--dumps", tmp_path / "bench/dumps")
    assert dumps.verdict == ("fail" if skipped > 0 else "pass")


@pytest.mark.needs("cc")
def test_c_with_no_constants_may_still_include_them(verify, bench, vectors_of, edited):
    vectors = vectors_of(Bare)
    port = edited(DESIGNS / "awkward.c", '*dspmodel_constant("width")', "INT32_MIN")
    port.write_text('#include "coefficients.h"\n' + port.read_text())
    assert verify(vectors, "--c", port).verdict == "pass"
    assert "PASS" in bench("c", vectors, port)


@pytest.mark.parametrize(
    ("language", "file", "right", "wrong"),
    [
        pytest.param(
            "sv",
            "awkward.sv",
            "result_o = input_i",
            "result_o = input_i[30:0] ? input_i : 0",
            marks=pytest.mark.needs("iverilog"),
        ),
        pytest.param(
            "vhdl",
            "awkward.vhd",
            "result_o <= input_i",
            "result_o <= input_i when or input_i(30 downto 0) else (others => '0')",
            marks=pytest.mark.needs("ghdl"),
        ),
    ],
)
def test_rtl(verify, bench, vectors, edited, tmp_path, language, file, right, wrong):
    """The broken copy loses only the most negative word."""
    words = [*KEY, "--waves", tmp_path / "waves"]
    assert verify(vectors, "--rtl", DESIGNS / file, *words).verdict == "pass"
    assert "PASS: 100 words" in bench(language, vectors, DESIGNS / file, *KEY)
    assert verify(vectors, "--dumps", tmp_path / "bench/dumps").verdict == "pass"

    broken = edited(DESIGNS / file, right, wrong)
    first = verify(vectors, "--rtl", broken, *words).record["first"]
    assert (first["tap"], first["expected"], first["actual"]) == ("result", WIDE.min, 0)
    assert "expected -2147483648, got 0" in bench(language, vectors, broken, *KEY)


@pytest.mark.needs("iverilog")
def test_rtl_needs_a_port_for_the_frames_own_statistic(verify, vectors_of):
    done = verify(vectors_of(Bare), "--rtl", DESIGNS / "awkward.sv", "--top", "awkward")
    assert (done.kinds, "--pin count_in=PORT" in done.text) == ({"unsuited"}, True)


@pytest.mark.needs("cc")
@pytest.mark.parametrize(
    ("old", "new", "kinds"),
    [
        ("BSAR    15", "BSAR 15", set()),
        ("SETC    SXM", "CLRC SXM", {"mismatch"}),
        ("AND     #7FFFh", "", {"too-wide"}),
        ("OUT     x + 1, SINK_COUNT", "IDLE", {"short", "unknown-bits"}),
    ],
)
def test_c50(verify, vectors, edited, old, new, kinds):
    done = verify(vectors, "--c50", edited(DESIGNS / "awkward.asm", old, new))
    assert (done.kinds, done.verdict) == (kinds, "fail" if kinds else "pass")


def test_the_boards_sinks_follow_one_rule():
    ports = {"result": 8, "valid": 9, "dut": 10, "buffer": 11, "count": 12, "data": 5}
    assert c50.sinks(Awkward(Settings())) == ports
    assert c50.sinks(build({})) == {
        "window": 5,
        "accumulated": 6,
        "lowpass": 7,
        "enhanced": 8,
        "levels": 9,
        "mf": 10,
        "thresholds": 11,
        **{f"activity_{level}": 12 + level for level in range(4)},
    }
    for name in ("perona-malik", "adp", "contourlet"):
        ports = c50.sinks(build({"method": name}))
        assert (ports["window"], ports["enhanced"]) == (5, 8)


@pytest.mark.slow
@pytest.mark.needs("verilator")
def test_verilator(verify, vectors):
    words = ["--rtl", DESIGNS / "awkward.sv", *KEY, "--simulator", "verilator"]
    assert verify(vectors, *words).verdict == "pass"
