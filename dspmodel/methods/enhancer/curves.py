"""The real-valued design formulas, and their quantisation."""

import math
from functools import lru_cache

from dspmodel.fixed import nearest


def filter_gain(r: float, coef_bits: int) -> int:
    """The contract's k(r)."""
    return min(nearest((1 - math.exp(-r)) * 2**coef_bits), 2**coef_bits - 1)


def curve(x: float, alpha: float, beta: float) -> float:
    """The contract's E(x), clamped to +-255."""
    y = (alpha * math.atan(beta * x)) / (math.pi * beta) if beta else (alpha * x) / math.pi
    if math.isnan(y):  # both terms overflowed
        y = alpha / beta * math.atan(beta * x) / math.pi
    return max(-255.0, min(y, 255.0))


@lru_cache(maxsize=256)
def gain_table(alpha: float, beta: float, frac_bits: int, lut_frac_bits: int) -> tuple[int, ...]:
    """E at each index from -255 * 2^L to 255 * 2^L."""
    reach = 255 << lut_frac_bits
    return tuple(
        nearest(curve(q / 2**lut_frac_bits, alpha, beta) * 2**frac_bits)
        for q in range(-reach, reach + 1)
    )
