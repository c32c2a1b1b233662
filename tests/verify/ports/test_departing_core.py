"""A camera core that leaves the contract on purpose is signed off exactly, and its bugs named."""

from pathlib import Path

import pytest

DESIGNS = Path(__file__).parents[1] / "designs"
CAMERA = {
    "statistics": "previous",
    "input": {"bits": 14, "black": 700, "white": 4700},
    "segment": {"r": []},
}
# What each core does, and the keys that declare it.
DEPARTURES = {
    "truncating": (
        {"p = d * K + 16384;": "p = d * K;"},
        {"row_lowpass": {"rounding": "floor"}, "lowpass": {"rounding": "floor"}},
    ),
    "line of 12 bits": (
        {
            "logic [14:0] line": "logic [11:0] line",
            "above <= line[col3];": "above <= {line[col3], 3'b0};",
            "line[col4] <= ynext;": "line[col4] <= 12'((ynext + 4) >> 3);",
        },
        {"lowpass": {"state_frac_bits": 4}},
    ),
}
BUG = {"((d1 + 16) >>> 5)": "(d1 >>> 5)"}

pytestmark = pytest.mark.needs("iverilog")


@pytest.mark.parametrize("name", DEPARTURES)
def test_a_core_passes_only_as_declared(verify, make_set, tmp_path, name):
    def check(stages, edits):
        text = (DESIGNS / "cam_core.sv").read_text()
        for old, new in edits.items():
            assert text.count(old) == 1
            text = text.replace(old, new)
        (tmp_path / "cam_core.sv").write_text(text)
        vectors = make_set({**CAMERA, "stages": stages}, counts=(1500, 3500), noise=(3, 16, 24))
        design = ["--rtl", tmp_path / "cam_core.sv", "--top", "cam_core"]
        wiring = ["--wiring", DESIGNS / "cam_wiring.toml", "--tap", "enhanced", "--tap", "mf"]
        return verify(vectors, *design, *wiring, diagnose=True)

    edits, stages = DEPARTURES[name]
    assert check(stages, edits).verdict == "pass"
    assert check({}, edits).verdict == "fail"
    broken = check(stages, edits | BUG)
    assert broken.verdict == "fail"
    assert "Truncating in place of rounding in e1 reproduces all" in broken.text, broken.text
