"""Cases for the datapath: patterns that a person can follow, then seeded noise."""

import math
from collections.abc import Iterator

import numpy as np

from dspmodel.fixed import round_shift
from dspmodel.frame import Size
from dspmodel.methods.common.canvas import worked_example
from dspmodel.methods.enhancer.suites.canvas import Canvas
from dspmodel.pipeline.method import Case
from dspmodel.pipeline.noise import integers

_EXAMPLE = [[10, 12, 11, 10], [11, 200, 90, 12], [10, 80, 40, 11]]


def example(canvas: Canvas) -> Iterator[Case]:
    return worked_example(canvas, _EXAMPLE)


def spot(canvas: Canvas) -> Iterator[Case]:
    size = canvas.size(8, 6)
    rows, columns = np.indices(size)
    frames = []
    for n in range(3):
        greys = 90 + 20 * n + (3 * rows + 2 * columns) % 24
        greys[size.height // 3, (n + 1) * size.width // 5] += 50
        frames.append(canvas.counts(greys))
    yield canvas.case("spot", "A warm spot in a scene that brightens from frame to frame.", frames)


def flat(canvas: Canvas) -> Iterator[Case]:
    frames = [canvas.counts(np.full(canvas.size(5, 4), grey)) for grey in (255, 0, 101)]
    purpose = "Flat frames, white and then black: no activity, so every level's histogram is empty."
    yield canvas.case("flat", purpose, canvas.few(frames, 2))


def outside_window(canvas: Canvas) -> Iterator[Case]:
    """White may fall one last place short of full scale, which only a flat frame's M_f shows."""
    window, size = canvas.method.settings.input, canvas.size(8, 4)
    top = (1 << window.bits) - 1
    if ends := sorted({0, top} - {window.black, window.white}, reverse=True):
        frames = [*(np.full(size, end) for end in ends), integers("outside", size, 0, top)]
        purpose = "Words outside the window, flat and then as noise, must be clamped to its ends."
        yield canvas.case("outside_window", purpose, frames)


def ramp(canvas: Canvas) -> Iterator[Case]:
    size = canvas.size(17, 15)
    rows, columns = np.indices(size)
    slopes = [rows + columns, size.width - 1 - columns, size.height - 1 - rows]
    frames = [canvas.counts(255 * slope // slope.max()) for slope in slopes if slope.any()]
    if frames:
        purpose = "Ramps from black to white: the filters' gain and lag."
        yield canvas.case("ramp", purpose, canvas.few(frames, 1))


def impulses(canvas: Canvas) -> Iterator[Case]:
    size = canvas.size(13, 11)
    greys = np.zeros(size, np.int64)
    greys[:: max(size.height - 1, 1), :: max(size.width - 1, 1)] = 255
    greys[size.height // 2, size.width // 2] = 255
    if not greys.all():
        frames = [canvas.counts(greys), canvas.counts(255 - greys)]
        purpose = "Full-scale points in the corners and the middle: borders, and state left over."
        yield canvas.case("impulses", purpose, canvas.few(frames, 1))


def steps(canvas: Canvas) -> Iterator[Case]:
    size = canvas.size(20, 18)
    rows, columns = np.indices(size)
    quarters = (2 * rows >= size.height) ^ (2 * columns >= size.width)
    if quarters.any():
        frames = [canvas.counts(255 * white) for white in (quarters, (rows + columns) % 2 == 0)]
        purpose = "Full-scale steps: the widest differences and products."
        yield canvas.case("steps", purpose, canvas.few(frames, 1))


def clamps(canvas: Canvas) -> Iterator[Case]:
    """Of frames of two greys, those whose sum goes furthest past each end."""
    size, c = canvas.size(16, 12), canvas.method.coefficients
    rows, columns = np.indices(size)
    last = (rows == size.height - 1) & (columns == size.width - 1)
    shapes = (last, rows + columns > sum(size) // 2)
    pairs = ((255, 0), (0, 90), (235, 255), (250, 255))
    frames = [canvas.counts(np.where(shape, b, a)) for shape in shapes for a, b in pairs]
    totals = [
        round_shift(
            (taps["mf_in"] << c.frac_bits) + taps["e1"] + taps["e2"], c.frac_bits, c.rounding
        )
        for taps in map(canvas.taps, frames)
    ]
    for name, where, beyond in (
        ("clamp_low", "below 0", [-total.min() for total in totals]),
        ("clamp_high", "above 255", [total.max() - 255 for total in totals]),
    ):
        if max(beyond) > 0:
            purpose = f"The output's sum goes {where}, and must be clamped."
            yield canvas.case(name, purpose, [frames[np.argmax(beyond)]])


def dead_band(canvas: Canvas) -> Iterator[Case]:
    size = canvas.size(24, 20)
    after = np.indices(size).min(0) > 0 if min(size) > 1 else np.indices(size).max(0) > 0
    window = canvas.method.settings.input
    base, nudge = canvas.counts(120), max((window.white - window.black) // 255, 1)
    frames = [base + nudge * after, base + nudge * ~after]
    taps = canvas.taps(frames[0])
    tail = taps["lowpass"].ravel()[-2:]
    if len(tail) == 2 and tail[0] == tail[1] != taps["accumulated"][-1, -1]:
        purpose = "A faint step, after which the filter stops short of its input: the dead band."
        yield canvas.case("dead_band", purpose, canvas.few(frames, 1))


def faint(canvas: Canvas) -> Iterator[Case]:
    size = canvas.size(21, 10)
    strength = 1 + 6 * np.arange(size.height * size.width).reshape(size) // math.prod(size)
    frames = [canvas.counts(126 + integers(f"faint/{n}", size, 0, 99) % strength) for n in range(2)]
    purpose = "Noise of a few grey levels, for the lowest bins and the thresholds after reset."
    if math.prod(size) > 1:
        yield canvas.case("faint", purpose, canvas.few(frames, 1), previous=True)


def noise(canvas: Canvas) -> Iterator[Case]:
    size = canvas.size(31, 23)
    ranges = [(100, 140), (0, 255), (0, 24), (180, 255), (126, 130)]
    frames = [canvas.noise(f"noise/{n}", size, *greys) for n, greys in enumerate(ranges)]
    purpose = "Seeded noise, faint and strong: the tables, and rounding at every stage."
    yield canvas.case("noise", purpose, canvas.few(frames, 2))


def scene_cuts(canvas: Canvas) -> Iterator[Case]:
    size = canvas.size(19, 13)
    ranges = [(90, 170), (225, 255), (0, 12), (0, 0), (255, 255), (0, 0), (0, 255), (110, 150)]
    frames = [canvas.noise(f"cut/{n}", size, *greys) for n, greys in enumerate(ranges)]
    source = "the scene before" if canvas.is_previous(True) else "its own scene"
    purpose = f"Cuts between unlike scenes, each run with the statistics of {source}."
    yield canvas.case("scene_cuts", purpose, canvas.few(frames, 3), previous=True)


def odd_sizes(canvas: Canvas) -> Iterator[Case]:
    if canvas.fixed:
        return
    for name, size, purpose, previous in (
        ("one_pixel", Size(1, 1), "A pixel that starts and ends both its line and frame.", True),
        ("one_row", Size(1, 37), "One row: the column filters never take a step.", False),
        ("one_column", Size(29, 1), "One column: a line's state is needed again at once.", True),
        ("two_columns", Size(9, 2), "Lines shorter than any pipeline.", False),
        ("three_columns", Size(7, 3), "A small frame with odd sides.", True),
    ):
        ranges = [(90, 170), (0, 255), (60, 120)]
        frames = [canvas.noise(f"{name}/{n}", size, *greys) for n, greys in enumerate(ranges)]
        yield canvas.case(name, purpose, frames, previous)


def small_frames(canvas: Canvas) -> Iterator[Case]:
    if canvas.fixed:
        return
    for name, size, purpose in (
        ("small_frames", Size(6, 6), "Frames so small that one count can move a peak."),
        ("small_columns", Size(32, 1), "Many columns, so that each one's top reaches every level."),
    ):
        # Loud frames pass the thresholds that quiet ones leave; in a steady scene, about half do.
        ranges = [(120, 128), (90, 170), (126, 129), (0, 255)] * 3 + [(110, 150)] * 8
        frames = [canvas.noise(f"{name}/{n}", size, *greys) for n, greys in enumerate(ranges)]
        yield canvas.case(name, purpose, frames, previous=True)
