"""Runs the commands of docs/tutorial.md, and holds each to the output shown for it."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from dspmodel.tools import toolchain

ROOT = Path(__file__).parents[1]


def steps():
    blocks = re.findall(r"```console\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)
    return [step.split("\n", 1) for block in blocks for step in re.split(r"(?m)^\$ ", block)[1:]]


def pattern(shown):
    """`...` on a line of its own is any lines, and within a line any text."""
    return "".join(
        r"(?:.*\n)*" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + r"\n"
        for line in shown.splitlines()
    )


@pytest.mark.needs("cc", "ghdl")
def test_the_tutorial(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    assert len(steps()) > 10
    for command, shown in steps():
        done = subprocess.run(
            command,
            shell=True,
            cwd=tmp_path,
            env=toolchain.environment(),
            capture_output=True,
            text=True,
        )
        story = f"$ {command}\n{done.stdout}{done.stderr}"
        assert done.returncode == ("FAIL" in shown), story
        assert re.fullmatch(pattern(shown), done.stdout), story
    for name in ("difference.png", "port.xml", "signoff.html"):
        assert (tmp_path / name).stat().st_size
