"""A stage as a function of a few words: what they range over, and the way it recurses, if any.

A method declares neither, so the first comes from its proof and the second from trying its model.
The stage's picture feeds are numbered together, as one operand. A sheet is an array of such
numbers, of (steps, lanes): each lane is a line of its own, on which a recursion starts afresh.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Literal

import numpy as np

from dspmodel.errors import DspModelError
from dspmodel.fixed import Array
from dspmodel.frame import Size
from dspmodel.pipeline.accuracy import Proof
from dspmodel.pipeline.faults.replay import UNDEFINED, Replay
from dspmodel.pipeline.noise import integers
from dspmodel.pipeline.taps import Signals, Tap
from dspmodel.verify.ports.base import Job

Along = Literal["frames", "columns", "rows"] | None
AXES = {"frames": 0, "columns": 1, "rows": 2}
"""Of (frames, height, width), the one that each kind of recursion runs down."""
MOST_PIXELS = 1 << 34

_PROBE = (4, 24, 20)
_PROBED_LANES, _PROBED_STEPS, _PROBES = 1 << 14, 4, 4
_SLACK = 1e-6
"""In words: what floating point may have added to a proven range."""


def refusal(stage: str, cause: str) -> DspModelError:
    return DspModelError(f"--exhaustive cannot cover {stage}: {cause}; try --soak")


def repeated(setting: Signals, frames: int) -> dict[str, Array]:
    return {name: np.repeat(words[None], frames, axis=0) for name, words in setting.items()}


class Operands:
    def __init__(self, job: Job) -> None:
        self._job, self.tap = job, job.computed[-1]
        feeds = [job.method.signals[name] for name in job.inputs]
        proof = None if dict(job.method.settings.declared()) else job.method.proof()
        self.ranges = {tap.name: _words(tap, proof) for tap in (*feeds, self.tap)}
        self._pictures = [tap.name for tap in feeds if not tap.statistic]
        self._statistics = {tap.name: tap.shape(job.size) for tap in feeds if tap.statistic}
        size = Size(*_PROBE[1:])
        shapes = {tap.shape(size) for tap in feeds if not tap.statistic}
        if self.tap.statistic or shapes | {self.tap.shape(size)} != {size} or not shapes:
            raise refusal(self.tap.name, "it and its feeds are not one word for each pixel")
        self.count = math.prod(len(self.ranges[name]) for name in self._pictures)
        """Of the picture feeds' combinations."""
        self.settings = math.prod(len(each) for each in self._statistic_ranges())
        """Of the statistics' combinations."""
        if (total := self.count * self.settings) > MOST_PIXELS:
            raise refusal(
                self.tap.name, f"{' and '.join(job.inputs)} have {total:.1e} combinations"
            )
        self.along = self._recursion()

    def each_setting(self) -> Iterator[Signals]:
        return map(self._setting, itertools.product(*self._statistic_ranges()))

    def feeds(self, numbers: Array) -> dict[str, Array]:
        """The words of each picture that these numbers stand for."""
        first, *others = self._pictures
        words = {}
        for name in others:
            numbers, place = np.divmod(numbers, len(self.ranges[name]))
            words[name] = place + self.ranges[name].start
        return {first: numbers + self.ranges[first].start, **words}

    def on_sheet(self, sheet: Array, setting: Signals, along: Along) -> Array:
        """The model's word for each of the sheet's."""
        if along == "rows":
            return self._on_frames(sheet.T[None], setting).squeeze(0).T
        frames = sheet[:, None] if along == "frames" else sheet[None]
        return self._on_frames(frames, setting).reshape(sheet.shape)

    def _on_frames(self, frames: Array, setting: Signals) -> Array:
        inputs = {**self.feeds(frames), **repeated(setting, len(frames))}
        replay, number = Replay(self._job.method, Size(*frames.shape[1:]), inputs), self.tap.format
        try:
            results = [replay.output(self.tap.name, frame) for frame in range(len(frames))]
        except UNDEFINED:
            raise refusal(
                self.tap.name, "the model is undefined for some of its operands"
            ) from None
        words = np.stack(results).reshape(frames.shape)
        if words.min() < number.min or words.max() > number.max:
            raise refusal(self.tap.name, "the model overflows on words that never come together")
        return words

    def _statistic_ranges(self) -> list[range]:
        shapes = self._statistics.items()
        return [self.ranges[name] for name, shape in shapes for _ in range(math.prod(shape))]

    def _setting(self, words: tuple[int, ...]) -> Signals:
        left = iter(words)
        return {
            name: np.fromiter(left, np.int64, math.prod(shape)).reshape(shape)
            for name, shape in self._statistics.items()
        }

    def _recursion(self) -> Along:
        setting = self._setting(tuple(each[len(each) // 2] for each in self._statistic_ranges()))
        frames = integers("probe", _PROBE, 0, self.count - 1)
        words = self._on_frames(frames, setting)
        ways: tuple[Along, ...] = (None, "frames", "columns", "rows")
        for along in ways:
            sheet, right = (_as_sheet(each, along) for each in (frames, words))
            order = np.argsort(integers("order", sheet.shape[1:], 0, MOST_PIXELS))
            if all(
                np.array_equal(self.on_sheet(sheet[:, lanes], setting, along), right[:, lanes])
                for lanes in (order, *order[:_PROBES, None])
            ) and (along is None or self._keeps_one_word(setting, along)):
                return along
        raise refusal(
            self.tap.name, "a word of it depends on more than its feeds there and the word before"
        )

    def _keeps_one_word(self, setting: Signals, along: Along) -> bool:
        """Whether a step looks no further ahead than its operand, or back than the last result."""
        sheet = integers("steps", (_PROBED_STEPS, _PROBED_LANES), 0, self.count - 1)
        sheet[-1] = sheet[-1, np.arange(_PROBED_LANES) % _PROBES]
        words = self.on_sheet(sheet, setting, along)
        steps = np.stack([words[-2], sheet[-1], words[-1]])
        return np.array_equal(self.on_sheet(sheet[:-1], setting, along), words[:-1]) and (
            np.unique(steps, axis=1).shape[1] == np.unique(steps[:2], axis=1).shape[1]
        )


def _as_sheet(frames: Array, along: Along) -> Array:
    lines = np.moveaxis(frames, AXES[along], 0) if along else frames[None]
    return lines.reshape(len(lines), -1)


def _words(tap: Tap, proof: Proof | None) -> range:
    """Those of its format, less any that it is proven never to have."""
    low, high = tap.format.min, tap.format.max
    if proof and tap.name in proof.bounds:
        least, most = (end * 2**tap.format.frac for end in proof.bounds[tap.name].range)
        low, high = math.floor(max(least + _SLACK, low)), math.ceil(min(most - _SLACK, high))
    return range(low, high + 1)
