"""A design's timing: what was measured, and whether more time would put a failure right."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from dspmodel.presentation import counted
from dspmodel.verify.ports.rtl.outcome import Outcome
from dspmodel.verify.ports.rtl.plan import Pacing
from dspmodel.verify.ports.rtl.runs import FULL_RATE

_GAPS = {"frame_gap": "between frames", "line_gap": "between lines", "start_gap": "after reset"}
_AMPLE = 4096
"""Clocks that are added after reset, and after a frame has come out, to see if time is short."""
_AMPLE_FOR_A_LINE = 128
_AMPLE_IN_ALL = 2**18
"""For all the frames of a long case, or all its lines."""


class Measurements:
    """The worst of each figure, over the runs at full rate."""

    def __init__(self) -> None:
        self.figures: dict[str, Any] = {}
        self._pixels = self._clocks = 0

    def add(self, outcomes: Iterable[Outcome]) -> None:
        for outcome in outcomes:
            turn, measured = outcome.turn, outcome.measures
            if turn.run.pace != FULL_RATE or not measured or outcome.problems:
                continue
            figures = {name: getattr(turn.pacing, name) for name in _GAPS}
            figures["waited"] = measured["longest_drain"]
            if turn.plan.sources and turn.plan.sinks:
                source = turn.plan.sources[0]
                figures["latency"] = measured["first_out"] - measured["first_in"]
                figures["frame_latency"] = measured["last_out"] - measured["last_in"]
                self._pixels += turn.job.frames * source.beats * source.pixels
                self._clocks += turn.job.frames * source.beats + measured["refusals"]
                self.figures["pixels_per_clock"] = round(self._pixels / self._clocks, 3)
            for name, value in figures.items():
                self.figures[name] = max(value, self.figures.get(name, value))


def shortage(
    declared: Pacing, frames: int, lines: int, trial: Callable[[Pacing], int | None]
) -> str | None:
    """Advice, if the design passes when it is given more time.

    A `trial` gives None for a failure, or else how long the bench waited for a frame to come out.
    """
    ample = Pacing(
        declared.start_gap + _AMPLE,
        declared.line_gap + max(1, min(_AMPLE_FOR_A_LINE, _AMPLE_IN_ALL // lines)),
        declared.frame_gap + min(_AMPLE, _AMPLE_IN_ALL // frames),
        drain=True,
    )
    if (waited := trial(ample)) is None:
        return None
    enough = replace(ample, frame_gap=ample.frame_gap + waited, drain=declared.drain)
    if trial(enough) is None:
        return None
    for name in reversed(_GAPS):
        enough = _least(enough, name, getattr(declared, name), trial)
    needs = [
        f"{counted(getattr(enough, name), 'clock')} {where} "
        f"({name} = {getattr(enough, name)}, not {getattr(declared, name)})"
        for name, where in _GAPS.items()
        if getattr(enough, name) > getattr(declared, name)
    ]
    if not needs:
        return None
    return f"The design is short of time. This case passes with no less than {' and '.join(needs)}."


def _least(enough: Pacing, name: str, low: int, trial: Callable[[Pacing], int | None]) -> Pacing:
    """With one gap cut as far towards `low` as still passes."""

    def having(gap: int) -> Pacing:
        changes: dict[str, Any] = {name: gap}
        return replace(enough, **changes)

    if trial(having(low)) is not None:
        return having(low)
    high = getattr(enough, name)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if trial(having(middle)) is None else (low, middle)
    return having(high)
