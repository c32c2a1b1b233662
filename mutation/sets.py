"""The vectors that mutants meet: the signoff suite, and plain real frames."""

from bisect import bisect
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from dspmodel.config import Config, build
from dspmodel.fixed import Array
from dspmodel.pipeline.runner import ModelBackend
from dspmodel.pipeline.taps import INPUT, Signals
from dspmodel.stream import process
from mutation.target import Run, Target

REAL_FRAMES = 4
_TIERS = (32, 1 << 16)
"""The pixels in a frame from which a case is no longer tiny, and no longer small."""


def signoff(target: Target) -> list[list[Run]]:
    """Three tiers: each config's tiny cases, its small ones, and the first config's large one."""
    tiers: list[list[Run]] = [[], [], []]
    for config in map(Config, target.configs.values()):
        method = build(config)
        suite = method.suite("signoff", None)
        cases = [expected(config.updated(case.changes), case.frames) for case in suite]
        cases.sort(key=lambda case: case[0][INPUT].size)
        for tier, runs in enumerate(tiers):
            runs.append(Run(method, [c for c in cases if bisect(_TIERS, c[0][INPUT].size) == tier]))
    # The default has the most logic and the longest tables, so the others are quicker to kill.
    return [tiers[0][::-1], tiers[1], tiers[2][:1]]


def real(target: Target, source: Path) -> list[Run]:
    """The start of a sequence, its greys stretched over each config's input window."""
    results = islice(process(source, {"precision": {"frac_bits": 0}}), REAL_FRAMES)
    frames = list(_cropped(target, (result["window"] for result in results)))
    runs = []
    for config in map(Config, target.configs.values()):
        black, span = config.input.black, config.input.white - config.input.black
        counts = [black + (frame.astype(np.int64) * span + 127) // 255 for frame in frames]
        runs.append(Run(build(config), [expected(config, counts)]))
    return runs[::-1]


def _cropped(target: Target, frames: Iterable[Array]) -> Iterator[Array]:
    for frame in frames:
        height, width = target.crop or frame.shape
        top, left = max(len(frame) - height, 0) // 2, max(frame.shape[1] - width, 0) // 2
        yield frame[top : top + height, left : left + width]


def expected(config: Config, frames: Iterable[Array]) -> Sequence[Signals]:
    method = build(config)
    names = [tap.name for tap in (*method.stimulus, *method.taps) if tap.required or not tap.feeds]
    results = ModelBackend(method).run({INPUT: frame} for frame in frames)
    return [{name: signals[name] for name in names} for signals in results]
