"""How often decisions differ from a fully floating-point run, which has its own statistics."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy import ndimage

from dspmodel.fixed import Array, nearest_words
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.runner import IdealBackend
from dspmodel.pipeline.taps import Signals


def decisions(method: Method) -> list[str]:
    """The outputs that hold a decision for each pixel."""
    return [tap.name for tap in method.taps if tap.required and tap.decision]


def floating_run(method: Method, stimuli: Iterable[Signals]) -> Iterator[Signals]:
    """The ideal on its own, rounded to the taps' words only as it leaves."""
    for signals in IdealBackend(method).run(stimuli):
        yield {name: nearest_words(words) for name, words in signals.items()}


class Drift:
    """Differences between the two runs' outputs, and between what a viewer finds in them."""

    def __init__(self, method: Method) -> None:
        self._method = method
        statistics = (tap.name for tap in method.taps if tap.statistic and tap.required)
        self._counts = {
            name: Counter[str]() for name in (method.picture, *decisions(method), *statistics)
        }
        self._findings: Counter[str] = Counter()
        self.reset()

    def reset(self) -> None:
        """Start a new sequence."""
        self._viewers = (self._method.viewer(), self._method.viewer())

    def add(self, fixed: Signals, floating: Signals) -> None:
        for name, counts in self._counts.items():
            apart = np.abs(fixed[name] - floating[name])
            counts.update(values=apart.size, values_differing=int(np.count_nonzero(apart)))
            counts.update(frames_differing=int(apart.any()))
            counts["max_difference"] = max(counts["max_difference"], int(apart.max(initial=0)))
        if table := self._viewers[0].table:
            views = (v.see(run) for v, run in zip(self._viewers, (fixed, floating), strict=True))
            masks = [view.pictures[table] > 0 for view in views if table in view.pictures]
            if masks:
                self._add_findings(*masks)

    @property
    def agreement(self) -> float | None:
        """The share of pixels at which the maps agree."""
        total = sum((self._counts[name] for name in decisions(self._method)), Counter[str]())
        return 1 - total["values_differing"] / total["values"] if total["values"] else None

    def figures(self) -> dict[str, Any]:
        findings = {"name": self._viewers[0].table, **self._findings} if self._findings else None
        outputs = [{"name": name, **counts} for name, counts in self._counts.items()]
        return {"outputs": outputs, "findings": findings}

    def _add_findings(self, fixed: Array, floating: Array) -> None:
        """A finding is a connected region. It is in one run only if the other's mask misses it."""
        for run, own, other in (("fixed", fixed, floating), ("floating", floating, fixed)):
            labels, count = ndimage.label(own, np.ones((3,) * own.ndim))
            shared = len(np.unique(labels[own & other]))
            self._findings.update({run: count, f"only_{run}": count - shared})
        self._findings.update(pixels_differing=int(np.count_nonzero(fixed != floating)))
