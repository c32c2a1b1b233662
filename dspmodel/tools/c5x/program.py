"""What the assembler makes and a chip loads: words, symbols, and where each word came from."""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from dspmodel.errors import DspModelError
from dspmodel.tools.c5x.disassembler import disassemble
from dspmodel.tools.c5x.isa import WORDS


class Space(IntEnum):
    PROGRAM = 0
    DATA = 1


class Line(NamedTuple):
    """A line of source. One from a macro or an included file knows the line that brought it in."""

    file: str
    number: int
    text: str
    caller: "Line | None" = None

    @property
    def place(self) -> str:
        here = f"{self.file}:{self.number}"
        return f"{here} (from {self.caller.place})" if self.caller else here


class Placed(NamedTuple):
    """A line as assembled."""

    line: Line
    space: Space
    address: int
    words: tuple[int, ...]


@dataclass
class Program:
    lines: list[Placed]
    entry: int = 0
    symbols: dict[str, int] = field(default_factory=dict)
    labels: dict[str, int] = field(default_factory=dict)  # the program's, without local ones

    @classmethod
    def of_words(cls, words: list[int], origin: int, name: str) -> Self:
        """A program with no source. Its lines are its instructions, disassembled."""
        lines = [
            Placed(Line(name, number, text), Space.PROGRAM, address, taken)
            for number, (address, taken, text) in enumerate(disassemble(words, origin), 1)
        ]
        return cls(lines, entry=origin)

    def words(self, space: Space) -> dict[int, int]:
        """The words to be loaded, by address."""
        return {
            address: word
            for placed in self.lines
            if placed.space is space
            for address, word in enumerate(placed.words, placed.address)
        }

    def image(self, space: Space = Space.PROGRAM) -> bytes:
        """Little-endian words from the lowest address loaded to the highest; gaps are zero."""
        words = self.words(space)
        addresses = range(min(words), max(words) + 1) if words else ()
        return np.array([words.get(address, 0) for address in addresses], "<u2").tobytes()

    @cached_property
    def _code(self) -> dict[int, Line]:
        return {
            placed.address + offset: placed.line
            for placed in self.lines
            if placed.space is Space.PROGRAM
            for offset in range(len(placed.words))
        }

    def line_at(self, address: int) -> Line | None:
        return self._code.get(address)

    def label_before(self, address: int) -> str:
        """The nearest label at or below a program address; of several there, the last defined."""
        earlier = [
            (at, n, name) for n, (name, at) in enumerate(self.labels.items()) if at <= address
        ]
        return max(earlier)[2] if earlier else "(start)"

    def listing(self) -> str:
        """Each line with its address and words, macros expanded, and then the symbols."""
        rows = []
        for line, space, address, words in self.lines:
            for offset in range(0, max(len(words), 1), 2):
                code = " ".join(f"{word:04X}" for word in words[offset : offset + 2])
                where = f"{space.name[0]}:{address + offset:04X}" if words else ""
                number = f"{line.number}{'+' if line.caller else ' '}"
                rows.append(f"{number:>6} {where:6} {code:9}  {'' if offset else line.text}")
        rows += ["", *(f"{value & 0xFFFF:04X}  {name}" for name, value in self.symbols.items())]
        return "".join(f"{row.rstrip()}\n" for row in rows)


def read_image(path: Path, origin: int = 0) -> list[int]:
    """The words of a file that `Program.image` could have made."""
    size = path.stat().st_size
    if size == 0 or size % 2:
        raise DspModelError(
            f"{path}: has {size} bytes, which is not a whole number of words above 0"
        )
    if origin + size // 2 > WORDS:
        raise DspModelError(f"{path}: {size // 2} words do not fit in memory from {origin:04X}h")
    return [int(word) for word in np.fromfile(path, "<u2")]
