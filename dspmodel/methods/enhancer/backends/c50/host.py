"""The host's side of the board interface: a frame's header, and which sink carries which tap."""

from collections.abc import Iterable

import numpy as np

from dspmodel.fixed import Array, Format
from dspmodel.frame import Size
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.taps import Signals
from dspmodel.tools.c5x.board import Board
from dspmodel.tools.c5x.chip import Stop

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

_SPARE_CYCLES = 2_000_000  # for start-up and statistics
_CYCLES_A_PIXEL = 1_000


def frame_words(method: Method, inputs: Signals, flags: int) -> Array:
    """What the source carries for one frame: the flags, the statistics, and then the pictures.

    Each kind is in data-flow order. Pictures of one shape are interleaved pixel by pixel.
    """
    given = [tap for tap in method.signals.values() if tap.name in inputs]
    statistics = [inputs[tap.name] for tap in given if tap.statistic]
    pictures = [inputs[tap.name] for tap in given if not tap.statistic]
    if len({picture.shape for picture in pictures}) == 1:
        pictures = [np.stack(pictures, axis=-1)]
    return joined([np.array(flags), *statistics, *pictures])


def joined(parts: Iterable[Array]) -> Array:
    return np.concatenate([np.ravel(part).astype(np.uint16) for part in parts])


def tap_values(words: Array, number: Format) -> Array:
    """A sink's words as numbers. All sixteen bits count, so a word that is too wide stays so."""
    return (words.astype(np.int16) if number.signed else words).astype(np.int64)


def run_to_rest(board: Board, size: Size, most_words: int) -> bool:
    """Run until the chips stop, and say whether they did.

    Chips that give more than `most_words`, or neither take nor give a word for longer than any
    sane firmware needs for a frame, are left running.
    """
    patience = _SPARE_CYCLES + _CYCLES_A_PIXEL * size.width * size.height
    while True:
        before = board.unread, board.uncollected
        board.run(max(chip.cycles for chip in board.chips) + patience)
        if not any(chip.stop in (Stop.LIMIT, Stop.AHEAD) for chip in board.chips):
            return True
        if before == (board.unread, board.uncollected) or board.uncollected > most_words:
            return False


def whereabouts(board: Board) -> str:
    return "; ".join(f"chip {n} {board.describe(chip)}" for n, chip in enumerate(board.chips))
