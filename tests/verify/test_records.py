"""A record is bound to what was checked, and writing one loses nothing."""

import errno
import json
import os
import shutil
from pathlib import Path

import pytest

import dspmodel
from dspmodel import DspModelError
from dspmodel.report import job
from dspmodel.verify import BackendPort, CPort, ProgramPort
from dspmodel.verify.ports.process import with_includes

SHARPEN = Path(__file__).parents[2] / "examples/sharpen/sharpen.py"
WINDOW = """#include "dspmodel_port.h"
%s
void dspmodel_port(int width, int height, int frame) {
    for (int n = 0; n < width * height; n++)
        dspmodel_output("window")[n] = dspmodel_input("input")[n] << SHIFT;
}
"""


@pytest.fixture
def project(tmp_path, monkeypatch, one_case):
    """The current folder, with a set `v` and a port of one stage."""
    monkeypatch.setattr(job, "_own_budget", lambda *_: [])
    folder = tmp_path / "project"
    shutil.copytree(one_case, folder / "v")
    (folder / "port.c").write_text(WINDOW % "#define SHIFT 7")
    monkeypatch.chdir(folder)
    return folder


def port_rows(*records, vectors=None):
    rows = dspmodel.write_report("review.html", vectors=vectors, records=records)
    return [row for row in rows if row["check"].startswith("Port")]


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def edit_manifest(folder, change):
    path = Path(folder, "manifest.json")
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))


@pytest.mark.needs("cc")
def test_a_report_from_another_folder_follows_the_port(cli, project, tmp_path, monkeypatch):
    record = tmp_path / "records/port.json"
    assert cli("verify", "v", "--c", "port.c", "--stage", "window", "--json", record).status == 0
    monkeypatch.chdir(tmp_path)
    assert port_rows(record)[0]["status"] == "pass"
    shutil.copy(project / "port.c", tmp_path)  # a stale copy does not vouch for it
    (project / "port.c").write_text(WINDOW % "#define SHIFT 6")
    (row,) = port_rows(record)
    assert (row["status"], "port.c has changed" in row["summary"]) == ("unrelated", True)
    for folder in (project, tmp_path):
        (folder / "port.c").unlink()
    (row,) = port_rows(record)
    assert (row["status"], "port.c cannot be found" in row["summary"]) == ("unrelated", True)


@pytest.mark.needs("cc")
@pytest.mark.parametrize("undone", [False, True])
def test_a_file_saved_during_the_run_bars_a_pass(project, undone):
    class Edited(CPort):
        def run(self, job):
            response = super().run(job)
            Path("port.c").write_text(WINDOW % f"#define SHIFT {7 if undone else 6}")
            return response

    os.utime("port.c", (0, 0))
    before = CPort("port.c").describe()["files"]
    record = dspmodel.verify_port("v", Edited("port.c"), stage="window").to_dict()
    assert record["summary"].startswith("INCOMPLETE: the port changed during the check")
    assert record["port"]["files"] == before


def test_a_program_is_hashed_by_any_path_before_it_runs(project):
    script = project / "port.sh"
    script.write_text(f"cp {project}/v/only/window.memh .; echo '# saved' >> {script}\n")
    verdict = dspmodel.verify_port("v", ProgramPort(f"sh {script}"), stage="window")
    assert [problem.kind for problem in verdict.problems] == ["changed"]
    assert verdict.verdict == "incomplete"


@pytest.mark.needs("cc")
@pytest.mark.parametrize(
    ("line", "flags"),
    [
        ('#include "shift.h"', "-iquote inc"),
        ("#include <shift.h>", "-isysteminc"),
        ("#include <shift.h>", "-idirafter inc"),
        ("", "-include inc/shift.h"),
        ("#include <shift.h>", "@flags.txt"),
        ("#include HEADER", "-isystem inc '-DHEADER=<shift.h>'"),
    ],
)
def test_a_header_is_hashed_however_it_is_found(project, line, flags):
    Path("inc").mkdir()
    Path("inc/shift.h").write_text("#define SHIFT 7\n")
    Path("flags.txt").write_text("-Iinc\n")
    Path("port.c").write_text(WINDOW % line)
    verdict = dspmodel.verify_port("v", CPort("port.c", cflags=flags), stage="window")
    assert verdict
    assert "inc/shift.h" in verdict.port["files"]


@pytest.mark.parametrize("flags", ["+incdir+inc", "-y inc", "-f files.f"])
def test_so_is_verilog_that_only_the_flags_name(project, flags):
    Path("inc").mkdir()
    for name, text in {"top.v": '`include "a.v"', "inc/a.v": "", "files.f": "inc/a.v"}.items():
        Path(name).write_text(text)
    assert Path("inc/a.v") in with_includes([Path("top.v")], flags.split())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--shrink v", "is the input"),
        ("--shrink .", "holds the input v"),
        ("--shrink other", "that --shrink did not write"),
        ("--json v/manifest.json", "is not as dspmodel wrote it for a verify record"),
        ("--json qualify.json", "is not as dspmodel wrote it for a verify record"),
        ("--json review.html", "is not as dspmodel wrote it for a verify record"),
        ("--junit camera.toml", "is not as dspmodel wrote it for a JUnit file"),
        ("--picture camera.toml", "is not as dspmodel wrote it for a difference picture"),
        ("--picture a --shrink a", "is named for two outputs"),
    ],
)
def test_an_output_replaces_only_its_own_kind(cli, project, flags, message):
    shutil.copytree("v", "other")
    Path("qualify.json").write_text('{"generator": "dspmodel", "job": "qualify"}')
    port_rows(vectors="v")
    assert cli("init", "camera.toml").status == 0
    before = snapshot(project)
    done = cli("verify", "v", "--backend", "ideal", "--no-diagnosis", *flags.split())
    assert done.status
    assert message in done.err
    assert snapshot(project) == before


def test_no_job_writes_over_its_input(cli, project):
    assert cli("init", "camera.toml").status == 0
    before = snapshot(project)
    for line in (
        "budget precision --config camera.toml --search --max-error 2 -o camera.toml",
        "vectors v/only/input.memh -o v",
    ):
        done = cli(*line.split())
        assert (done.status, "the input" in done.err) == (2, True)
    with pytest.raises(DspModelError, match="is the input"):
        dspmodel.verify_port("v", ProgramPort("true"), shrink="v")
    assert snapshot(project) == before


def test_on_a_full_disk_no_earlier_pass_is_left(cli, project, monkeypatch):
    words = ["verify", "v", "--backend", "model", "--json", "v.json", "--junit", "v.xml"]
    assert cli(*words).status == 0

    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full)
    done = cli(*words)
    assert (done.status, "No space left" in done.err) == (2, True)
    assert not [*project.glob("v.*")]


def drop_last_case(content):
    name = content["cases"].pop()["name"]
    content["files"] = {k: v for k, v in content["files"].items() if not k.startswith(f"{name}/")}


def edit_everywhere(content):
    content["command"] += " --set enhance.r=0.3"
    for each in (content, *content["cases"]):
        each["config"]["enhance"]["r"] = 0.3


@pytest.mark.parametrize(
    ("config", "change", "message"),
    [
        ({}, drop_last_case, "it lacks the case spot of the smoke suite"),
        ({}, lambda m: m["config"].update(statistics="previous"), 'has statistics = "previous"'),
        ({}, lambda m: m["cases"][0]["config"].update(statistics="previous"), "its case example"),
        ({}, lambda m: m.update(command=m["command"].replace("smoke", "signoff")), "lacks the"),
        ({}, edit_everywhere, "does not give the k_lowpass that its files hold"),
        ({"method": SHARPEN}, drop_last_case, "sealed"),
        ({"method": SHARPEN}, lambda m: m["config"]["constants"].update(gain=1), "sealed"),
        ({"method": SHARPEN}, lambda m: m.pop("seal"), "sealed"),
    ],
)
def test_an_edited_manifest_is_damage(verify, project, dumps_of, config, change, message):
    dspmodel.make_vectors("set", config=config)
    dumps = dumps_of("set")
    assert verify("set", "--dumps", dumps).verdict == "pass"
    edit_manifest("set", change)
    done = verify("set", "--dumps", dumps)
    assert (done.verdict, "damaged" in done.kinds) == ("incomplete", True)
    assert message in done.text
    with pytest.raises(DspModelError, match=message):
        port_rows(vectors="set")


def test_a_closed_set_keeps_the_cases_that_closed_it(tmp_path):
    config = {"method": "perona-malik", "diffuse.iterations": 1}
    dspmodel.make_vectors(tmp_path, config=config, suite="signoff", size="6x5").check()
    edit_manifest(tmp_path, drop_last_case)
    with pytest.raises(DspModelError, match="sealed"):
        dspmodel.open_vectors(tmp_path).check()


@pytest.mark.parametrize("options", [{"max_size": "2x1"}, {"frames": [[1, 2]], "suite": "smoke"}])
def test_a_set_as_it_was_made_is_whole(tmp_path, options):
    vectors = dspmodel.make_vectors(tmp_path, config={"method": "adp"}, **options)
    assert dspmodel.verify_port(vectors, BackendPort("model"))


def test_a_copy_of_the_set_is_remarked_on(verify, project, dumps_of):
    dumps = dumps_of("v")
    done = verify("v", "--dumps", dumps)
    assert "the set's own files" in done.record["summary"]
    assert port_rows(done.record)[0]["label"] == "partial"
    with (dumps / "only/enhanced.memh").open("a") as file:
        file.write("// from the bench\n")
    done = verify("v", "--dumps", dumps)
    assert "own files" not in done.text
    assert port_rows(done.record)[0]["label"] == "pass"


@pytest.mark.parametrize("flags", ["--tap mf", "--case only", "--stage e1", "--tolerance 1"])
def test_a_narrowed_pass_does_not_read_as_a_whole_one(verify, project, flags):
    part, whole = (verify("v", "--backend", "model", *f).record for f in (flags.split(), []))
    assert [row["label"] for row in port_rows(part)] == ["partial", "not run"]
    assert '"badge pass"' not in Path("review.html").read_text()
    assert [row["label"] for row in port_rows(part, whole)] == ["partial", "pass"]


@pytest.mark.needs("cc")
def test_a_record_outlives_a_checkout_with_other_line_ends(verify, project):
    record = verify("v", "--c", "port.c", "--stage", "window").record
    for path, content in snapshot(project).items():
        path.write_bytes(content.replace(b"\n", b"\r\n"))
    assert port_rows(record, vectors="v")[0]["status"] == "pass"
    assert verify("v", "--backend", "model").record["vectors"] == record["vectors"]


@pytest.mark.parametrize(("levels", "verdict"), [([], "pass"), ([0.8], "incomplete")])
def test_a_design_with_no_levels_need_not_give_them(verify, make_set, dumps_of, levels, verdict):
    vectors = make_set({"segment.r": levels}, only=(2, 3, 4))
    dumps = dumps_of(vectors)
    (dumps / "only/levels.memh").unlink()
    assert verify(vectors, "--dumps", dumps).verdict == verdict
