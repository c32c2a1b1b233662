"""One frame on its way through the tuned path."""

import threading
from ctypes import byref, c_size_t
from typing import Self

import numpy as np

from dspmodel.fixed import Array
from dspmodel.methods.enhancer.backends.native.workspace import Dtypes, Workspace
from dspmodel.methods.enhancer.backends.structs import (
    EnhTaps,
    Levels,
    address,
    last_average,
    statistic,
)
from dspmodel.pipeline.taps import INPUT, Signals


class Progress:
    """What a frame has given so far. The next frame waits for only as much as it needs."""

    def __init__(self, signals: Signals) -> None:
        self.signals: dict[str, Array] = dict(signals)
        self.acquired = threading.Event()
        """`accumulated` and `mf` are there."""
        self.finished = threading.Event()

    @classmethod
    def complete(cls, signals: Signals) -> Self:
        progress = cls(signals)
        progress.acquired.set()
        progress.finished.set()
        return progress


class Job:
    """All that can fail happens in the constructor, so no later frame is left waiting."""

    def __init__(
        self,
        work: Workspace,
        pictures: Dtypes,
        stimulus: Signals,
        before: Progress | None,
        previous: bool,
    ) -> None:
        """Statistics that the stimulus lacks are `before`'s if `previous`, or else its own."""
        pixels = stimulus[INPUT]
        self._pixels = np.ascontiguousarray(pixels, np.uint8 if pixels.itemsize == 1 else np.uint16)
        self._average = last_average(before.signals if before else None, pixels, np.int16)
        self._work, self._before, self._live = work, before, previous
        self._given = {
            name: statistic(stimulus, name)
            for name in ("mf_in", "thresholds_in")
            if name in stimulus
        }
        taps = work.new_taps(pictures)
        self._taps = EnhTaps.of(taps)
        self.progress = Progress({**stimulus, **taps})

    def run(self) -> Signals:
        mf = self._acquire()
        self.progress.acquired.set()
        self._filter(mf)
        self._segment()
        self.progress.finished.set()
        return self.progress.signals

    def _acquire(self) -> int:
        if self._before:
            self._before.acquired.wait()
        pixels, work = self._pixels, self._work
        mf: int = work.library.native_acquire(
            work.handle,
            address(pixels),
            c_size_t(pixels.itemsize),
            address(self._average),
            byref(self._taps),
        )
        self.progress.signals["mf"] = np.array(mf, np.int64)
        return mf

    def _filter(self, mf: int) -> None:
        if "mf_in" in self._given:
            (mf,) = self._given["mf_in"]
        elif self._live and self._before:
            mf = int(self._before.signals["mf"])
        self._work.library.native_filter(self._work.handle, mf, byref(self._taps))
        self.progress.signals["mf_in"] = np.array(mf, np.int64)

    def _segment(self) -> None:
        work, signals = self._work, self.progress.signals
        given = self._given.get("thresholds_in")
        if given is None and self._live and self._before:
            self._before.finished.wait()
            given = self._before.signals["thresholds"].tolist()
        measured = Levels()
        going_in = None if given is None else Levels(*given)
        work.library.native_segment(work.handle, going_in, measured, byref(self._taps))
        own = measured[: work.config.level_count]
        signals["thresholds"] = np.array(own, np.int64)
        signals["thresholds_in"] = np.array(own if given is None else given, np.int64)
