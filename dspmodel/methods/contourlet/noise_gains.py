"""How much of white noise each wedge passes, by Monte Carlo."""

import math
from functools import lru_cache

import numpy as np

from dspmodel.fixed import round_shift
from dspmodel.methods.contourlet.transform import FILTERS, Transform, wedges_of
from dspmodel.pipeline.noise import integers

MEDIAN_OF_NORMAL = 0.6745
"""The median magnitude of a normal variable of unit deviation."""

_SIDE, _REACH, _BITS = 384, 1 << 12, 20


@lru_cache(maxsize=16)
def noise_gains(wedges: tuple[int, ...]) -> tuple[tuple[float, ...], ...]:
    """For each level and wedge, its deviation for white noise of unit variance.

    The noise is seeded and the sums are in integers, so the result is the same on every machine.
    """
    transform = Transform(
        FILTERS.quantised(_BITS), lambda _, total, more: round_shift(total, _BITS + more, "half_up")
    )
    picture = integers("contourlet", (_SIDE, _SIDE), -_REACH, _REACH)
    variance, levels = _REACH * (_REACH + 1) / 3, []
    for count in wedges:
        low = transform.reduce(picture)
        views = wedges_of(transform.split(picture - transform.expand(low), count), count)
        levels.append(tuple(math.sqrt(int(np.sum(c * c)) / c.size / variance) for c in views))
        picture = low
    return tuple(levels)


def threshold_factors(wedges: tuple[int, ...], sigmas: float) -> list[list[float]]:
    """Each wedge's threshold, as a multiple of the input noise's deviation."""
    return [
        [sigmas * (1 if level else 4 / 3) * gain for gain in gains]
        for level, gains in enumerate(noise_gains(wedges))
    ]


def noise_weights(wedges: tuple[int, ...]) -> list[float]:
    """Weigh the finest wedges' median magnitudes with these to get the noise's deviation."""
    return [1 / (MEDIAN_OF_NORMAL * gain * wedges[0]) for gain in noise_gains(wedges)[0]]
