"""Short programs, written on one line with | between their instructions."""

from dspmodel.tools.c5x.asm import assemble_text
from dspmodel.tools.c5x.chip import Chip, Stop
from dspmodel.tools.c5x.program import Space


def source(text):
    return "\n".join(f" {line.strip()}" for line in text.split("|"))


def program(text, origin=0x800):
    return assemble_text(source(f".mmregs | .ps {origin} | {text}"), "test.asm")


def words(text):
    return list(assemble_text(source(text)).words(Space.PROGRAM).values())


def prepared(text, data=None, origin=0x800, wait_states=0, **registers):
    """A chip with no software waits, about to run the text and then IDLE."""
    chip = Chip(program(f"{text} | IDLE", origin), wait_states)
    for name, value in {"pdwsr": 0, "iowsr": 0, "ndx": 1, **registers}.items():
        chip[name] = value
    for address, values in (data or {}).items():
        chip.write(Space.DATA, address, values)
    return chip


def ran(text, data=None, **options):
    chip = prepared(text, data, **options)
    assert chip.run(100_000) is Stop.HALTED
    return chip
