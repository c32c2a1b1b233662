"""The default rule: a target is a warm peak that stands alone, at any scale, within edges."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from dspmodel.fixed import Array, round_shift
from dspmodel.methods.enhancer.statistics import BINS, histogram
from dspmodel.methods.enhancer.targets.evidence import Evidence
from dspmodel.methods.enhancer.targets.peaks import FRACTION_BITS, GREY, REACH, Peak, find_peaks
from dspmodel.methods.enhancer.targets.regions import EIGHT_WAYS

THRESHOLD = 6.5
"""The height, over the clutter, at which a compact peak within edges scores 1."""
COMPACT_AREA, BROAD_WEIGHT = 12, 2 / 3
"""A larger region counts for less, down to that weight: lumps of cloud are broad."""
SMALLEST_PICTURE = 24
"""A shorter side leaves no room to measure clutter."""
RESOLVED = 4
"""A region shorter than this in a reduced picture is left to a finer one, which sees its shape."""
HOT_SPOTS = 3
"""How many targets make the warm body that carries them a target too."""
LARGEST_BODY, DISTINCT = 0.2, 4
"""A body fills at most that share of the frame, and is that many deviations above the rest."""


class Region(NamedTuple):
    window: tuple[slice, slice]
    mask: Array
    """Its pixels within the window."""


class Spot(NamedTuple):
    score: float
    peak: Peak


def isolation(frame: Evidence) -> Array:
    """Each region's score on its pixels. Regions under `targets.strictness` are left at 0."""
    least = frame.settings.targets.strictness
    full = _in_words(frame)
    scores = np.zeros(full.shape, np.float32)
    spots = []
    for scale, picture in _pyramid(full):
        for peak in find_peaks(picture, least * THRESHOLD):
            if not (region := _region(full, picture, scale, peak)):
                continue
            score = peak.ratio / THRESHOLD * _compactness(region)
            if score < least or (score := score * _persistence(frame, region)) < least:
                continue
            painted = scores[region.window]
            if scale == 1 and not painted[region.mask].any():  # else more of an earlier spot
                spots.append(Spot(score, peak))
            np.maximum(painted, region.mask * score, out=painted)
    for score, body in _bodies(full, spots):
        scores[body] = np.maximum(scores[body], score)
    return scores


def _in_words(frame: Evidence) -> Array:
    """x with 7 fraction bits, which is the most that int16 holds."""
    shift = frame.settings.precision.frac_bits - FRACTION_BITS
    return (round_shift(frame.samples, shift, "floor") if shift else frame.samples).astype(np.int16)


def _pyramid(picture: Array) -> Iterator[tuple[int, Array]]:
    """The picture, then its means over 2x2 pixels, 4x4 and so on."""
    scale = 1
    yield scale, picture
    while min(picture.shape) >= 2 * SMALLEST_PICTURE:
        picture = (picture[:-1:2] >> 1) + (picture[1::2] >> 1)
        picture = (picture[:, :-1:2] >> 1) + (picture[:, 1::2] >> 1)
        scale *= 2
        yield scale, picture


def _region(full: Array, picture: Array, scale: int, peak: Peak) -> Region | None:
    """What joins the peak above half its height, redrawn at full size."""
    level, reach = picture[peak.row, peak.column] - peak.height // 2, 2 * REACH
    top, left = max(peak.row - reach, 0), max(peak.column - reach, 0)
    above = picture[top : peak.row + reach + 1, left : peak.column + reach + 1] >= level
    labels, _ = ndimage.label(above, EIGHT_WAYS)
    mask = labels == labels[peak.row - top, peak.column - left]
    height, width = mask.shape
    window = np.s_[top * scale : (top + height) * scale, left * scale : (left + width) * scale]
    if scale == 1:
        return Region(window, mask)
    rows, columns = mask.any(axis=1), mask.any(axis=0)
    cut_off = rows[[0, -1]].any() or columns[[0, -1]].any()  # so it is not known to stand alone
    if cut_off or max(rows.sum(), columns.sum()) < RESOLVED:
        return None
    near = ndimage.binary_dilation(mask, EIGHT_WAYS).repeat(scale, 0).repeat(scale, 1)
    labels, _ = ndimage.label(near & (full[window] >= level), EIGHT_WAYS)
    return Region(window, labels == 1 + np.argmax(np.bincount(labels.ravel())[1:]))


def _compactness(region: Region) -> float:
    return float(min(max((COMPACT_AREA / region.mask.sum()) ** 0.25, BROAD_WEIGHT), 1))


def _persistence(frame: Evidence, region: Region) -> float:
    """From 1 if the outline passes every level, down to 1/2 if it passes none.

    The filters are causal, so an edge shows in the levels below and to the right of its place.
    """
    rates, levels = frame.settings.segment.r, frame.signals["levels"]
    if not rates:
        return 1
    lag = round(sum(1 / math.expm1(r) for r in rates) / len(rates))
    mask, outline = region.mask, region.mask.copy()
    outline[1:-1, 1:-1] &= ~(mask[:-2, 1:-1] & mask[2:, 1:-1] & mask[1:-1, :-2] & mask[1:-1, 2:])
    rows, columns = (
        np.minimum(places + side.start + lag, length - 1)
        for places, side, length in zip(outline.nonzero(), region.window, levels.shape, strict=True)
    )
    return float(1 + levels[rows, columns].mean() / len(rates)) / 2


def _bodies(full: Array, spots: Sequence[Spot]) -> Iterator[tuple[float, Array]]:
    """Warm areas that carry several spots, each higher than warm is above cool.

    A near ship is its own clutter, and shows as hot spots. A cloud has lumps, but low ones.
    """
    if len(spots) < HOT_SPOTS:
        return
    warm, gap = _split(histogram(full[::2, ::2] >> FRACTION_BITS))
    hot = [spot for spot in sorted(spots, reverse=True) if spot.peak.height > gap * GREY]
    if len(hot) < HOT_SPOTS:
        return
    labels, _ = ndimage.label(full >= warm * GREY, EIGHT_WAYS)
    carried = defaultdict(list)
    for spot in hot:
        carried[labels[spot.peak.row, spot.peak.column]].append(spot)
    for label, aboard in carried.items():
        if label and len(aboard) >= HOT_SPOTS:
            body = labels == label
            if _is_object(full[body], full[~body]):
                yield aboard[HOT_SPOTS - 1].score, body


def _is_object(body: Array, rest: Array) -> bool:
    """As against the sky, the ground, or the bright end of a slope."""
    small = body.size <= LARGEST_BODY * (body.size + rest.size)
    return small and bool(body.mean() - rest.mean() > DISTINCT * rest.std())


def _split(counts: Array) -> tuple[int, float]:
    """Otsu's division of a histogram: the first warm grey, and the warm mean less the cool."""
    pixels, sums = counts.cumsum(), (counts * np.arange(BINS)).cumsum()
    warm_pixels = pixels[-1] - pixels
    gaps = (sums[-1] - sums) / np.maximum(warm_pixels, 1) - sums / np.maximum(pixels, 1)
    last_cool = int(np.argmax(gaps**2 * pixels * warm_pixels))
    return last_cool + 1, float(gaps[last_cool])
