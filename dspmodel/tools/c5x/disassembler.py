"""Words to source that assembles to the same words."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dspmodel.tools.c5x import isa
from dspmodel.tools.c5x.isa import FIELDS, Field, Form, Operand

_MODES = {code: mode for mode, code in isa.INDIRECT.items()}


class Instruction(NamedTuple):
    address: int
    words: tuple[int, ...]
    text: str


def disassemble(words: Sequence[int], origin: int = 0) -> Iterator[Instruction]:
    """Words that no source line would give, such as a long form of a short constant, are data."""
    index = 0
    while index < len(words):
        form = isa.decode(words[index])
        taken = tuple(words[index : index + (form.words if form else 1)])
        text = instruction_text(taken)
        if text is None or not _is_canonical(form, taken):
            data = f".word   {','.join(map(_hex, taken))}"
            text = f"{data} ; {' '.join(text.split())}" if text else data
        yield Instruction(origin + index, taken, text)
        index += len(taken)


def instruction_text(words: Sequence[int]) -> str | None:
    """The instruction that starts with these words, or None if there is no name for it."""
    form = isa.decode(words[0])
    if form is None or len(words) < form.words:
        return None
    operands = [_operand(field, words) for field in form.fields]
    if None in operands:
        return None
    if _is_indirect(form, words[0]) and words[0] & isa.NEXT_ARP:
        operands.append(f"AR{words[0] & 7}")
    elif form.fields[-1:] in ((FIELDS["s"],), (FIELDS["t"],)) and operands[-1] == "0":
        operands.pop()
    return f"{form.mnemonic:7} {','.join(map(str, operands))}".rstrip()


def _is_indirect(form: Form, word: int) -> bool:
    return word & 0x80 > 0 and any(
        f.kind in (Operand.MEMORY, Operand.INDIRECT) for f in form.fields
    )


def _is_canonical(form: Form | None, words: tuple[int, ...]) -> bool:
    if form is None or (_is_indirect(form, words[0]) and 0 < words[0] & 0x0F < isa.NEXT_ARP):
        return False
    if form.fields[-1:] != (FIELDS["#lk"],):
        return True
    shorter = [other.fields[-1] for other in isa.BY_MNEMONIC[form.mnemonic] if other.words == 1]
    return not any(field.immediate and words[1] <= field.high for field in shorter)


def _operand(field: Field, words: Sequence[int]) -> str | None:
    value = field.decode(words[field.second_word])
    match field.kind:
        case Operand.LITERAL:
            return field.what
        case Operand.MEMORY | Operand.INDIRECT:
            return _MODES[value & 0xF0] if value & 0x80 else _hex(value)
        case Operand.REGISTER:
            return f"AR{value}"
        case Operand.FLAG:
            return isa.FLAGS[value]
        case Operand.CONDITION:
            return _conditions(value)
        case _:
            return "#" * field.immediate + (_hex(value) if field.second_word else str(value))


def _conditions(code: int) -> str | None:
    names, spelled = [], isa.UNCONDITIONAL if code >= isa.UNCONDITIONAL else 0
    for group in isa.CONDITIONS:
        mask = isa.UNCONDITIONAL if "BIO" in group else max(group.values())
        for name in (name for name, bits in group.items() if code & mask == bits):
            names.append(name)
            spelled |= group[name]
    return (",".join(names) or "UNC") if spelled == code else None


def _hex(value: int) -> str:
    digits = f"{value:X}h"
    return digits if digits[0].isdigit() else f"0{digits}"
