"""Measuring many word lengths on the same frames: roughly on a sample, or exactly on all."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from dspmodel.budget.precision.floating import decisions, floating_run
from dspmodel.budget.precision.goals import AGREEMENT, MEASURED, PSNR, Figures
from dspmodel.budget.precision.measure import Tally, with_ideal
from dspmodel.errors import DspModelError
from dspmodel.fixed import Array
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.runner import backends_for, open_backend
from dspmodel.pipeline.taps import INPUT, Signals

_SAMPLE_FRAMES, _SAMPLE_PIXELS = 12, 12_000
"""The whole sample: small enough that every candidate can be run on it."""


class Meter:
    def __init__(self, base: Method, sequences: Iterable[Iterable[Signals]]) -> None:
        """`base` has the user's own word lengths."""
        self._base, self._unread, self._maps = base, sequences, decisions(base)

    @cached_property
    def sequences(self) -> list[list[Signals]]:
        """The stimuli, which are read once and kept."""
        return [list(frames) for frames in self._unread]

    def exact(self, method: Method) -> Figures:
        """The figures that the budget itself gives."""
        backend = open_backend(self._backend_for(method), method, [method.picture])
        runs = (with_ideal(method, backend.run(frames)) for frames in self.sequences)
        pairs = (pair for run in runs for pair in run)
        return self._figures(method, pairs, self._floating_maps)

    def rough(self, method: Method) -> Figures:
        """On thinned frames, with the statistics of the base's whole frames: one quick pass."""
        backend = open_backend(self._backend_for(method), method, [method.picture])
        sample, ideals = self._sample
        fixed = (signals for thinned in sample for signals in backend.run(thinned))
        return self._figures(method, zip(fixed, ideals, strict=True), ideals)

    def _figures(
        self, method: Method, pairs: Iterable[tuple[Signals, Signals]], decided: Sequence[Signals]
    ) -> Figures:
        tally, agreeing, count = Tally(method.signals[method.picture].format), 0, 0
        for (fixed, ideal), reference in zip(pairs, decided, strict=True):
            tally.add(fixed[method.picture], ideal[method.picture])
            for name in self._maps:
                agreeing += int(np.count_nonzero(fixed[name] == reference[name]))
                count += fixed[name].size
        agreement = 1 - (count - agreeing) / count if count else None
        return {MEASURED: tally.max_error, PSNR: tally.psnr, AGREEMENT: agreement}

    def _backend_for(self, method: Method) -> str:
        return self._backend if self._backend in backends_for(method) else "model"

    @cached_property
    def _backend(self) -> str:
        """The C reference gives the model's integers several times as fast, if it can be built."""
        with suppress(DspModelError):
            open_backend("c", self._base)
            return "c"
        return "model"

    @cached_property
    def _floating_maps(self) -> list[Signals]:
        runs = (floating_run(self._base, frames) for frames in self.sequences)
        return [
            {name: _narrowed(frame[name]) for name in self._maps} for run in runs for frame in run
        ]

    @cached_property
    def _sample(self) -> tuple[list[list[Signals]], list[Signals]]:
        """Each sampled sequence's stimuli, and the ideal of all their frames."""
        base, backend = self._base, open_backend(self._backend, self._base, ())
        chosen = self.sequences[:: math.ceil(len(self.sequences) / _SAMPLE_FRAMES)]
        heads = [frames[: _SAMPLE_FRAMES // len(chosen)] for frames in chosen]
        each = _SAMPLE_PIXELS / sum(map(len, heads))

        def thinned(signals: Signals) -> Signals:
            stride = math.ceil(math.sqrt(math.prod(signals[INPUT].shape[:2]) / each))
            pictures = (tap.name for tap in base.stimulus if not tap.statistic)
            return {tap.name: signals[tap.name] for tap in base.stimulus} | {
                name: np.ascontiguousarray(signals[name][::stride, ::stride]) for name in pictures
            }

        sample = [list(map(thinned, backend.run(frames))) for frames in heads]
        return sample, [ideal for run in sample for _, ideal in with_ideal(base, run)]


def _narrowed(words: Array) -> Array:
    return words.astype(np.result_type(*map(np.min_scalar_type, (words.min(), words.max()))))
