import numpy as np
import pytest

from dspmodel.errors import DspModelError
from dspmodel.tools.c5x import debugger
from dspmodel.tools.c5x.board import Board, Hardware
from dspmodel.tools.c5x.chip import ChipError, Stop
from tests.tools.c5x.running import program

pytestmark = pytest.mark.needs("cc")

START = "SPLK #0,IOWSR"


def board(*texts, **hardware):
    return Board([program(f"{START} | {text}") for text in texts], Hardware(**hardware))


def relay(source, sink, delay):
    return f"top: LACL {source} | RPT #{delay} | NOP | SACL {sink} | B top"


def test_words_pass_through_both_chips_in_any_number():
    both = board("top: LACL PA0 | ADD #1 | SACL PA2 | B top", relay("PA1", "PA8", 0))
    both.feed(np.arange(150_000))
    both.run(10**9)
    assert np.array_equal(both.collect(8), (np.arange(150_000) + 1) % 65536)
    assert [both.describe(chip)[:17] for chip in both.chips] == [
        f"waits on port PA{n}" for n in "01"
    ]


@pytest.mark.parametrize("depth", [1, 8, 512])
def test_the_faster_chip_waits_and_its_lead_is_the_fifos_depth(depth):
    both = board(relay("PA0", "PA2", 0), relay("PA1", "PA8", 90), link_depth=depth)
    both.feed(range(2000))
    both.run(10**9)
    writer, reader = both.chips
    assert reader.cycles - reader.waited == 3 + 2000 * 100
    assert reader.waited < 20
    assert writer.cycles - writer.waited == 3 + 2000 * 10
    assert round((reader.cycles - writer.cycles) / 100) == depth + 1


def test_a_slow_writer_makes_the_reader_wait():
    both = board(relay("PA0", "PA2", 90), relay("PA1", "PA8", 0))
    both.feed(range(100))
    both.run(10**9)
    assert both.chips[0].waited == 0
    assert 0 < both.chips[1].cycles - both.chips[0].cycles < 10


@pytest.mark.parametrize("order", [1, -1])
def test_bio_falls_when_the_word_is_written_whichever_chip_is_run_first(order):
    texts = ["RPT #999 | NOP | SACL PA2 | IDLE", "poll: BCND got,BIO | B poll | got: IDLE"]
    both = board(*texts[::order])
    both.run(10**6)
    writer, reader = both.chips[::order]
    assert reader.stop is Stop.HALTED
    assert 0 < reader.cycles - writer.cycles < 12


def test_bio_waits_for_a_chip_that_it_has_just_woken():
    asks = "RPT #99 | NOP | SACL PA2 | RPT #99 | NOP | BCND got,BIO | IDLE | got: LACL #1 | IDLE"
    both = board("LACL PA1 | SACL PA2 | IDLE", asks)
    both.run(10**6)
    assert both.chips[1]["acc"] == 1


def test_the_frame_store_gives_words_back_and_is_finite():
    one = board("LACL #5 | SACL PA4 | LACL PA3 | SACL PA8 | RPT #9 | SACL PA4", store_depth=3)
    one.run(1000)
    assert one.collect(8).tolist() == [5]
    assert one.describe(one.chips[0]).startswith("waits on port PA4 at test.asm:9")


@pytest.mark.parametrize(
    ("text", "message"),
    [("SACL PA0", "PA0 cannot be written"), ("LACL PA1", "nothing is wired to port 0051h")],
)
def test_ports_are_checked(text, message):
    one = board(text)
    one.feed([1])
    with pytest.raises(ChipError, match=message):
        one.run(100)


def test_a_sink_that_both_chips_write_has_no_order():
    both = board("LACL #1 | SACL PA8 | IDLE", "LACL #2 | SACL PA8 | IDLE")
    both.run(100)
    with pytest.raises(DspModelError, match="both chips write to port PA8"):
        both.collect(8)
    assert both.collect(8, both.chips[1]).tolist() == [2]


def test_tracing_changes_nothing_and_the_profile_adds_up():
    plain, traced = (board(relay("PA0", "PA2", 3), relay("PA1", "PA8", 9)) for _ in range(2))
    lines = []
    for each in (plain, traced):
        each.feed(range(20))
    plain.run(10**6)
    assert list(debugger.run_to_breakpoints(traced, 10**6, [(), ()], lines.append)) == []
    assert [chip.cycles for chip in traced.chips] == [chip.cycles for chip in plain.chips]
    assert sum("SACL" in line for line in lines) == 40
    for chip in plain.chips:
        assert sum(s.cycles + s.waited for s in debugger.profile(chip).values()) == chip.cycles
