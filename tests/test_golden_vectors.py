from pathlib import Path

import pytest

from golden_vectors.sets import HASHED, WHOLE, remake

COMMITTED = Path(__file__).parents[1] / "golden_vectors"


def contents(path):
    files = [path] if path.is_file() else path.rglob("*.*")
    return {file.relative_to(path.parent): file.read_bytes() for file in files}


@pytest.mark.parametrize("name", [*WHOLE, *HASHED])
def test_a_committed_set_is_remade_byte_for_byte(tmp_path, name):
    made = remake(name, tmp_path)
    fresh, committed = contents(made), contents(COMMITTED / made.name)
    assert fresh
    assert fresh.keys() == committed.keys()
    assert [file for file in fresh if fresh[file] != committed[file]] == []


def test_all_that_is_committed_is_listed_and_small():
    listed = {*WHOLE, *(f"{name}.hashes.json" for name in HASHED)}
    found = {path.name for path in COMMITTED.iterdir() if path.suffix != ".py"}
    assert found - {"__pycache__"} == listed
    assert sum(map(len, contents(COMMITTED).values())) < 5_000_000
