"""The example in docs/c-reference.md, compiled against a vector set's header and run."""

import re
import subprocess

import numpy as np
import pytest

import dspmodel
from dspmodel.tools import toolchain
from tests.c_reference.building import SOURCES, STRICT
from tests.strategies import random_frames

CAMERA = """
#include <stdio.h>
static uint16_t row[WIDTH];
bool frame_comes(void) { return ungetc(getchar(), stdin) != EOF; }
const uint16_t *camera_row(void) { return fread(row, sizeof row, 1, stdin) ? row : NULL; }
void display_row(const enh_sample *enhanced, const enh_sample *levels) {
    fwrite(enhanced, sizeof *enhanced, WIDTH, stdout);
    fwrite(levels, sizeof *levels, WIDTH, stdout);
}
int main(void) { live_video(); return 0; }
"""


@pytest.mark.needs("gcc")
def test_the_example_gives_the_models_pictures(tmp_path, pytestconfig):
    page = (pytestconfig.rootpath / "docs/c-reference.md").read_text()
    (tmp_path / "example.c").write_text(re.search(r"```c\n(.*?)```", page, re.S)[1] + CAMERA)
    dspmodel.make_vectors(tmp_path / "set", suite="smoke")
    flags = ["-std=c99", *STRICT, "-DENH_ENTRY=int16_t", "-Iset", f"-I{SOURCES}"]
    toolchain.run(["gcc", *flags, "example.c", *SOURCES.glob("*.c"), "-o", "example"], tmp_path)

    frames = random_frames(2, {}, (2, 512, 640))
    shown = subprocess.check_output(tmp_path / "example", input=frames.astype(np.uint16).tobytes())
    results = dspmodel.process(frames, {"statistics": "previous"})
    expected = [np.stack([result.enhanced, result.levels], axis=1) for result in results]
    np.testing.assert_array_equal(np.frombuffer(shown, np.int32), np.ravel(expected))
