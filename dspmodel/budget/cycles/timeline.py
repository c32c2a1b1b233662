"""What each chip is doing over a few rows in the middle of a frame, from breakpoints on stages."""

import itertools
import string
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from dspmodel.budget.cycles.bench import Bench
from dspmodel.tools.c5x import debugger
from dspmodel.tools.c5x.chip import Chip
from dspmodel.tools.c5x.native import NEVER

_ROWS = 3
_COLUMNS = 90

Span = dict[str, Any]


class Mark(NamedTuple):
    stage: str
    cycle: int
    waited: int


def record(bench: Bench) -> dict[str, Any]:
    """Spans of `stage`, `start`, `end` and `waiting`, in cycles from the window's start."""
    marks = {chip: [Mark("header", chip.cycles, chip.waited)] for chip in bench.board.chips}
    recording_since = max(chip.cycles for chip in marks)
    start = -1
    while start < recording_since:  # with tiny frames, the back chip is several behind
        row_ends = _run_frame(bench, marks)
        first = max(0, (bench.size.height - _ROWS) // 2)
        rows = row_ends[first : first + _ROWS + 1]
        start, end = rows[0], rows[-1]
    return {
        "first_row": first,
        "rows": len(rows) - 1,
        "cycles": end - start,
        "chips": [list(_spans(chip_marks, start, end)) for chip_marks in marks.values()],
    }


def _run_frame(bench: Bench, marks: Mapping[Chip, list[Mark]]) -> list[int]:
    """Mark each entry to a stage. Gives when the front chip began, and ended each row."""
    front, rig = bench.board.chips[0], bench.rig
    stops = [
        {address for label, address in chip.program.labels.items() if label not in rig.routines}
        for chip in marks
    ]
    row_ends = [front.cycles]
    rig.feed(bench.noise)
    for chip in debugger.run_to_breakpoints(bench.board, NEVER, stops):
        stage = chip.program.label_before(chip["pc"])
        marks[chip].append(Mark(stage, chip.cycles, chip.waited))
        if chip is front and stage == rig.row_end:
            row_ends.append(chip.cycles)
    rig.finish()
    return row_ends


def _spans(marks: Sequence[Mark], start: int, end: int) -> Iterator[Span]:
    """A span that the window cuts keeps its share of the waiting."""
    for (stage, began, waited), (_, ended, waited_after) in itertools.pairwise(marks):
        low, high = max(began, start), min(ended, end)
        if low < high:
            waiting = (waited_after - waited) * (high - low) // (ended - began)
            yield {"stage": stage, "start": low - start, "end": high - start, "waiting": waiting}


def draw(timeline: Mapping[str, Any]) -> Iterator[str]:
    """A line of letters for each chip, and their key. A stage's waiting is drawn at its start."""
    yield "Timeline of {rows} row(s) from row {first_row}: {cycles:,} cycles".format_map(timeline)
    letters: dict[str, str] = {"waiting": "."}
    for number, spans in enumerate(timeline["chips"]):
        cycles = [
            (2 * column + 1) * timeline["cycles"] // (2 * _COLUMNS) for column in range(_COLUMNS)
        ]
        stages = [_stage_at(spans, cycle) for cycle in cycles]
        for stage in filter(None, stages):
            letters.setdefault(stage, _free_letter(stage, letters))
        yield f"chip {number} |{''.join(letters.get(stage, ' ') for stage in stages)}|"
    yield ", ".join(f"{letter} {stage}" for stage, letter in letters.items())


def _stage_at(spans: Sequence[Span], cycle: int) -> str:
    for span in spans:
        if span["start"] <= cycle < span["end"]:
            return "waiting" if cycle < span["start"] + span["waiting"] else str(span["stage"])
    return ""


def _free_letter(stage: str, letters: Mapping[str, str]) -> str:
    candidates = [*filter(str.isdigit, stage), stage[0], stage[0].upper(), *string.ascii_letters]
    return next(letter for letter in candidates if letter not in letters.values())
