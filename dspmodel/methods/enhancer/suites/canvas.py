"""What the enhancer's cases are drawn with: its statistics modes, and patches for searches."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from dspmodel.fixed import Array
from dspmodel.methods.common import canvas as common
from dspmodel.methods.enhancer.suites.probe import Probe
from dspmodel.pipeline.method import Case
from dspmodel.pipeline.noise import integers
from dspmodel.pipeline.taps import Signals

if TYPE_CHECKING:
    from dspmodel.methods.enhancer import Enhancer


@dataclass(frozen=True)
class Canvas(common.Canvas):
    method: "Enhancer"

    def is_previous(self, wanted: bool) -> bool:
        """Whether a case that would like `statistics = "previous"`, or not, runs with it."""
        named = "statistics" in self.method.settings.model_fields_set
        return self.method.uses_previous if named else wanted

    def case(
        self, name: str, purpose: str, frames: Sequence[Array], previous: bool = False
    ) -> Case:
        """A case of frames of counts."""
        changes = (
            {}
            if self.is_previous(previous) == self.method.uses_previous
            else {"statistics": "previous"}
        )
        return replace(super().case(name, purpose, frames), changes=changes)

    def taps(self, frame: Array, previous: bool = False) -> Signals:
        """What the model makes of a case's first frame."""
        probe = Probe(self.method, self.is_previous(previous))
        return {name: tap[..., 0] for name, tap in probe.run(frame[..., None]).items()}


class Patches:
    """Small trial frames, whose first row and column are flat ground.

    A patch goes at the bottom right of a frame of that ground. The filters start from the first
    row and column, so the patch's taps stay as they were, and the ground has no activity.
    """

    def __init__(self, canvas: Canvas, side: int) -> None:
        self.canvas, self.size = canvas, canvas.size(side, side)
        longest = side if min(self.size) > 1 else 3 * side
        self._shape = (min(self.size.height, longest), min(self.size.width, longest))
        self._ground = np.indices(self._shape)[[n > 1 for n in self._shape]].prod(0) == 0
        padding = math.prod(self.size) - math.prod(self._shape)
        self.probe = Probe(canvas.method, canvas.is_previous(False), padding)

    def random(self, seed: str, count: int) -> Array:
        """Noise of several strengths, some of it clipped hard."""
        return self._moved(seed, self.canvas.counts(128), np.arange(count) % 4, True)

    def lines(self, seed: str, count: int) -> Array:
        """White on black, in rows or in columns: what keeps a residue high for longest."""
        rows, columns = (integers(f"{seed}/{n}", (n, count), 0, 1) for n in self._shape)
        white = np.where(np.arange(count) % 2, rows[:, None], columns[None])
        return self.varied(seed, self.canvas.counts(255 * white))

    def varied(self, seed: str, trials: Array) -> Array:
        """Each with a few pixels moved, by much or by little."""
        draw = integers(f"{seed}/where", trials.shape, 0, 9 * 12 - 1)
        return self._moved(seed, trials, draw % 9, draw < 9)

    def frame(self, patch: Array) -> Array:
        margins = [(whole - part, 0) for whole, part in zip(self.size, self._shape, strict=True)]
        return np.pad(patch, margins, "edge")

    def _moved(self, seed: str, start: Array, halvings: Array, where: Array | bool) -> Array:
        window = self.canvas.method.settings.input
        span = window.white - window.black
        steps = integers(seed, (*self._shape, halvings.shape[-1]), -span, span) >> halvings
        trials = np.clip(start + steps * where, window.black, window.white)
        trials[self._ground] = trials[0, 0]
        return trials
