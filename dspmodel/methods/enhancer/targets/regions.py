"""From detected pixels to a list of targets."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from dspmodel.fixed import Array

EIGHT_WAYS = np.ones((3, 3), dtype=bool)


class Target(NamedTuple):
    """A connected region. Its box includes all four sides, and (x, y) is its centre."""

    left: int
    top: int
    right: int
    bottom: int
    x: float
    y: float
    area: int
    peak: int
    """Its highest grey level."""
    score: float


def list_targets(mask: Array, scores: Array, grey: Array) -> list[Target]:
    """The regions of the mask, best first."""
    places = np.flatnonzero(mask)
    if not places.size:
        return []
    labels = label_pixels(mask)
    places = places[np.argsort(labels, kind="stable")]
    areas = np.bincount(labels)[1:]
    starts = areas.cumsum() - areas
    rows, columns = np.divmod(places, mask.shape[1])
    fields = [
        *(
            end.reduceat(axis, starts)
            for end in (np.minimum, np.maximum)
            for axis in (columns, rows)
        ),
        *((np.add.reduceat(axis, starts) / areas).round(2) for axis in (columns, rows)),
        areas,
        np.maximum.reduceat(grey.take(places), starts).astype(int),
        np.maximum.reduceat(scores.take(places), starts).astype(float).round(3),
    ]
    targets = map(Target._make, zip(*(field.tolist() for field in fields), strict=True))
    return sorted(targets, key=lambda target: -target.score)


def label_pixels(mask: Array) -> Array:
    """The region of each set pixel, in raster order. Runs of empty rows are first cut to one."""
    occupied = mask.any(axis=1)
    packed = mask[occupied | np.roll(occupied, 1)]
    return np.asarray(ndimage.label(packed, EIGHT_WAYS)[0][packed])
