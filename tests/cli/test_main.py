import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import dspmodel
from dspmodel import Config
from dspmodel.cli import COMMANDS, GROUPS, doctor, main

ALL = [
    [name, *part] for name in COMMANDS for part in [[sub] for sub in GROUPS.get(name, ())] or [[]]
]


@pytest.mark.parametrize("words", ALL, ids=" ".join)
def test_every_command_has_help(cli, words):
    outcome = cli(*words, "--help")
    assert outcome.status == 0
    assert f"usage: dspmodel {' '.join(words)}" in outcome.out


@pytest.mark.parametrize("name", dspmodel.__all__)
def test_every_public_name_is_there_and_documented(name):
    assert getattr(dspmodel, name).__doc__


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "dspmodel", "--help"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "argparse" in loaded
    assert "numpy" not in loaded


def test_init_writes_the_layers_in_order_and_overwrites_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "base.toml").write_text("enhance.r = 1.5\nenhance.mf_iterations = 2\n")
    words = ["--set", "enhance.r=2", "--config", "base.toml", "--preset", "low-light"]
    assert cli("init", *words, "--set", "precision.rounding=floor").status == 0
    changes = {"enhance.r": 2, "enhance.mf_iterations": 2, "precision.rounding": "floor"}
    assert Config.load("dspmodel.toml") == Config(changes, preset="low-light")
    again = cli("init")
    assert (again.status, "never overwritten" in again.err) == (2, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--set", "enhance.rr=1"], "--set: unknown key 'enhance.rr': did you mean 'enhance.r'?"),
        (["--set", "enhance.r"], "should be KEY=VALUE"),
        (["--config", "absent.toml"], "absent.toml: No such file"),
        (["--size", "640"], "'640' is not a size"),
    ],
)
def test_bad_flags_give_status_2(cli, tmp_path, words, message):
    outcome = cli("vectors", "-o", tmp_path / "set", *words)
    assert outcome.status == 2
    assert message in outcome.err


def test_doctor_tells_present_from_missing(cli, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    lines = {line[:13].strip(): line for line in cli("doctor").out.splitlines()}
    assert "missing" in lines["C compiler"]
    assert "--backend c" in lines["C compiler"]
    assert "missing" not in lines["cocotb"]


def test_a_crash_is_never_the_status_of_a_mismatch(monkeypatch, capsys):
    monkeypatch.delenv("DSPMODEL_DEBUG", raising=False)
    monkeypatch.setattr(doctor, "TOOLS", None)
    assert main(["doctor"]) == 2
    assert "internal error" in capsys.readouterr().err


@pytest.mark.parametrize(("job", "number"), [("vectors", signal.SIGINT), ("run", signal.SIGTERM)])
def test_an_interrupt_leaves_no_output_and_no_traceback(tmp_path, job, number):
    np.save(tmp_path / "long.npy", np.zeros((20000, 16, 16), np.uint8))
    out = tmp_path / "out"
    command = [sys.executable, "-m", "dspmodel", job, tmp_path / "long.npy", "-o", out]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as running:
        while running.poll() is None and not any(files for _, _, files in os.walk(out)):
            time.sleep(0.02)
        running.send_signal(number)
        said = running.communicate()[1]
    assert running.returncode == 130
    assert "Traceback" not in said
    assert not out.exists()


def test_a_method_that_a_file_overrules_is_announced(cli, tmp_path):
    (tmp_path / "a.toml").write_text('method = "enhancer"')
    done = cli(
        "vectors", "-o", tmp_path / "set", "--method", "adp", "--config", tmp_path / "a.toml"
    )
    assert (done.status, "--method adp is overruled" in done.err) == (0, True)
