"""The pyramid's suites. Its upper levels see few pixels, so cases are aimed at each of them."""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from dspmodel.fixed import Array
from dspmodel.methods.diffusion.suites import SIGNOFF, SMOKE, TIE_KINDS, Canvas
from dspmodel.pipeline.method import Case
from dspmodel.pipeline.noise import integers

Points = dict[complex, int]
"""Counts by their place, as column + row * 1j, which makes a quarter turn a product."""

_HIGHEST = 6
"""Cases for levels above this one would be too large."""
_STARS, _CROSSES = 1 << 13, 1 << 20
"""How many of each are searched."""


def _levels(canvas: Canvas) -> int:
    return min(len(canvas.method.chain) - 1, _HIGHEST)


def slow_edge(canvas: Canvas) -> Iterator[Case]:
    rows, columns = np.indices(canvas.size(50, 4))
    x = columns + rows - 25
    greys = 20 + 20 * x // (np.abs(x) + 8)
    purpose = "A slow edge, which the links cut into steps."
    yield canvas.case("slow_edge", purpose, [canvas.counts(greys)])


def lattices(canvas: Canvas) -> Iterator[Case]:
    """Points that stand alone on black reach their level unchanged, where k is well below 85."""
    side = (2 << _levels(canvas)) + 1
    size, frames = canvas.size(side, side), []
    for level, scale in np.ndindex(_levels(canvas), 3):
        frame = canvas.counts(np.zeros(size))
        points = frame[:: 1 << level, :: 1 << level]
        points[:] = canvas.texture(f"lattice/{level}/{scale}", points.shape, 1 + scale)
        frames.append(frame)
    if frames:
        purpose = "Noise on each level's own lattice: its flows and borders."
        yield canvas.case("lattices", purpose, canvas.few(frames[::-1], 3))


def equidistant(canvas: Canvas) -> Iterator[Case]:
    size = canvas.size(2 << _levels(canvas), 2 << _levels(canvas))
    frames = [canvas.counts(63 * integers(f"equidistant/{n}", size, 0, 4)) for n in range(8)]
    purpose = "Five evenly spaced greys: parents that are equally close, or beyond the border."
    yield canvas.case("equidistant", purpose, canvas.few(frames, 2))


def rival_roots(canvas: Canvas) -> Iterator[Case]:
    """The top link has too few nodes for noise to reach every tie."""
    side, cells = 1 << _levels(canvas), []
    black, below, middle, above = canvas.counts([0, 245, 250, 255])
    for pair in combinations(range(4), 2) if side > 1 else ():
        cells.append(np.full((2 * side, 2 * side), black))
        cells[-1][side // 2, side // 2] = middle
        cells[-1][::side, ::side].flat[list(pair)] = below, above
    if frames := canvas.mosaic(cells):
        purpose = "A node half way between two roots, for each pair of its four."
        yield canvas.case("rival_roots", purpose, frames)


def ties(canvas: Canvas) -> Iterator[Case]:
    """Each cell is black but for a few points about a root, which carries the tie to the output."""
    middle = 1 << _levels(canvas)
    cells = []
    for points in (*_tied_roots(canvas), *_tied_crosses(canvas)):
        cells.append(canvas.counts(np.zeros((2 * middle, 2 * middle))))
        for place, count in points.items():
            cells[-1][middle + int(place.imag), middle + int(place.real)] = count
    if frames := canvas.mosaic(cells):
        purpose = "Sums and roots that lie exactly half way, found by search: how ties are rounded."
        yield canvas.case("ties", purpose, frames)


def _stars(canvas: Canvas, rays: int) -> tuple[Array, Array]:
    """The counts of pixels with up to three near neighbours, and what a step makes of the pixels.

    The neighbours give a pixel fraction bits at level 1, and are then gone from the pyramid.
    """
    method, alu = canvas.method, canvas.alu
    counts = canvas.texture("stars", (1 + rays, _STARS), 2)
    x = method.window(alu, counts)
    flows = np.pad(method.step.flow(alu, x[1:] - x[0]), [(0, 4 - rays), (0, 0)])
    return counts, x[0] + method.step.change(alu, flows)


def _star(place: complex, outward: complex, counts: Array) -> Points:
    offsets = (0, outward, 1j * outward, -1j * outward)
    return {place + offset: count for offset, count in zip(offsets, counts, strict=False)}


def _tied_roots(canvas: Canvas) -> Iterator[Points]:
    """Half way above an even grey, and above an odd one."""
    (counts, values), frac = _stars(canvas, 3), canvas.method.step.sample.frac
    for halves in (1, 3) if _levels(canvas) > 1 else ():
        for n in np.flatnonzero(2 * values % (4 << frac) == halves << frac)[:1]:
            yield _star(0, 1, counts[:, n])


def _tied_crosses(canvas: Canvas) -> Iterator[Points]:
    """A root and its four neighbours at each level, for each kind of tie that is found."""
    method, alu, levels = canvas.method, canvas.alu, range(_levels(canvas))
    picks = integers("crosses", (4, _CROSSES), 0, _STARS - 1)
    centre = canvas.counts([170])
    for rays, served in ((0, levels[:1]), (3, levels[1:])):
        counts, values = _stars(canvas, rays)
        flows = method.step.flow(alu, values - method.window(alu, centre))
        kinds = canvas.tie_kinds(flows[picks].sum(axis=0))
        for kind, level in product(range(TIE_KINDS), served):
            for n in np.flatnonzero(kinds == kind)[:1]:
                points: Points = {0: centre[0]}
                for way, star in zip((1, 1j, -1, -1j), picks[:, n], strict=True):
                    points |= _star(way * 2**level, way, counts[:, star])
                yield points


SUITES = {
    "smoke": (*SMOKE, slow_edge),
    "signoff": (*SIGNOFF, lattices, equidistant, rival_roots, ties),
}
