"""Seeded words for a pipeline's stimulus."""

import numpy as np

from dspmodel.fixed import Array, Format
from dspmodel.frame import Size
from dspmodel.pipeline.noise import integers


def between(number: Format, share: Array | float) -> Array:
    """The words that lie this share of the way from the least to the greatest."""
    return np.asarray(number.min + np.floor(share * (number.max - number.min) + 0.5), np.int64)


def uniform(seed: str, size: Size, number: Format, low: float = 0, high: float = 1) -> Array:
    return integers(seed, size, int(between(number, low)), int(between(number, high)))


def patchwork(seed: str, size: Size, number: Format, side: int, around: int | None = None) -> Array:
    """Square tiles of noise, each with its own level and strength. Some have only two values.

    Between them they have what uniform noise lacks: flat ground, faint texture and full swings.
    """
    tiles = tuple(-(-length // side) for length in size)

    def each(name: str, low: int, high: int) -> Array:
        drawn = integers(f"{seed}/{name}", tiles, low, high)
        return drawn.repeat(side, 0).repeat(side, 1)[: size.height, : size.width]

    span = number.max - number.min
    level = (
        each("level", number.min - span // 8, number.max + span // 8) if around is None else around
    )
    strength = (2 * span) >> each("strength", 0, number.bits + 1)
    draws = integers(seed, size, 0, 1 << 40)
    two_valued = each("kind", 0, 3) == 0
    offsets = np.where(two_valued, draws % 2 * 2 * strength, draws % (2 * strength + 1)) - strength
    return np.asarray(np.clip(level + offsets, number.min, number.max))
