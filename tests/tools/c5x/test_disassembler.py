import numpy as np
import pytest

from dspmodel.tools.c5x import isa
from dspmodel.tools.c5x.asm import assemble_text
from dspmodel.tools.c5x.disassembler import disassemble


def test_forms_share_opcodes_only_where_one_is_a_case_of_another():
    counts = np.bincount(np.concatenate([form.opcodes() for form in isa.FORMS]))
    assert [isa.decode(word).mnemonic for word in np.flatnonzero(counts > 1)] == [
        "NOP",
        "RET",
        "RETD",
    ]


@pytest.mark.parametrize("second", [5, 0x9234])
def test_words_come_back_from_their_text(second):
    some_of_each = [word for form in isa.FORMS for word in form.opcodes()[::13].tolist()]
    firsts = [*some_of_each, *range(0xBE00, 0xC000), *range(0, 0x10000, 97)]
    instructions = [next(disassemble([first, second])) for first in firsts]
    program = assemble_text("\n".join(f" {instruction.text}" for instruction in instructions))
    assert [placed.words for placed in program.lines] == [each.words for each in instructions]


@pytest.mark.parametrize(
    ("words", "text"),
    [
        ([0x14FA], "LACC *BR0+,4,AR2"),
        ([0x9060], "SACL 60h"),
        ([0xE155, 0xA00], "BCND 0A00h,LT,C,TC"),
        ([0xDFFF], "MPY #-1"),
        ([0x10B0], ".word 10B0h"),
        ([0x7980], ".word 7980h"),
        ([0xBEC4, 5], ".word 0BEC4h,5h ; RPT #5h"),
    ],
)
def test_text(words, text):
    assert [" ".join(each.text.split()) for each in disassemble(words)] == [text]
