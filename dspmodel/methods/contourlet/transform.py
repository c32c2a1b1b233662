"""The contourlet transform of Do and Vetterli, for integers or floats.

The directional filter bank is a tree of two-channel ladders, run in place: a wedge's coefficients
stay on their own sublattice of the band, so no resampling is needed and the bank is critically
sampled. A ladder step only adds what it computed from the other channel, so subtracting the same
undoes it exactly, however that was rounded.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from dspmodel.fixed import Array, nearest

Offset = tuple[int, int]
Narrow = Callable[[str, Array, int], Array]
"""Turns a sum of products into a sample, given the filter's name and any further right shift."""


class Filters(NamedTuple):
    """Each is symmetric, and is listed from its centre outward."""

    analysis: Sequence[float]
    synthesis: Sequence[float]
    ladder: Sequence[float]

    def quantised(self, bits: int) -> Self:
        """In integers. The innermost weights take up the error, so that flat stays exactly flat."""
        h, g, beta = ([nearest(weight * 2**bits) for weight in weights] for weights in self)
        h[0] = 2**bits - 2 * sum(h[1:])
        g[0], g[1] = 2**bits - 2 * g[2], 2 ** (bits - 1) - g[3]
        beta[0] = 2 ** (bits - 1) - sum(beta[1:])
        return type(self)(tuple(h), tuple(g), tuple(beta))


def _half_sample_interpolator(reach: int) -> list[float]:
    """The Lanczos kernel at 1/2, 3/2 and so on, with unit gain."""
    weights = [
        (-1) ** i * math.sin(math.pi * (i + 0.5) / reach) / (i + 0.5) ** 2 for i in range(reach)
    ]
    return [weight / (2 * math.fsum(weights)) for weight in weights]


# The pyramid's pair is Cohen, Daubechies and Feauveau's 9/7.
FILTERS = Filters(
    (0.602949018236, 0.266864118443, -0.078223266529, -0.016864118443, 0.026748757411),
    (1.115087052458, 0.591271763114, -0.057543526229, -0.091271763114),
    _half_sample_interpolator(6),
)


class Split(NamedTuple):
    """One ladder. It parts frequencies w by the sign of (w.u)(w.v): `odd` keeps the positive."""

    view: Array
    odd: Array
    u: Offset
    v: Offset


class _Wedge(NamedTuple):
    view: Array
    slope: int
    """Its middle slope is this over the view's row spacing. It is odd."""

    def halves(self) -> "list[_Wedge]":
        return [_Wedge(self.view[side::2], 2 * self.slope + 2 * side - 1) for side in (0, 1)]


def _tree(band: Array, count: int) -> Iterator[list[_Wedge]]:
    """The 4 wedges, then the 8, up to `count`. The second half is the first's, transposed."""
    wedges = [
        _Wedge(band[0::2, 0::2], -1),
        _Wedge(band[1::2, 1::2], 1),
        _Wedge(band[0::2, 1::2].T, -1),
        _Wedge(band[1::2, 0::2].T, 1),
    ]
    while len(wedges) <= count:
        yield wedges
        wedges = [half for wedge in wedges for half in wedge.halves()]


def wedges_of(band: Array, count: int) -> list[Array]:
    """A view of each wedge's coefficients.

    The first half holds slopes wy / wx rising from -1 to 1, and the second wx / wy likewise.
    """
    *_, leaves = _tree(band, count)
    return [wedge.view for wedge in leaves]


def _splits(band: Array, count: int) -> list[Split]:
    def odd_rows(view: Array) -> Array:
        return np.asarray(np.arange(len(view))[:, None] % 2 == 1)

    splits = [
        Split(band, odd_rows(band) != odd_rows(band.T).T, (1, 1), (1, -1)),
        Split(band, odd_rows(band), (2, 0), (0, 2)),
    ]
    for wedges in _tree(band, count // 2):
        splits += [Split(view, odd_rows(view), (2, -slope), (0, 1)) for view, slope in wedges]
    return splits


def period(wedges: Sequence[int]) -> int:
    """What a frame's sides must be a multiple of."""
    return max(count // 2 << level for level, count in enumerate(wedges))


def mirrored(length: int, start: int, stop: int) -> Array:
    """The indices `start..stop-1` of a line that is reflected about its first and last sample."""
    edge = max(length - 1, 1)
    return np.minimum(np.abs((np.arange(start, stop) + edge) % (2 * edge) - edge), length - 1)


def pad(picture: Array, multiple: int) -> Array:
    """Extend the bottom and the right by reflection."""
    rows, columns = (mirrored(side, 0, side + -side % multiple) for side in picture.shape)
    return np.asarray(picture[np.ix_(rows, columns)])


@dataclass(frozen=True)
class Transform:
    filters: Filters
    narrow: Narrow

    def reduce(self, picture: Array) -> Array:
        """The next level of the pyramid."""
        for part in ("columns", "rows"):
            picture = self.narrow(part, _blur(picture, self.filters.analysis)[::2], 0).T
        return picture

    def expand(self, low: Array) -> Array:
        """What a level predicts of the one below it."""
        for part in ("columns", "rows"):
            spaced = np.zeros((2 * len(low), low.shape[1]), low.dtype)
            spaced[::2] = low
            low = self.narrow(part, _blur(spaced, self.filters.synthesis), 0).T
        return low

    def split(self, band: Array, count: int) -> Array:
        """The band's `count` wedges, interleaved as `wedges_of` finds them."""
        band = band.copy()
        for split in _splits(band, count):
            split.view[...] -= self._fan(split, "predict", 0) * split.odd
            split.view[...] += self._fan(split, "update", 1) * ~split.odd
        return band

    def merge(self, wedges: Array, count: int) -> Array:
        """The inverse of `split`."""
        band = wedges.copy()
        for split in reversed(_splits(band, count)):
            split.view[...] -= self._fan(split, "update", 1) * ~split.odd
            split.view[...] += self._fan(split, "predict", 0) * split.odd
        return band

    def _fan(self, split: Split, step: str, shift: int) -> Array:
        """Hilbert filters along u and v, from the other channel: about -sign(w.u) sign(w.v)."""
        (uy, ux), (vy, vx), ladder = split.u, split.v, self.filters.ladder
        centre = ((uy + vy) // 2, (ux + vx) // 2)
        along_u = self.narrow(f"{step}.u", _hilbert(split.view, ladder, split.u, centre), 0)
        return self.narrow(f"{step}.v", _hilbert(along_u, ladder, split.v, (0, 0)), shift)


def _blur(x: Array, weights: Sequence[float]) -> Array:
    """A symmetric filter down the first axis, with reflected borders."""
    reach, length = len(weights) - 1, len(x)
    wide = x[mirrored(length, -reach, length + reach)]
    total: Array = weights[0] * x
    for i in range(1, reach + 1):
        total += weights[i] * (wide[reach - i :][:length] + wide[reach + i :][:length])
    return total


def _hilbert(x: Array, weights: Sequence[float], step: Offset, start: Offset) -> Array:
    """Sum (-1)^i weights[i] (x[p + i step] - x[p - (i+1) step]), p moved by `start`; periodic."""
    margin = [len(weights) * abs(s) + abs(o) for s, o in zip(step, start, strict=True)]
    rows, columns = (np.arange(-m, n + m) % n for m, n in zip(margin, x.shape, strict=True))
    wide, (height, width) = x.take(rows, 0).take(columns, 1), x.shape

    def moved(i: int) -> Array:
        top, left = margin[0] + start[0] + i * step[0], margin[1] + start[1] + i * step[1]
        return np.asarray(wide[top : top + height, left : left + width])

    return np.asarray(
        sum((-1) ** i * w * (moved(i) - moved(-i - 1)) for i, w in enumerate(weights))
    )
