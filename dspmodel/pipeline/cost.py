"""An estimate of what a streaming datapath needs of an FPGA, for comparing word lengths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from dspmodel.fixed import Rounding
from dspmodel.pipeline.tables import COARSE
from dspmodel.pipeline.taps import Constant

Memory = tuple[int, int]
"""Its depth, and the width of a word."""
Multiplier = tuple[int, int]
"""The widths of a signed operand and of an unsigned one."""

_BLOCK_SHAPES = ((16384, 1), (8192, 2), (4096, 4), (2048, 9), (1024, 18), (512, 36))
"""What an 18-kbit block RAM can be, on Lattice's, AMD's and most other parts."""
_LUT_DEPTH, _LUT_BITS = 128, 16
"""A memory no deeper is made of LUTs, each of which holds so many bits."""
_DSP_BITS = 17
"""An 18x18 multiplier takes so many bits of each operand beside its sign."""


@dataclass(frozen=True)
class Cost:
    memory_bits: int
    multiplier: Multiplier | None
    """Its widest, if that is known."""
    block_rams: int | None = None
    dsp_blocks: int | None = None
    luts: int | None = None
    """Of the adders, roundings and small memories alone. These three are None if not known."""

    @classmethod
    def of(cls, memories: Sequence[Memory], multipliers: Sequence[Multiplier], logic: int) -> Self:
        small = sum(depth * width for depth, width in memories if depth <= _LUT_DEPTH + 1)
        return cls(
            sum(depth * width for depth, width in memories),
            max(multipliers, key=math.prod, default=None),
            sum(_blocks(*memory) for memory in memories if memory[0] > _LUT_DEPTH + 1),
            sum(-((1 - a) // _DSP_BITS) * -(-b // _DSP_BITS) for a, b in multipliers),
            logic + small // _LUT_BITS,
        )

    def __add__(self, other: "Cost") -> "Cost":
        counts = (
            None if a is None or b is None else a + b
            for key in ("block_rams", "dsp_blocks", "luts")
            for a, b in [(getattr(self, key), getattr(other, key))]
        )
        widest = max(filter(None, (self.multiplier, other.multiplier)), key=math.prod, default=None)
        return Cost(self.memory_bits + other.memory_bits, widest, *counts)


def _blocks(depth: int, width: int) -> int:
    return min(-(-depth // words) * -(-width // bits) for words, bits in _BLOCK_SHAPES)


def rounding_logic(bits: int, shift: int, rounding: Rounding) -> int:
    """LUTs to drop `shift` of a word's `bits`.

    Half up is a carry into what is kept. The others look at the word to choose what to add to it.
    """
    if shift <= 0 or rounding == "floor":
        return 0
    return bits - shift if rounding == "half_up" else 2 * bits


def stored(constants: Sequence[Constant], name: str) -> Memory:
    """A table, as it is kept."""
    kept = {each.name: each for each in constants}
    table = kept.get(name + COARSE, kept[name])
    assert isinstance(table.value, tuple)
    return len(table.value), table.format.bits
