"""The first command that a user runs."""

import os
import shlex
import subprocess
import sys

import numpy as np

import dspmodel
from dspmodel.study.scenes import sea_scene


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_demo_is_repeatable_and_its_vectors_can_be_remade(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome, folder = cli("demo"), tmp_path / "dspmodel-demo"
    assert outcome.status == 0
    assert "dspmodel-demo/run/overview.png" in outcome.out
    first = contents(folder)
    assert cli("demo").status == 0
    assert contents(folder) == first

    vectors = dspmodel.open_vectors(folder / "vectors")
    assert np.array_equal(next(iter(vectors.cases[0].stimuli()))["input"], sea_scene().pixels)
    monkeypatch.chdir(folder)
    assert cli(*shlex.split(vectors.manifest.command)[1:]).status == 0
    assert contents(folder) == first


def test_the_demo_and_run_are_quiet_without_a_compiler(tmp_path):
    bare = {name: value for name, value in os.environ.items() if name != "CC"}
    bare |= {"PATH": "", "CC": "no-such-compiler", "DSPMODEL_CACHE": str(tmp_path / "cache")}
    for words in (["demo"], ["run", "dspmodel-demo/scene.png", "-o", "out"]):
        command = [sys.executable, "-m", "dspmodel", *words]
        done = subprocess.run(command, cwd=tmp_path, env=bare, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
    assert "on model, 1 target" in done.stdout
