"""Cases for the statistics: ties, M_f's steps, and counts that outgrow 16 bits."""

from collections.abc import Iterator

import numpy as np

from dspmodel.fixed import Alu, Array
from dspmodel.frame import Size
from dspmodel.methods.enhancer.statistics import histogram, track
from dspmodel.methods.enhancer.suites.canvas import Canvas, Patches
from dspmodel.pipeline.method import Case
from dspmodel.pipeline.noise import integers

WORD = 1 << 16
_STRIPE = 140
"""The grey of every other row of `long_count`."""


def tied(canvas: Canvas) -> Iterator[Case]:
    """Of many small patches on a flat ground, the one that ties the most histograms."""
    patches = Patches(canvas, 5)
    trials = patches.random("tied", 64)
    taps = patches.probe.run(trials)
    counts = [taps[f"counts_{n}"] for n in range(len(canvas.method.coefficients.k_levels))]
    ties = np.array([((c == c.max(0)) & (c > 0)).sum(0) > 1 for c in counts])
    if ties.any():
        best = ties.sum(0).argmax()
        purpose = f"Bins tie for the peak at {_levels(ties[:, best])}: the lowest must win."
        yield canvas.case("tied_histograms", purpose, [patches.frame(trials[..., best])])


def equal_neighbours(canvas: Canvas) -> Iterator[Case]:
    """Runs of three, and just too few brighter pixels between them to lift the mean by one."""
    size = canvas.size(13, 9)
    place = np.arange(size.height * size.width).reshape(size)
    frame = canvas.counts(120 + 4 * ((place % 4 == 3) & (place < place.size - 1)))
    if place.size > 2:
        purpose = "Runs of equal pixels: a count is raised again before its last write has landed."
        yield canvas.case("equal_neighbours", purpose, [frame])


def bright_tail(canvas: Canvas) -> Iterator[Case]:
    """Of several ever thinner tails, the first on which one more step would still move M_f."""
    size, c = canvas.size(23, 21), canvas.method.coefficients
    alu = Alu(c.rounding)
    for trial in range(24):
        draws = integers(f"tail/{trial}", (1 + trial % 3, *size), 0, 255)
        frame = canvas.counts(draws.prod(0) * 255 // max(draws.prod(0).max(), 1))
        counts = histogram(c.window(alu, frame) >> c.frac_bits)
        if len(set(track(alu, counts, c.mf_iterations + 1))) == c.mf_iterations + 2:
            purpose = "A bright tail, on which every step moves M_f and so would one more."
            yield canvas.case("bright_tail", purpose, [frame])
            return


def long_count(canvas: Canvas) -> Iterator[Case]:
    """One frame of bands of stripes, in each of which the activity settles in one bin."""
    levels = len(canvas.method.coefficients.k_levels)
    width = canvas.size(257, 0).width
    # With its own thresholds a level drops its fullest band, so each needs another.
    for bands in range(2 if canvas.is_previous(True) else max(levels + 1, 2), 0, -1):
        column = _bands(canvas, bands, width)
        size = canvas.size(width, len(column) + 8)
        if len(column) <= size.height:
            break
    if size.height * size.width < WORD:
        return
    frame = canvas.counts(_on_an_edge(column, size))
    taps = canvas.taps(frame, previous=True)
    greys = histogram(taps["accumulated"] >> canvas.method.coefficients.frac_bits)
    full = np.array([taps[f"counts_{n}"].max() >= WORD for n in range(levels)])
    where = ["M_f"] * int(greys.max() >= WORD) + [_levels(full)] * int(full.any())
    if where:
        purpose = f"A histogram count passes 65535, for {' and '.join(where)}."
        yield canvas.case("long_count", purpose, [frame], previous=True)


def _bands(canvas: Canvas, bands: int, width: int) -> Array:
    """The grey of each row: bands of over 65535 pixels, then a short one, ever stronger.

    The second is the fullest. Counts that saturate choose the first; counts that wrap, the last.
    """
    c = canvas.method.coefficients
    settling = min((6 << c.coef_bits) // min(c.k_levels, default=1 << c.coef_bits), 100)
    least = WORD // width + settling
    heights = [least, *(least + 4 * n for n in range(bands - 1, 0, -1)), 2 * settling + 4 * bands]
    return np.concatenate(
        [np.resize([_STRIPE, _STRIPE - 11 * n], h + h % 2) for n, h in enumerate(heights, 1)]
    )


def _on_an_edge(column: Array, size: Size) -> Array:
    """The bands, then just too few white pixels to lift M_f: they do if any count is lost."""
    greys = np.full(size, _STRIPE)
    greys[: len(column)] = column[: size.height, None]
    white = (greys == _STRIPE).sum() // (255 - _STRIPE) - 1
    greys.ravel()[greys.size - white :] = 255
    return greys


def _levels(chosen: Array) -> str:
    numbers = [str(n) for n in np.flatnonzero(chosen)]
    return f"level{'s' * (len(numbers) > 1)} {', '.join(numbers)}"
