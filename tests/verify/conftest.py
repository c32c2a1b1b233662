"""Small vector sets, their dumps, and a way to run `verify` and read its record."""

import json
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from dspmodel.config import Config
from dspmodel.pipeline.method import Case
from dspmodel.vectors.writer import write_set


@pytest.fixture(scope="session")
def make_set(tmp_path_factory):
    """A set of seeded noise. Each case is given as name=(frames, height, width[, planes])."""

    def make(config=None, formats=("memh",), counts=(0, 256), **shapes):
        rng, folder = np.random.default_rng(4), tmp_path_factory.mktemp("set") / "vectors"
        dtype = np.min_scalar_type(counts[1] - 1)
        cases = [
            (Config(config), Case(name, "Noise.", rng.integers(*counts, shape, dtype=dtype)))
            for name, shape in shapes.items()
        ]
        write_set(folder, cases, formats, "dspmodel vectors -o vectors")
        return folder

    return make


@pytest.fixture(scope="session")
def two_cases(make_set):
    return make_set(small=(1, 3, 4), moving=(3, 6, 8))


@pytest.fixture(scope="session")
def one_case(make_set):
    return make_set(only=(2, 6, 8))


@pytest.fixture(scope="session")
def live_case(make_set):
    return make_set({"statistics": "previous"}, only=(3, 6, 8))


@pytest.fixture
def dumps_of(tmp_path):
    """What a right port would have written for a set."""

    def copy(vectors):
        ignore = shutil.ignore_patterns("manifest.json")
        return shutil.copytree(vectors, tmp_path / "dumps", ignore=ignore)

    return copy


@pytest.fixture
def verify(cli, tmp_path):
    """Runs the command, and checks that its status, last line and JSON tell the same story."""

    def run(*words, diagnose=False):
        path = tmp_path / "verdict.json"
        done = cli("verify", *words, "--json", path, *([] if diagnose else ["--no-diagnosis"]))
        record = json.loads(path.read_text())
        assert done.status == ["pass", "fail", "incomplete"].index(record["verdict"])
        assert "error" in record or done.out.splitlines()[-1] == record["summary"]
        cases = record.get("cases", [])
        holders = [record, *cases, *(tap for case in cases for tap in case["taps"])]
        return SimpleNamespace(
            verdict=record["verdict"],
            record=record,
            text=done.out + done.err,
            cases={case["name"]: case["verdict"] for case in cases},
            kinds={problem["kind"] for each in holders for problem in each.get("troubles", [])},
        )

    return run


@pytest.fixture
def bench(cli, tmp_path):
    """Writes a bench, and runs it with the command that `scaffold` prints."""

    def run(language, vectors, source, *flags):
        shutil.rmtree(tmp_path / "bench", ignore_errors=True)
        made = cli("scaffold", vectors, "-o", tmp_path / "bench", "--language", language, *flags)
        assert made.status == 0, made.err
        command = made.out.splitlines()[-1].replace("YOUR_FILES", str(source))
        done = subprocess.run(command, shell=True, capture_output=True, text=True, timeout=300)
        text = done.stdout + done.stderr
        assert ("PASS" in text) == (done.returncode == 0) != ("FAIL" in text), text
        return text

    return run


@pytest.fixture
def edited(tmp_path):
    """A copy of a source file with one change."""

    def edit(source, old, new):
        text, copy = Path(source).read_text(), tmp_path / Path(source).name
        assert text.count(old) == 1
        copy.write_text(text.replace(old, new))
        return copy

    return edit
