import pytest

pytestmark = pytest.mark.needs("cc")

SUM = """\
        .mmregs
        .ds     60h
total   .word   0
        .ps     800h
start   LAR     AR0, #COUNT - 1
again   ADD     PA0
        BANZ    again
finish  SACL    total
        SACL    PA8
        IDLE
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sum.asm").write_text(SUM)
    (tmp_path / "in.memh").write_text("1\n2\n10\n")
    return tmp_path


RUN = ("c5x", "run", "sum.asm", "-D", "COUNT=3", "--input", "in.memh")


def test_assemble_disassemble_and_run_the_words(cli, folder):
    made = cli("c5x", "asm", "sum.asm", "-DCOUNT=3", "-o", "a.bin", "--listing", "a.lst")
    assert (folder / "a.bin").read_bytes()[:4] == bytes([0x02, 0xB0, 0x50, 0x20])
    assert "0800h to 0806h" in made.out
    assert "see --data" in made.err
    assert "P:0802 7B90 0801" in (folder / "a.lst").read_text()
    cli("c5x", "disasm", "a.bin", "--origin", "800h", "-o", "back.asm")
    cli("c5x", "asm", "back.asm", "-o", "b.bin")
    assert (folder / "b.bin").read_bytes() == (folder / "a.bin").read_bytes()
    assert "PA8: 0013" in cli("c5x", "run", "a.bin", "--origin", "0x800", "--input", "in.memh").out


def test_run_shows_registers_memory_and_a_profile(cli):
    outcome = cli(*RUN, "--dump", "total:2", "--profile")
    assert outcome.status == 0
    for text in ("halted at sum.asm:10: `IDLE`", "ACC=00000013", "0060: 0013 ----"):
        assert text in outcome.out
    again = next(line.split() for line in outcome.out.splitlines() if "again" in line)
    assert again[1:3] == ["6", str(3 * 8 + 4 + 4 + 2)]


def test_trace_and_breakpoints(cli):
    out = cli(*RUN, "--trace", "--break", "again", "--hits", 3).out
    assert [line.split()[-1] for line in out.splitlines() if " 0801 " in line] == [
        "C=0",
        "ACC=00000003",
    ]
    assert out.count("at a breakpoint at sum.asm:6") == 3
    assert "PA8" not in out


def test_a_program_that_does_not_end_has_status_1(cli, folder):
    (folder / "spin.asm").write_text("top NOP\n B top\n")
    outcome = cli("c5x", "run", "spin.asm", "--cycles", 500)
    assert (outcome.status, "still running" in outcome.out) == (1, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("asm", "sum.asm", "-o", "a.bin"), "sum.asm:5: 'COUNT' is not defined"),
        (("asm", "sum.asm", "-DCOUNT", "-o", "sum.asm"), "is the input"),
        (("asm", "sum.asm", "-DCOUNT", "-o", "a.bin", "--listing", "sum.asm"), "is the input"),
        (("asm", "sum.asm", "-DCOUNT", "-o", "a.bin", "--data", "a.bin"), "different files"),
        (("asm", "sum.asm", "-DCOUNT", "-o", "a.bin", "--section", "x=1"), "unknown section"),
        (("asm", "absent.asm", "-o", "a.bin"), "absent.asm: No such file"),
        (("disasm", "in.memh"), "7 bytes"),
        ((*RUN[1:], "--break", "nowhere"), "'nowhere' is not defined"),
        ((*RUN[1:], "--wait-states", "99"), "wait states must be"),
        (("run", "sum.asm", "sum.asm", "sum.asm", "-DCOUNT"), "one chip or two"),
    ],
)
def test_bad_input_leaves_nothing_behind(cli, folder, words, message):
    outcome = cli("c5x", *words)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    assert sorted(path.name for path in folder.iterdir()) == ["in.memh", "sum.asm"]
    assert (folder / "sum.asm").read_text() == SUM


def test_the_input_takes_the_flags_for_dumps(cli, folder):
    (folder / "in.dat").write_text("01\n02\n10\n")
    assert "--radix" in cli(*RUN[:-1], "in.dat").err
    assert "PA8: 000D" in cli(*RUN[:-1], "in.dat", "--radix", "10").out


def test_a_lone_mnemonic_in_column_1_is_pointed_out(cli, folder):
    (folder / "a.asm").write_text("ZAP\nABS:\nNEG NOP\n ZAP\n")
    warned = cli("c5x", "asm", "a.asm", "-o", "a.bin").err.splitlines()
    assert [line.split(" is taken")[0] for line in warned] == ["a.asm:1: ZAP"]
