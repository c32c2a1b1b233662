"""The host's side of the board interface: a frame's header, and which sink carries which tap."""

from collections.abc import Iterable

import numpy as np

from dspmodel.c5x.board import Board
from dspmodel.c5x.chip import Stop
from dspmodel.fixed import Array, Format
from dspmodel.frame import Size
from dspmodel.methods.base import Method
from dspmodel.methods.taps import INPUT, Signals

LOAD, FIRST = 1, 2  # the header's flags
RESULT = 8  # the sink of a single stage
SINKS = {
    "window": 5,
    "accumulated": 6,
    "lowpass": 7,
    "enhanced": 8,
    "levels": 9,
    "mf": 10,
    "thresholds": 11,
    **{f"activity_{level}": 12 + level for level in range(4)},
}

_SPARE_CYCLES = 5_000_000  # for start-up and statistics
_CYCLES_A_PIXEL = 5_000


def frame_words(method: Method, stimulus: Signals, flags: int) -> Array:
    """What the source carries for one frame: the flags, the statistics, and the pixels."""
    statistics = [stimulus[tap.name] for tap in method.stimulus if tap.statistic]
    return joined([np.array(flags), *statistics, stimulus[INPUT]])


def joined(parts: Iterable[Array]) -> Array:
    return np.concatenate([np.ravel(part).astype(np.uint16) for part in parts])


def tap_values(words: Array, number: Format) -> Array:
    """A sink's words as numbers. All sixteen bits count, so a word that is too wide stays so."""
    return (words.astype(np.int16) if number.signed else words).astype(np.int64)


def deadline(board: Board, size: Size) -> int:
    """The cycle by which any sane firmware has finished one more frame."""
    now = max(chip.cycles for chip in board.chips)
    return now + _SPARE_CYCLES + _CYCLES_A_PIXEL * size.width * size.height


def is_running(board: Board) -> bool:
    return any(chip.stop is Stop.LIMIT for chip in board.chips)


def whereabouts(board: Board) -> str:
    return "; ".join(f"chip {n} {board.describe(chip)}" for n, chip in enumerate(board.chips))
