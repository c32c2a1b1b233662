"""The directives that lay down constants. Values of two words have the low word first."""

import math
import re
import struct
from collections.abc import Callable, Iterator

from dspmodel.tools.c5x.asm.expressions import within
from dspmodel.tools.c5x.asm.source import SourceError, unquoted

_INTEGER_BITS = {".byte": 8, ".string": 8, ".word": 16, ".int": 16, ".long": 32}
_FRACTION = re.compile(r"\.(l?)q(\d\d?)")


def is_data(directive: str) -> bool:
    return directive in (*_INTEGER_BITS, ".float") or bool(_FRACTION.fullmatch(directive))


def data_words(
    directive: str, operands: tuple[str, ...], evaluate: Callable[[str], int]
) -> list[int]:
    if not operands:
        raise SourceError(f"{directive} needs a value")
    if directive == ".float":
        bits, values = 32, [_single(_real(operand)) for operand in operands]
    elif fraction := _FRACTION.fullmatch(directive):
        bits = 32 if fraction[1] else 16
        values = [_fixed(_real(operand), int(fraction[2]), bits) for operand in operands]
    else:
        bits = _INTEGER_BITS[directive]
        values = [value for operand in operands for value in _integers(operand, bits, evaluate)]
    values = [value % (1 << bits) for value in values]
    if directive == ".string":
        return [high << 8 | low for high, low in zip(values[::2], [*values[1::2], 0], strict=False)]
    return [value >> shift & 0xFFFF for value in values for shift in range(0, bits, 16)]


def _integers(operand: str, bits: int, evaluate: Callable[[str], int]) -> Iterator[int]:
    if unquoted(operand) != operand:
        yield from unquoted(operand).encode()
    else:
        yield within(evaluate(operand), -(1 << bits - 1), (1 << bits) - 1, "the value")


def _real(operand: str) -> float:
    try:
        value = float(operand)
    except ValueError:
        value = math.nan
    if not abs(value) < 3.4e38:
        raise SourceError(f"'{operand}' is not a real number in range")
    return value


def _single(value: float) -> int:
    return int.from_bytes(struct.pack("<f", value), "little")


def _fixed(value: float, fraction_bits: int, bits: int) -> int:
    limit = 1 << bits - 1
    return within(int(value * (1 << fraction_bits)), -limit, limit - 1, f"{value:g}, scaled,")
