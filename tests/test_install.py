"""What a user installs runs the main job outside the checkout, with and without a compiler."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from dspmodel.tools import toolchain

ROOT = Path(__file__).parents[1]


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(scratch):
    """Built from the source archive, so that this is known to be whole too."""
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", scratch, ROOT)
    return next(scratch.glob("*-none-any.whl"))


def git_url(scratch):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.needs("git", "cc", "iverilog")
@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy_works_alone(tmp_path, source):
    site = tmp_path / "site"
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation"]
    call(*pip, "--target", site, source(tmp_path))
    tools = {**toolchain.environment(), "PYTHONPATH": str(site), "DSPMODEL_CACHE": "cache"}
    bare = {**tools, "PATH": os.devnull, "CC": "no-compiler"}

    def python(environment, *words):
        return call(sys.executable, *words, env=environment, cwd=tmp_path)

    where = "from dspmodel.tools.toolchain import sources; print(sources('sim'))"
    assert python(bare, "-c", where).startswith(str(site))
    python(bare, "-m", "dspmodel", "demo")
    assert list((tmp_path / "dspmodel-demo").rglob("overview.png"))
    shutil.copytree(ROOT / "golden_vectors" / "smoke", tmp_path / "smoke")
    for backend in ("c", "native", "c50", "icarus"):
        assert "PASS" in python(tools, "-m", "dspmodel", "verify", "smoke", "--backend", backend)
