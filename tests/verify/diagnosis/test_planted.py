"""Realistic bugs in copies of the C and the RTL, written with no sight of the catalogue."""

import json
import shutil
import tomllib
from functools import cache
from pathlib import Path

import pytest

from dspmodel import make_vectors
from dspmodel.methods.enhancer.backends.c import CBackend
from dspmodel.methods.enhancer.backends.rtl import IcarusBackend
from dspmodel.tools import toolchain
from dspmodel.verify import BackendPort, verify_port
from golden_vectors.sets import drawn_only

BUGS = tomllib.loads(Path(__file__).with_name("planted.toml").read_text())["bug"]
TARGETS = {
    "c": ("c_reference", lambda method, wanted, copy: CBackend(method, wanted, copy, ["-O0"])),
    "rtl": ("sim/rtl", lambda method, wanted, copy: IcarusBackend(method, wanted, rtl=copy)),
}


def marked(bug):
    """A simulation is slow, and so is making a suite for one bug's own config."""
    marks = [pytest.mark.needs("cc" if bug["target"] == "c" else "iverilog")]
    slow = bug["target"] == "rtl" or bool(bug["config"])
    return pytest.param(bug, id=bug["name"], marks=marks + [pytest.mark.slow] * slow)


@pytest.fixture(scope="module")
def signoff(tmp_path_factory):
    @cache
    def made(config):
        folder = tmp_path_factory.mktemp("signoff")
        with drawn_only():
            return make_vectors(folder, None, json.loads(config), suite="signoff", formats="npy")

    return lambda config: made(json.dumps(config))


@pytest.mark.parametrize("bug", [marked(bug) for bug in BUGS])
def test_it_is_caught_located_and_rightly_named(bug, signoff, tmp_path, monkeypatch):
    monkeypatch.setenv("DSPMODEL_DEBUG", "1")
    monkeypatch.setenv("DSPMODEL_CACHE", str(tmp_path / "cache"))
    sources, backend = TARGETS[bug["target"]]
    copy = shutil.copytree(toolchain.sources(sources), tmp_path / "copy")
    for edit in bug["edits"]:
        text = (copy / edit["file"]).read_text()
        assert text.count(edit["old"]) == 1
        (copy / edit["file"]).write_text(text.replace(edit["old"], edit["new"]))
    port = BackendPort("planted", lambda method, wanted: backend(method, wanted, copy))
    port.runnable = False
    vectors = signoff(bug["config"])
    quick = [case.name for case in vectors.cases if not case.name.startswith(("long", "round"))]
    verdict = verify_port(vectors, port, cases=quick)
    assert (verdict.verdict, verdict.first.tap) == ("fail", bug["first_wrong"])
    assert [cause.id for cause in verdict.diagnosis.causes] == bug["causes"]
