"""The released files, unpacked."""

import json
import tarfile
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(Path(__file__).with_name("0.1.0.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(autouse=True)
def _among_the_released_files(unpacked, tmp_path, monkeypatch):
    """Records name their sets and ports by relative paths."""
    for folder in unpacked.iterdir():
        (tmp_path / folder.name).symlink_to(folder)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def seen(unpacked):
    """What was observed of the release, by topic."""
    return lambda topic: json.loads((unpacked / "seen" / f"{topic}.json").read_text())
