"""Realistic bugs in copies of the C and the RTL, written with no sight of the catalogue."""

import json
import shutil
import tomllib
from functools import cache
from pathlib import Path

import pytest

from dspmodel import make_vectors, toolchain
from dspmodel.backends.c.enhancer import CBackend
from dspmodel.backends.rtl import IcarusBackend
from dspmodel.verify import BackendPort, verify_port

BUGS = tomllib.loads(Path(__file__).with_name("planted.toml").read_text())["bug"]
TARGETS = {
    "c": (
        "c_reference",
        lambda m, w, copy: CBackend(m, w, copy, ["-O0"]),
        [pytest.mark.needs("cc")],
    ),
    "rtl": (
        "sim/rtl",
        lambda m, w, copy: IcarusBackend(m, w, rtl=copy),
        [pytest.mark.needs("iverilog"), pytest.mark.slow],
    ),
}


@pytest.fixture(scope="module")
def signoff(tmp_path_factory):
    @cache
    def made(config):
        folder = tmp_path_factory.mktemp("signoff")
        return make_vectors(folder, None, json.loads(config), suite="signoff", formats="npy")

    return lambda config: made(json.dumps(config))


@pytest.mark.parametrize(
    "bug", [pytest.param(b, id=b["name"], marks=TARGETS[b["target"]][2]) for b in BUGS]
)
def test_it_is_caught_located_and_rightly_named(bug, signoff, tmp_path, monkeypatch):
    monkeypatch.setenv("DSPMODEL_DEBUG", "1")
    monkeypatch.setenv("DSPMODEL_CACHE", str(tmp_path / "cache"))
    sources, backend, _ = TARGETS[bug["target"]]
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
