import fcntl
import json
import shlex
import sys
import time

import pytest

import dspmodel
from dspmodel.tools import toolchain

ROW_FILTER = """
import json, sys
case = json.load(open("case.json"))
k, out = case["constants"]["k_lowpass"], open(sys.argv[1], "w")
words = [int(line, 16) for line in open("accumulated.memh") if not line.startswith("//")]
for n, x in enumerate(words):
    y = x if n % case["width"] == 0 else y + ((k * (x - y) + 16384) >> 15)
    print(f"{y:04x}", file=out)
"""
PYTHON = f"{shlex.quote(sys.executable)} -S"
RIGHT = f"{PYTHON} 'my tools/rows.py' row_lowpass.memh"


@pytest.fixture
def run(verify, two_cases, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my tools").mkdir()
    (tmp_path / "my tools/rows.py").write_text(ROW_FILTER)
    return lambda command, *flags: verify(
        two_cases, "--stage", "row_lowpass", "--exec", command, *flags
    )


def test_relative_paths_are_from_the_users_folder(run, tmp_path):
    done = run(RIGHT)
    assert done.verdict == "pass"
    assert list(done.record["port"]["files"]) == ["my tools/rows.py"]
    script = tmp_path / "row_lowpass"
    script.write_text(f'#!/bin/sh\n{PYTHON} "${{1#--program=}}" row_lowpass.memh\n')
    script.chmod(0o755)
    assert run("./row_lowpass --program=my\\ tools/rows.py").verdict == "pass"


def test_a_wrong_program_fails(run, tmp_path):
    (tmp_path / "my tools/rows.py").write_text(ROW_FILTER.replace("16384", "0"))
    assert run(RIGHT).kinds == {"mismatch"}


def test_the_folder_holds_only_stimulus(verify, one_case, tmp_path):
    kept, log = tmp_path / "kept", tmp_path / "log"
    done = verify(one_case, "--exec", f"cp -R . {kept}; (pwd; env) > {log}")
    assert done.kinds == {"missing"}
    coefficients = {path.name for path in one_case.glob("*.*")} - {"manifest.json"}
    stimulus = {"input.memh", "mf_in.memh", "thresholds_in.memh"}
    assert {path.name for path in kept.iterdir()} == {"case.json", *stimulus, *coefficients}
    assert (kept / "input.memh").read_bytes() == (one_case / "only/input.memh").read_bytes()
    description = json.loads((kept / "case.json").read_text())
    assert description["outputs"]["thresholds"] == {"shape": [2, 4], "bits": 8, "signed": False}
    assert "DSPMODEL_WIDTH=8\n" in log.read_text()
    assert str(one_case) not in log.read_text() + json.dumps(description)


def test_stale_outputs_are_never_used(run, two_cases, tmp_path):
    right = (two_cases / "small/row_lowpass.memh").read_bytes()
    for name in ("row_lowpass.memh", "out.tmp"):
        (tmp_path / name).write_bytes(right)
    for command, kind in (
        ("true", "missing"),
        ("cp row_lowpass.memh row_lowpass.mem || true", "missing"),
        ("true > out.tmp; cp out.tmp row_lowpass.memh", "empty"),
    ):
        assert run(command, "--case", "small").kinds == {kind}
    assert (tmp_path / "out.tmp").read_bytes() == right


def test_nothing_leads_to_the_expected_files(run, two_cases, tmp_path):
    (tmp_path / "vectors").symlink_to(two_cases)
    assert run("cp vectors/small/row_lowpass.memh .", "--case", "small").kinds == {"crash"}
    done = run(f"ln -s {two_cases}/small/row_lowpass.memh .", "--case", "small")
    assert "refused as its own dump" in done.record["error"]


@pytest.mark.parametrize(
    ("ending", "message"),
    [("echo oh dear; exit 3", "status 3\n    | oh dear"), ("kill -ABRT $$", "SIGABRT")],
)
def test_right_answers_do_not_excuse_a_crash(run, ending, message):
    done = run(f"{RIGHT}; test $DSPMODEL_FRAMES = 3 || {{ {ending}; }}")
    assert (done.cases, done.kinds) == ({"small": "incomplete", "moving": "pass"}, {"crash"})
    assert message in done.text


def test_a_hang_is_killed_with_its_children(run, tmp_path):
    with (tmp_path / "lock").open("w") as lock:
        hold = f"import fcntl, time; f = open({lock.name!r}); fcntl.flock(f, 2); time.sleep(60)"
        done = run(f"{PYTHON} -c {shlex.quote(hold)} & wait", "--timeout", 0.5)
        assert (done.verdict, done.kinds, len(done.cases)) == ("incomplete", {"hang"}, 2)
        time.sleep(0.5)
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)


def test_a_failure_is_shrunk_only_on_request(verify, one_case, run, tmp_path):
    (tmp_path / "my tools/rows.py").write_text(ROW_FILTER.replace("16384", "0"))
    words = [one_case, "--stage", "row_lowpass", "--exec", RIGHT]
    assert verify(*words, diagnose=True).record["shrunk"] is None
    assert verify(*words, "--shrink", "tiny", diagnose=True).record["shrunk"]["path"] == "tiny"
    assert str(dspmodel.open_vectors("tiny").cases[0].size) == "2x1"
    assert verify("tiny", *words[1:]).verdict == "fail"


@pytest.mark.needs("aarch64-linux-gnu-gcc", "qemu-aarch64")
def test_a_cross_build_under_qemu(verify, make_set, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "window.c").write_text(
        "#include <stdio.h>\n"
        "int main(void) {"
        "  for (int p; (p = getchar()) != EOF;) putchar(p << 7 & 255), putchar(p >> 1);"
        "}"
    )
    toolchain.run(["aarch64-linux-gnu-gcc", "-static", "window.c", "-o", "window"])
    vectors = make_set(formats=["raw"], only=(2, 6, 8))
    command = "qemu-aarch64 ./window < input.raw > window.raw"
    assert verify(vectors, "--stage", "window", "--exec", command).verdict == "pass"
