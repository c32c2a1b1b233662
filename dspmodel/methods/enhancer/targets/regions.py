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
    if not mask.any():
        return []
    labels, _ = ndimage.label(mask, EIGHT_WAYS)
    places = np.flatnonzero(mask)
    places = places[np.argsort(labels.flat[places], kind="stable")]
    _, starts, areas = np.unique(labels.flat[places], return_index=True, return_counts=True)
    rows, columns = np.divmod(places, mask.shape[1])
    fields = [
        *(
            end.reduceat(axis, starts)
            for end in (np.minimum, np.maximum)
            for axis in (columns, rows)
        ),
        *((np.add.reduceat(axis, starts) / areas).round(2) for axis in (columns, rows)),
        areas,
        np.maximum.reduceat(grey.flat[places], starts).astype(int),
        np.maximum.reduceat(scores.flat[places], starts).astype(float).round(3),
    ]
    targets = map(Target._make, zip(*(field.tolist() for field in fields), strict=True))
    return sorted(targets, key=lambda target: -target.score)
