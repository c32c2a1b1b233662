import itertools
import json

import pytest

from dspmodel import DspModelError, output
from dspmodel.output import output_file, output_folder, write_json


@pytest.fixture
def place(tmp_path, monkeypatch):
    monkeypatch.setenv("DSPMODEL_CACHE", str(tmp_path / "cache"))
    (tmp_path / "work").mkdir()
    return tmp_path / "work"


def fill(folder, job="run", *, stop=False, **files):
    with output_folder(folder, job) as scratch:
        for name, text in files.items():
            (scratch / name).write_text(text)
        if stop:
            raise KeyboardInterrupt


def write(path, text, *, stop=False):
    with output_file(path) as scratch:
        scratch.write_text(text)
        if stop:
            raise KeyboardInterrupt


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.suffix != ".json"}


def test_a_folder_of_ours_is_replaced_whole(place):
    fill(place, a="1", b="2")
    fill(place, a="3")
    assert contents(place) == {"a": "3"}


@pytest.mark.parametrize(("name", "cause"), [("notes", "did not write"), ("a", "has changed")])
def test_the_users_work_in_a_folder_is_kept(place, name, cause):
    fill(place, a="1")
    (place / name).write_text("mine")
    with pytest.raises(DspModelError, match=f"holds {name}, which .*{cause}"):
        fill(place, a="2")
    assert contents(place) == {"a": "1", name: "mine"}


def test_another_jobs_folder_is_kept(place):
    fill(place, "score", a="1")
    with pytest.raises(DspModelError, match="`dspmodel run` did not write"):
        fill(place, "run", b="2")


def test_an_interrupt_leaves_what_was_there(place):
    fill(place / "old", a="1")
    for folder in (place / "old", place / "new" / "deep"):
        with pytest.raises(KeyboardInterrupt):
            fill(folder, a="2", stop=True)
    with pytest.raises(KeyboardInterrupt):
        write(place / "file", "half", stop=True)
    assert [path.name for path in place.iterdir()] == ["old"]
    assert contents(place / "old") == {"a": "1"}


def test_a_file_is_replaced_only_while_it_is_as_we_wrote_it(place):
    write(place / "out", "1")
    write(place / "out", "2")
    (place / "out").write_text("mine")
    with pytest.raises(DspModelError, match="not as dspmodel wrote it"):
        write(place / "out", "3")
    assert contents(place) == {"out": "mine"}


def test_json_replaces_our_own_from_any_machine_and_no_other(place):
    (place / "ours.json").write_text('{"generator": "dspmodel", "verdict": "pass"}')
    (place / "theirs.json").write_text('{"verdict": "pass"}')
    write_json(place / "ours.json", {"verdict": "fail"})
    assert json.loads((place / "ours.json").read_text())["verdict"] == "fail"
    with pytest.raises(DspModelError):
        write_json(place / "theirs.json", {})


def test_files_and_folders_are_not_mistaken(place):
    (place / "file").write_text("mine")
    with pytest.raises(DspModelError, match="is a file"):
        fill(place / "file")
    with pytest.raises(DspModelError, match="is a folder"):
        write(place, "text")
    with pytest.raises(DspModelError, match="cannot write here"):
        fill(place / "file" / "below")


def test_progress_in_a_log_is_a_few_plain_lines(capsys, caplog, monkeypatch):
    monkeypatch.setattr(output.time, "monotonic", itertools.count().__next__)
    assert list(output.progress(range(20), 20)) == list(range(20))
    assert capsys.readouterr().err == ""
    caplog.set_level("INFO", "dspmodel")
    assert list(output.progress(range(20), 20)) == list(range(20))
    assert capsys.readouterr().err == (
        "frame 2 of 20 (10%) done after 2 s\nframe 12 of 20 (60%) done after 12 s\n"
    )
