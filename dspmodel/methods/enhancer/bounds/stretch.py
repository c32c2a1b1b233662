"""Error through the two gain curves (docs/precision.md, "Curves" and "The sum")."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from dspmodel.fixed import Array
from dspmodel.methods.enhancer.bounds.error import Error
from dspmodel.methods.enhancer.bounds.recursion import SLACK
from dspmodel.methods.enhancer.ideal import gain
from dspmodel.methods.enhancer.settings import Curve

_CELLS = 2048


def rise(curve: Curve, run: ArrayLike) -> Array:
    """The most that the curve can rise when its argument grows by at most `run`.

    It is odd, never falls, and is concave above 0, so it rises most across the origin.
    """
    return 2 * gain(np.maximum(run, 0.0) / 2, curve)


def through(curve: Curve, argument: Error) -> Error:
    return argument.stretched(-float(rise(curve, -argument.low)), float(rise(curve, argument.high)))


@lru_cache(maxsize=256)
def entry_error(
    curve: Curve, entries: tuple[int, ...], frac_bits: int, lut_frac_bits: int
) -> Error:
    """The table's entries against the curve, over all of them."""
    arguments = (np.arange(len(entries)) - len(entries) // 2) / 2**lut_frac_bits
    errors = np.array(entries) / 2**frac_bits - gain(arguments, curve)
    return Error.of("table entries", errors.min() - SLACK, errors.max() + SLACK)


def through_both(
    curves: tuple[Curve, Curve], first: Error, second: Error, joint: Error, weight: float
) -> Error:
    """The error of E1 + E2, where their arguments err by t1 in `first` and t2 in `second`.

    The two are not free: `weight * t1 + t2` lies in `joint`.
    """
    above = _upper_end(curves, first, second, joint, weight)
    return above - _upper_end(curves, -first, -second, -joint, weight)


def _upper_end(
    curves: tuple[Curve, Curve], first: Error, second: Error, joint: Error, weight: float
) -> Error:
    # Both rises are monotone, so over a cell of t1 they are at most E1's at the cell's top and
    # E2's at its bottom. The first cell holds every t1 <= 0.
    t1 = np.linspace(0, first.high, _CELLS + 1)
    t2 = np.minimum(second.high, joint.high + SLACK - weight * np.append(first.low, t1[:-1]))
    rise1, rise2 = rise(curves[0], t1), rise(curves[1], t2)
    at = int(np.argmax(rise1 + rise2))

    # The rest only shares that figure among the sources, by the curves' mean slopes there.
    slope1, slope2 = (float(r[at] / t[at]) if r[at] else 0.0 for r, t in ((rise1, t1), (rise2, t2)))
    common = min(slope1 / weight, slope2)
    shares = joint * common + first * max(slope1 - weight * common, 0) + second * (slope2 - common)
    return (shares if shares.high else first + second).stretched(0, float(rise1[at] + rise2[at]))
