"""Timing pipelines against each other, and printing the outcome."""

import os
import platform
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

from dspmodel.fixed import Array
from dspmodel.tools import toolchain

Pipeline = Callable[[Iterable[Array]], Iterator[object]]
"""Gives a result for each frame of a sequence."""


@dataclass(frozen=True)
class Trial:
    pipeline: Pipeline
    frames: Sequence[Array]
    warm_up: int = 1
    """Frames that are not timed, while memory is first touched and any threads start."""
    seconds: float = 0.2

    def rate(self) -> float:
        """Million pixels a second of wall-clock time, over whole turns through the frames."""
        results = self.pipeline(cycle(self.frames))
        _take(results, self.warm_up)
        turns, elapsed, start = 0, 0.0, time.perf_counter()
        while turns == 0 or elapsed < self.seconds:
            _take(results, len(self.frames))
            turns, elapsed = turns + 1, time.perf_counter() - start
        return turns * sum(frame.size for frame in self.frames) / elapsed / 1e6


def _take(results: Iterator[object], count: int) -> None:
    for _ in islice(results, count):
        pass


def best_rates(trials: Mapping[str, Trial], rounds: int) -> dict[str, float]:
    """Each trial's best rate. They take turns, so that a busy spell does not fall on one alone."""
    rates = [{name: trial.rate() for name, trial in trials.items()} for _ in range(rounds)]
    return {name: max(rate[name] for rate in rates) for name in trials}


def figure(value: float) -> str:
    """Three significant digits, with no exponent."""
    return f"{float(f'{value:.3g}'):,g}"


def table(header: Sequence[str], rows: Iterable[Sequence[str | float]]) -> str:
    """Markdown, with every column but the first aligned to the right."""
    rule = ["---", *["---:"] * (len(header) - 1)]
    cells = [[cell if isinstance(cell, str) else figure(cell) for cell in row] for row in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *cells])


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    compiler = toolchain.run([*toolchain.compiler(), "--version"]).splitlines()[0]
    processor = named[1] if named else platform.processor()
    return f"{os.cpu_count()} cores of {processor}, {platform.machine()}; {compiler}"
