"""Sections, and the little of a linker that gives them addresses."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from dspmodel.tools.c5x.isa import WORDS
from dspmodel.tools.c5x.program import Line, Space

PAGE = 128
_SARAM = range(0x800, 0x2C00)  # the same cells in both spaces
_MEMORY = {Space.PROGRAM: [range(WORDS)], Space.DATA: [range(0x100, 0x500), range(0x800, WORDS)]}
_FIRST = ("vectors", ".vectors", ".text")


@dataclass
class Section:
    name: str
    space: Space
    line: Line  # where it was opened
    start: int
    is_fixed: bool
    size: int = 0
    alignment: int = 1

    @property
    def end(self) -> int:
        return self.start + self.size

    def collides(self, other: "Section") -> bool:
        low, high = max(self.start, other.start), min(self.end, other.end)
        if self.space is not other.space:
            low, high = max(low, _SARAM.start), min(high, _SARAM.stop)
        return low < high


def place(sections: Iterable[Section]) -> Mapping[str, int]:
    """The start of each section. One that is not fixed takes the first room that holds it."""
    placed: list[Section] = []
    for section in sorted(sections, key=_turn):
        trial = Section(**vars(section))
        for trial.start in () if section.is_fixed else _starts(section, placed):
            if not any(map(trial.collides, placed)):
                break
        placed.append(trial)
    return {section.name: section.start for section in placed}


def _turn(section: Section) -> tuple[bool, Space, int]:
    rank = _FIRST.index(section.name) if section.name in _FIRST else len(_FIRST)
    return not section.is_fixed, section.space, rank


def _starts(section: Section, placed: list[Section]) -> Iterator[int]:
    for memory in _MEMORY[section.space]:
        for edge in sorted({memory.start, *(other.end for other in placed)}):
            start = edge + -edge % section.alignment
            if memory.start <= start <= memory.stop - section.size:
                yield start


def conflicts(sections: Iterable[Section]) -> Iterator[tuple[Line, str]]:
    used = [section for section in sections if section.size]
    for section in used:
        if section.end > WORDS:
            yield section.line, f"section {section.name} runs past the end of memory"
    for first, second in itertools.combinations(used, 2):
        if first.collides(second):
            address = max(first.start, second.start)
            yield second.line, f"section {second.name} overlaps {first.name} at {address:04X}h"
