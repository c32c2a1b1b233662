"""The mutation run's own parts. The whole run is slow."""

import subprocess
import sys
from pathlib import Path

import pytest

from mutation import sets
from mutation.c import CReference
from mutation.firmware import Firmware
from mutation.plumbing import Plumbing
from mutation.rtl import Rtl
from mutation.scoring import Lab, disagreements, explanations

TARGETS = [
    pytest.param("c", CReference, marks=pytest.mark.needs("cc")),
    pytest.param("rtl", Rtl, marks=pytest.mark.needs("iverilog")),
]


def test_a_mutant_changes_one_thing_and_never_a_comment():
    text = "/* a + b */\nint f(int a)\n{\n    return a + 1; // a < 2\n}\n"
    mutants = list(CReference().mutants("f.c", text))
    assert [mutant.name for mutant in mutants] == [
        f"f.c: return a {change};" for change in ("- 1", "* 1", "+ 2", "+ 0")
    ]
    assert mutants[0].text.split("\n")[:4] == [*text.split("\n")[:3], "    return a - 1; "]


def test_survivors_and_explanations_must_agree():
    fates = {"a": "survived", "b": "killed", "c": "survived"}
    assert list(disagreements(fates, {"b": "equivalent", "c": "missed", "d": "missed"})) == [
        "survives with no explanation: a",
        "explained, but killed: b",
        "explained, but not a mutant: d",
    ]


@pytest.mark.parametrize(("name", "target"), TARGETS)
def test_a_wrong_clamp_is_killed_and_a_harmless_one_survives(name, target, tmp_path, monkeypatch):
    monkeypatch.setenv("DSPMODEL_CACHE", str(tmp_path))
    monkeypatch.setattr(target, "sample", None)
    monkeypatch.setattr(target, "configs", {"small": {"segment": {"r": []}}})
    fates = {
        "c": {
            "fixed.h: return value > low ? low : value > high ? high : value;": "killed",
            "fixed.h: return value <= low ? low : value > high ? high : value;": "survived",
        },
        "rtl": {
            "enh_enhanced.sv: if (grey > 12'sd0) enhanced_o <= 8'd0;": "killed",
            "enh_enhanced.sv: if (grey <= 12'sd0) enhanced_o <= 8'd0;": "survived",
        },
    }[name]
    lab = Lab(target())
    chosen = [mutant for mutant in lab.mutants() if mutant.name in fates]
    assert lab.fates(chosen, sets.signoff(lab.target)[0]) == fates


@pytest.mark.needs("iverilog")
def test_the_bench_passes_the_core_and_kills_a_fifo_that_overruns(tmp_path, monkeypatch):
    monkeypatch.setenv("DSPMODEL_CACHE", str(tmp_path))
    name = "enh_fifo.sv: room_o <= level < (AddrBits + 1)'(Depth + Slack - 1);"
    lab = Lab(Plumbing())
    chosen = [mutant for mutant in lab.mutants() if mutant.name == name]
    # `fates` raises unless the core passes as it is.
    assert lab.fates(chosen, lab.target.own_runs()[:1]) == {name: "killed"}


@pytest.mark.slow
@pytest.mark.timeout(3600)
@pytest.mark.needs("iverilog")
def test_the_bench_kills_all_but_the_explained():
    command = [sys.executable, "-m", "mutation", "plumbing"]
    assert subprocess.run(command, cwd=Path(__file__).parents[2]).returncode == 0


@pytest.mark.slow
@pytest.mark.timeout(7200)
@pytest.mark.parametrize(
    ("name", "target"),
    [*TARGETS, pytest.param("firmware", Firmware, marks=pytest.mark.needs("cc"))],
)
def test_signoff_kills_all_but_the_explained(name, target):
    assert len(Lab(target()).mutants()) >= 300
    assert explanations(name)
    root = Path(__file__).parents[2]
    assert subprocess.run([sys.executable, "-m", "mutation", name], cwd=root).returncode == 0
