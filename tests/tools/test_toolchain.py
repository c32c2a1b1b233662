import sys

import pytest

from dspmodel import DspModelError
from dspmodel.tools import toolchain


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DSPMODEL_CACHE", str(tmp_path / "cache"))


@pytest.mark.needs("cc")
def test_a_library_is_rebuilt_when_its_header_changes(tmp_path):
    unit, header = tmp_path / "answer.c", tmp_path / "answer.h"
    unit.write_text('#include "answer.h"\nint answer(void) { return ANSWER; }\n')
    for value in (1, 2, 1):
        header.write_text(f"#define ANSWER {value}\n")
        assert toolchain.shared_library("answer", [unit, header]).answer() == value
    assert len(list(toolchain.cache_root().iterdir())) == 2


def test_a_failed_build_is_not_cached():
    with pytest.raises(DspModelError, match="failed with status 1:\nbroken"):
        toolchain.cached("x", [], lambda _: toolchain.run([sys.executable, "-c", "exit('broken')"]))
    assert not list(toolchain.cache_root().iterdir())


def test_a_missing_or_hung_program_is_named():
    with pytest.raises(DspModelError, match="no-such-tool is not installed"):
        toolchain.require("no-such-tool")
    with pytest.raises(DspModelError, match="did not finish"):
        toolchain.run([sys.executable, "-c", "import time; time.sleep(60)"], timeout=0.1)
