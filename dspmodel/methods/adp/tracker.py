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


def edge_steps(segmented: Array) -> Array:
    """The step in root value to the east and to the south, which is 0 wherever there is no edge."""
    steps = (successors(segmented) - segmented).astype(np.float64)
    return np.asarray(ndimage.gaussian_filter(steps, (0, TOLERANCE, TOLERANCE), mode="constant"))


def warmest_object(grey: Array) -> list[int]:
    """The box round what stands highest above its surroundings, down to half that height."""
    smooth = ndimage.gaussian_filter(grey.astype(np.float64), 1)
    height = ndimage.white_tophat(smooth, size=max(max(grey.shape) // 4, 3))
    regions, _ = ndimage.label(height >= height.max() / 2)
    rows, columns = np.nonzero(regions == regions.flat[height.argmax()])
    box = [columns.min() - MARGIN, rows.min() - MARGIN, columns.max() + MARGIN, rows.max() + MARGIN]
    return [int(side) for side in np.clip(box, 0, [grey.shape[1] - 1, grey.shape[0] - 1] * 2)]


def correlation(area: Array, template: Array) -> Array:
    """The cosine between the template and each place in the area; 0 where either has no edge."""
    products = signal.correlate(area, template, "valid", "fft")[0]
    energy = signal.correlate(area**2, np.ones(template.shape), "valid", "fft")[0]
    scale = np.sqrt(np.maximum(energy, 0) * np.sum(template**2))
    return np.asarray(np.divide(products, scale, np.zeros(scale.shape), where=scale > 1e-3))


class Tracker:
    """Takes its template from the first frame's edges, and then sees each frame in turn."""

    def __init__(self, track: Track, grey: Array, steps: Array) -> None:
        size = Size(*grey.shape)
        left, top, right, bottom = track.box or warmest_object(grey)
        if right >= size.width or bottom >= size.height:
            raise DspModelError(f"track.box = {track.box} does not lie within a frame of {size}")
        self._track = track
        self._corner = np.array([top, left])
        self._template = steps[:, top : bottom + 1, left : right + 1]

    def follow(self, steps: Array) -> Fix:
        """The best match within reach. Of equal matches, the one nearest to the last."""
        reach, extent = self._track.reach, np.array(self._template.shape[1:])
        start, stop = np.maximum(self._corner - reach, 0), self._corner + extent + reach
        area = steps[:, start[0] : stop[0], start[1] : stop[1]]
        scores = correlation(area, self._template)
        best = start + np.argwhere(scores >= scores.max() - 1e-9)
        self._corner = best[np.square(best - self._corner).sum(axis=1).argmin()]
        top, left = self._corner.tolist()
        bottom, right = (self._corner + extent - 1).tolist()
        seen = steps[:, top : bottom + 1, left : right + 1]
        self._template = self._template + self._track.adapt * (seen - self._template)
        score = round(float(scores.max()), 3)
        return Fix((left + right) / 2, (top + bottom) / 2, left, top, right, bottom, score)
