import re

import pytest

from dspmodel.tools.c5x.chip import Chip, ChipError, Stop
from dspmodel.tools.c5x.program import Space
from tests.tools.c5x.running import prepared, program, ran

pytestmark = pytest.mark.needs("cc")

DATA = {0x60: [0x8001, 3, 100, 7], 0x100: [1, 2, 3, 4, 5, 6, 7, 8]}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("LACC 60h,4", {"acc": 0xFFF80010}),
        ("CLRC SXM | LACC 60h,4", {"acc": 0x00080010}),
        ("LACC 60h,16 | ADD 60h,16", {"acc": 0x00020000, "ov": 1, "c": 1}),
        ("SETC OVM | LACC 60h,16 | ADD 60h,16", {"acc": 0x80000000, "ov": 1}),
        ("LACL #2 | SUB 61h | SACB | SUBB 61h", {"accb": 0xFFFFFFFF, "acc": 0xFFFFFFFB, "c": 1}),
        ("LACL 62h | RPT #15 | SUBC 63h", {"acc": 2 << 16 | 14}),
        ("LACL #5 | SACB | LACC #-9 | CRGT", {"acc": 5, "c": 0}),
        ("LT 60h | MPY 61h | SPM 3 | PAC", {"preg": -98301 % 2**32, "acc": -1536 % 2**32}),
        ("LT 60h | MPYU 61h | SPM 2 | PAC", {"acc": 0x8001 * 3 * 16}),
        ("LT 62h", {"treg0": 100, "treg1": 4, "treg2": 4}),
        ("LACC #-2 | SACB | LACL #1 | SETC C | RORB", {"acc": 1 << 31, "accb": 2**32 - 1, "c": 0}),
        ("LACL #1 | LAR AR0,#0 | RPT #40 | NORM *+", {"acc": 1 << 30, "ar0": 30, "tc": 1}),
        ("XPL #3,61h | LACL 61h", {"acc": 0, "tc": 1}),
        ("SPLK #4,INDX | LAR AR0,#100h | RPT #2 | MAR *BR0+ | LACL *", {"acc": 7}),
        (
            "SPLK #100h,CBSR1 | SPLK #102h,CBER1 | SPLK #8,CBCR | LAR AR0,#101h | RPTZ #4 | ADD *+",
            {"acc": 2 + 3 + 1 + 2 + 3},
        ),
        ("APL #~4,PMST | NOP | NOP | LAR AR0,#9", {"indx": 9, "arcr": 9}),
        ("ZAP | SPLK #4,BRCR | RPTB e-1 | ADD #1 | NOP | ADD #1 | e:", {"acc": 10, "braf": 0}),
        ("ZAP | CALLD f | ADD #1 | ADD #2 | ADD #8 | B e | f: ADD #4 | RET | e:", {"acc": 15}),
        ("LACL #1 | RPT #8 | PUSH | LACL #2 | PUSH | RPT #20 | POP", {"acc": 1}),
        ("LACC 60h,16 | ADD 60h,16 | BCND e,NOV | LACL #1 | e:", {"acc": 1, "ov": 0}),
        ("SPM 2 | SST #1,64h | SPM 0 | LST #1,64h | LACL 64h", {"pm": 2, "acc": 0x07FE}),
        # XC does not see a one-cycle instruction just before it, but sees a longer one.
        ("LACL #0 | NOP | LACL #1 | XC 1,EQ | LACL #9", {"acc": 9}),
        ("LACL #0 | NOP | LACC #1 | XC 1,EQ | LACL #9", {"acc": 1}),
        ("LACL #1 | NOP | XC 2,EQ | LACC #9 | ADD #1", {"acc": 2}),
        # A change of the memory map takes two words to arrive.
        ("LAR AR0,#100h | SETC CNF | LACL *+ | ADD *", {"acc": 3}),
        ("SETC CNF | LACC #0FE02h | TBLR 64h | LACL 64h", {"acc": 3}),
        ("LACL #60h | SAMM AR0 | NOP | NOP | LACL *", {"acc": 0x8001}),
    ],
)
def test_results(text, expected):
    chip = ran(text, DATA)
    assert {name: chip[name] for name in expected} == expected


def test_a_filter_moves_its_delay_line():
    chip = ran("LAR AR0,#102h | RPTZ #2 | MACD h,*- | APAC | B e | h: .word 1,10,100 | e:", DATA)
    assert chip["acc"] == 123
    assert [chip.read(Space.DATA, 0x100 + n) for n in range(5)] == [1, 1, 2, 3, 5]


def test_there_is_no_data_move_off_chip():
    assert ran("DMOV *", {0x8000: [1, 2]}, ar0=0x8000).read(Space.DATA, 0x8001) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SAMM AR0 | NOP | LACC *", "`LACC *`: pipeline hazard: AR0 is used too soon"),
        ("SPLK #1,AR3 | LAR AR3,#5", "AR3 is used too soon after a memory-mapped write; put 2"),
        ("SAMM INDX | MAR *0+", "INDX is used too soon"),
        ("SAMM ARCR | CMPR 0", "ARCR is used too soon"),
        ("SAMM CBCR | MAR *+", "CBCR is used too soon"),
        ("SAMM BMAR | BLDD BMAR,60h", "BMAR is used too soon"),
        ("SAMM TREG1 | SATL", "TREG1 is used too soon"),
        ("SAMM TREG2 | BITT 60h", "TREG2 is used too soon"),
        ("NORM *+ | NOP | SAR AR0,60h", "AR0 is used too soon after NORM"),
        ("NORM *+ | MAR *,AR1", "ARP is changed within two words of NORM"),
        ("SETC INTM | IDLE", "IDLE comes straight after"),
        ("BD 0 | RET", "stands in a delay slot"),
        ("BD 0 | NOP | LACC #1", "starts in the second delay slot"),
        ("XC 1,UNC | LACC #1", "XC covers only half"),
        ("RPT #3 | ADD #1", "cannot be repeated"),
        ("RPTB e-1 | NOP | NOP | e:", "at least three words"),
        ("RPTB e | NOP | NOP | e: LACC #1", "ends in the middle"),
        ("RPTB e | APL #~1,PMST | NOP | NOP | e: NOP", "BRAF is cleared"),
        ("NOP | .word 0BE06h", "test.asm:4: `.word 0BE06h`: unknown opcode BE06h"),
        (".word 10B0h", "unknown opcode"),
        ("NOP | LACC 70h", "test.asm:4: `LACC 70h`: read of unwritten data memory at 0070h"),
        ("LACC #5000h | TBLR 60h", "unwritten program memory at 5000h"),
        ("B 5000h", "`B 5000h`: the program runs on into unwritten memory at 5000h"),
        ("LDP #1 | SACL 0", "write of reserved data address 0080h"),
        ("LACC 3", "read of reserved data address 0003h"),
        ("SETC CNF | LDP #2 | NOP | LACC 0", "reserved data address 0100h"),
        ("SAMM RPTC", "must not be written"),
        ("IN 60h,5", "nothing is wired to port 0005h"),
    ],
)
def test_what_the_chip_does_not_define_is_reported(text, message):
    with pytest.raises(ChipError, match=re.escape(message)):
        ran(text, DATA)


def test_loading_where_there_is_no_memory_names_the_line():
    with pytest.raises(ChipError, match=r"test\.asm:4: there is no data memory at 0080h"):
        Chip(program(".ds 7Fh | .word 1,2"))


def _with_handler(main, vector, handler="ADD #1 | SACL 60h | LAR AR7,#1 | RETE"):
    return f"B main | .ps {0x800 + vector} | B h | .ps 900h | h: {handler} | main: {main}"


def test_the_timer_interrupts_at_its_period():
    start = "SPLK #99,PRD | SPLK #22h,TCR | SPLK #8,IMR | CLRC INTM | w: IDLE | B w"
    chip = prepared(_with_handler(start, 8), pmst=0x83E)
    chip.set_breakpoints([0x808])
    entries = [chip.cycles for _ in range(4) if chip.run(10_000) is Stop.BREAKPOINT]
    assert [cycle - entries[0] for cycle in entries] == [0, 300, 600, 900]


def test_the_timer_counts_down_and_stops():
    chip = ran("SPLK #1000,TIM | RPT #99 | NOP | SPLK #10h,TCR | RPT #99 | NOP | LAMM TIM")
    assert chip["acc"] == 1000 - 3 - 2 - 100


def test_an_interrupt_restores_the_shadowed_registers_only():
    chip = prepared(_with_handler("LACL #7 | CLRC INTM | NOP | NOP", 4), pmst=0x83E, imr=2)
    chip.interrupt("INT2")
    assert chip.run(1000) is Stop.HALTED
    assert (chip.read(Space.DATA, 0x60), chip["acc"], chip["ar7"]) == (8, 7, 1)
    assert (chip["ifr"], chip["intm"]) == (0, 0)


@pytest.mark.parametrize(
    ("main", "seen"),
    [
        ("CLRC INTM | ADD #1 | ADD #1", 1),
        ("CLRC INTM | RPT #9 | ADDB | ADD #1", 10),
        ("CLRC INTM | BD e | ADD #1 | ADD #1 | e: ADD #1", 2),
        ("CLRC INTM | XC 1,UNC | ADD #1 | ADD #1 | ADD #1", 2),
    ],
)
def test_an_interrupt_waits_for_a_sequence(main, seen):
    chip = prepared(_with_handler(main, 2, "SACL 60h | RETE"), pmst=0x83E, imr=1, accb=1)
    chip.interrupt("INT1")
    chip.run(1000)
    assert chip.read(Space.DATA, 0x60) == seen


def test_priority_and_masking():
    chip = prepared(_with_handler("CLRC INTM | NOP | NOP", 4, "IDLE2"), pmst=0x83E, imr=0x102)
    for pin in ("INT1", "INT2", "INT4"):
        chip.interrupt(pin)
    chip.set_breakpoints([0x804])
    assert (chip.run(1000), chip["ifr"], chip["intm"]) == (Stop.BREAKPOINT, 0x101, 1)


@pytest.mark.parametrize(("main", "vector"), [("TRAP", 0x22), ("NMI", 0x24), ("INTR 20", 0x28)])
def test_software_interrupts(main, vector):
    chip = ran(_with_handler(f"{main} | ADD #2", vector, "LACL #1 | RET"), pmst=0x83E)
    assert chip["acc"] == 3


@pytest.mark.parametrize("rest", ["IDLE", "IDLE2"])
def test_a_pin_wakes_the_chip_even_with_interrupts_off(rest):
    chip = ran(f"{rest} | LACL #1 | SPLK #0,IMR", imr=1)
    assert chip["acc"] == 0
    chip.interrupt("INT1")
    assert (chip.run(1000), chip["acc"], chip["ifr"]) == (Stop.HALTED, 1, 1)


def test_a_branch_to_itself_halts_until_an_nmi():
    chip = ran(_with_handler("B $", 0x24, "LACL #1 | RET"), pmst=0x83E)
    cycles = chip.cycles
    assert (chip.run(1000), chip.cycles) == (Stop.HALTED, cycles)
    chip.interrupt("NMI")
    assert (chip.run(1000), chip["acc"]) == (Stop.HALTED, 1)
