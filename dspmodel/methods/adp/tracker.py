"""Following a target by matching a template of its edges. It runs on the host, in floats."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from dspmodel.errors import DspModelError
from dspmodel.fixed import Array
from dspmodel.frame import Size
from dspmodel.methods.adp.linking import successors
from dspmodel.methods.adp.settings import Track

TOLERANCE = 1.5
"""Edges are blurred by this many pixels, so that those that nearly meet still count."""
MARGIN = 4
"""Pixels left round an object that is picked automatically."""


class Fix(NamedTuple):
    """Where the target is in one frame. The box includes all four sides."""

    x: float
    y: float
    left: int
    top: int
    right: int
    bottom: int
    score: float
    """The correlation of the edges with the template, -1..1."""


class Warm(NamedTuple):
    box: list[int]
    volume: float
    """Its counts above its surroundings, summed."""
    cut: bool
    """Whether it reaches the border."""


def edge_steps(segmented: Array) -> Array:
    """The step in root value to the east and to the south, which is 0 wherever there is no edge."""
    steps = (successors(segmented) - segmented).astype(np.float64)
    return np.asarray(ndimage.gaussian_filter(steps, (0, TOLERANCE, TOLERANCE), mode="constant"))


def warmest_object(counts: Array) -> Warm:
    """What stands highest above its surroundings, down to half that height."""
    side, last = max(counts.shape), np.array(counts.shape[::-1]) - 1
    smooth = ndimage.gaussian_filter(counts.astype(np.float32), 1)
    level = ndimage.grey_closing(smooth, side // 16 + 1)  # or a cold spot raises all round it
    height = smooth - ndimage.grey_opening(level, side // 3 + 1)
    peak = max(height.max(), 0)
    regions, _ = ndimage.label(height >= peak / 2)
    chosen = regions == regions.flat[height.argmax()]
    places = np.argwhere(chosen)[:, ::-1]
    low, high = places.min(axis=0), places.max(axis=0)
    box = np.clip([low - MARGIN, high + MARGIN], 0, last).ravel().tolist()
    return Warm(box, max(float(height[chosen].sum()), 0), bool(0 in low or (high == last).any()))


def correlation(area: Array, template: Array) -> Array:
    """The cosine between the template and each place in the area; 0 where either has no edge."""
    products = signal.correlate(area, template, "valid", "fft")[0]
    energy = signal.correlate(area**2, np.ones(template.shape), "valid", "fft")[0]
    scale = np.sqrt(np.maximum(energy, 0) * np.sum(template**2))
    return np.asarray(np.divide(products, scale, np.zeros(scale.shape), where=scale > 1e-3))


class Template:
    """The edges within a box, and where they were last seen."""

    def __init__(self, track: Track, box: list[int], steps: Array) -> None:
        (left, top, right, bottom), size = box, Size(*steps.shape[1:])
        if right >= size.width or bottom >= size.height:
            raise DspModelError(f"track.box = {box} does not lie within a frame of {size}")
        self._track = track
        self._corner = np.array([top, left])
        self._steps = steps[:, top : bottom + 1, left : right + 1]

    def follow(self, steps: Array) -> Fix:
        """The best match within reach. Of equal matches, the one nearest to the last."""
        reach, extent = self._track.reach, np.array(self._steps.shape[1:])
        start, stop = np.maximum(self._corner - reach, 0), self._corner + extent + reach
        scores = correlation(steps[:, start[0] : stop[0], start[1] : stop[1]], self._steps)
        best = start + np.argwhere(scores >= scores.max() - 1e-9)
        self._corner = best[np.square(best - self._corner).sum(axis=1).argmin()]
        top, left = self._corner.tolist()
        bottom, right = (self._corner + extent - 1).tolist()
        score = round(float(scores.max()), 3)
        seen = steps[:, top : bottom + 1, left : right + 1]
        self._steps = self._steps + self._track.adapt * (seen - self._steps)
        return Fix((left + right) / 2, (top + bottom) / 2, left, top, right, bottom, score)


class Tracker:
    """Sees each frame in turn. Given no box, it chooses its own target."""

    def __init__(self, track: Track) -> None:
        self._track, self._frames = track, 0
        self._template: Template | None = None
        self._taken = Warm([], 0.0, cut=False)
        self._fix: Fix | None = None
        self.number = 0
        """Of the present track."""

    def see(self, counts: Array, segmented: Array) -> Fix | None:
        """None before `track.start`."""
        self._frames += 1
        if self._frames <= self._track.start:
            return None
        steps = edge_steps(segmented)
        if not self._track.box:
            self._choose(warmest_object(counts), steps)
        self._template = self._template or Template(self._track, self._track.box, steps)
        self._fix = self._template.follow(steps)
        return self._fix

    def _choose(self, warm: Warm, steps: Array) -> None:
        """Turn to anything twice as prominent, and look again at a target that the border cut."""
        fix, (left, top, right, bottom) = self._fix, warm.box
        same = fix is None or (left <= fix.x <= right and top <= fix.y <= bottom)
        if fix is None or warm.volume > 2 * self._taken.volume or (same and self._taken.cut):
            self._template, self._taken = Template(self._track, warm.box, steps), warm
            self.number += not same
