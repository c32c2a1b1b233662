from pathlib import Path

import pytest

from dspmodel.config import Config
from dspmodel.pipeline.method import Case
from dspmodel.vectors import open_vectors
from dspmodel.vectors.writer import write_set

pytestmark = pytest.mark.needs("cc")

EXAMPLE = Path(__file__).parents[3] / "examples/c/enhancer.c"
WINDOW = """
#include <stdlib.h>
#include "dspmodel_port.h"
void dspmodel_port(int width, int height, int frame) {
    const int32_t *in = dspmodel_input("input");
    volatile int32_t *out = dspmodel_output(dspmodel_stage());
    const int count = (int)dspmodel_length("window");
    for (int n = 0; n < count - 1; n++) out[n] = in[n] << *dspmodel_constant("frac_bits");
    if (width * height == 12 && frame == 0) { BUG; }
    out[count - 1] = in[count - 1] << 7;
}
"""


def test_the_example_passes_under_strict_flags(verify, two_cases):
    flags = "-O1 -std=c99 -Wall -Wextra -pedantic -Werror"
    done = verify(two_cases, "--c", EXAMPLE, "--cflags", flags)
    assert done.verdict == "pass"
    assert "lowpass" not in done.record["unchecked"]["taps"]
    assert done.record["port"]["flags"] == flags


def test_each_case_gets_its_own_coefficients(verify, one_case, tmp_path):
    frames = open_vectors(one_case).cases[0].load("input")
    cases = [(Config(enhance={"r": r}), Case(f"r{r}", "", frames)) for r in (1, 2)]
    write_set(tmp_path / "vectors", cases)
    assert verify(tmp_path / "vectors", "--c", EXAMPLE).cases == {"r1": "pass", "r2": "pass"}


@pytest.mark.parametrize(
    ("bug", "verdict", "kind", "message"),
    [
        ("out[count] = 0", "fail", "overrun", "past the end of window"),
        ("out[0] += in[count]", "fail", "overrun", "past the end of input"),
        ("out[-1] = 0", "fail", "overrun", "before the start of window"),
        ("out[-9999] = 0", "fail", "overrun", "before the start of window"),
        ("*(volatile int32_t *)in = 0", "fail", "overrun", "read-only input"),
        ("return", "fail", "unknown-bits", "never wrote"),
        ("out[1] += 1 << 16", "fail", "too-wide", "15 bits"),
        ("*(volatile int *)(size_t)frame = 0", "incomplete", "crash", "crashed with SIG"),
        ("exit(0)", "incomplete", "crash", "stopped before its end"),
        ('dspmodel_input("window")', "incomplete", "crash", 'no input named "window"'),
        ("for (;;) out[0] = 0", "incomplete", "hang", "killed after 2 s"),
    ],
)
def test_a_bug_in_one_case_leaves_the_other(
    verify, two_cases, tmp_path, bug, verdict, kind, message
):
    (tmp_path / "window.c").write_text(WINDOW)
    words = ["--c", tmp_path / "window.c", f"--cflags=-O0 '-DBUG={bug}'", "--stage", "window"]
    done = verify(two_cases, *words, *(["--timeout", 2] if kind == "hang" else []))
    assert (done.cases, done.kinds) == ({"small": verdict, "moving": "pass"}, {kind})
    assert message in done.text


def test_a_build_that_fails_quotes_the_compiler(verify, one_case, edited):
    broken = edited(EXAMPLE, "int best = 1;", "int best = nothing;")
    assert "nothing" in verify(one_case, "--c", broken).record["error"]
    assert "not installed" in verify(one_case, "--c", EXAMPLE, "--cc", "no-such-cc").text
    assert "no such file" in verify(one_case, "--c", "absent.c").text


def test_included_files_are_part_of_the_port(verify, two_cases, tmp_path):
    source, outer, inner = (tmp_path / name for name in ("port.c", "inc/a.h", "inc/b.h"))
    outer.parent.mkdir()
    source.write_text("#include <a.h>\n" + WINDOW)
    outer.write_text('#pragma once\n#include "b.h"\n')
    inner.write_text('#include "a.h"\n#define BUG\n')
    done = verify(two_cases, "--c", source, "--stage", "window", f"--cflags=-I {outer.parent}")
    assert done.verdict == "pass"
    assert list(done.record["port"]["files"]) == [str(source), str(outer), str(inner)]


@pytest.mark.parametrize(("start", "verdict"), [("frame == 0", "pass"), ("0", "fail")])
def test_state_must_be_restored_by_a_reset(verify, two_cases, tmp_path, start, verdict):
    source = tmp_path / "port.c"
    count_frames = f"static int seen; if ({start}) seen = 0; out[0] += seen++ != frame;"
    source.write_text(
        WINDOW.replace("if (width * height == 12 && frame == 0) { BUG; }", count_frames)
    )
    done = verify(two_cases, "--c", source, "--stage", "window", diagnose=True)
    assert done.cases == {"small": "pass", "moving": verdict}
    assert ("window (after a reset)" in done.text) == (verdict == "fail")
