"""The suites of contourlet enhancement."""

from collections.abc import Iterator

import numpy as np

from dspmodel.frame import Size
from dspmodel.methods.common.canvas import Canvas, input_words
from dspmodel.pipeline.method import Case
from dspmodel.pipeline.noise import integers


def smoke(canvas: Canvas) -> Iterator[Case]:
    rows, columns = np.indices(size := canvas.size(8, 8))
    edge = np.where(columns * size.height > rows * size.width, 120, 40)
    yield canvas.case("edge", "A diagonal edge, with no noise.", [canvas.counts(edge)])


def plain(canvas: Canvas) -> Iterator[Case]:
    size = canvas.size(8, 8)
    frames = [canvas.counts(np.full(size, grey)) for grey in (0, 255, 1)]
    yield canvas.case("flat", "Black, white and near black: divisors at their floor.", frames)

    rows, columns = np.indices(size := canvas.size(24, 16))
    places = [(size.height // 2, size.width // 2), (0, 0), (size.height - 1, size.width - 1)]
    frames = [canvas.counts(255 * ((rows == i) & (columns == j))) for i, j in places]
    purpose = "One white pixel, in the middle and in corners: filter weights and borders."
    yield canvas.case("impulses", purpose, canvas.few(frames, 2))


def gratings(canvas: Canvas) -> Iterator[Case]:
    """A full-scale square wave gives its wedge about the largest coefficients that it can have."""
    rows, columns = np.indices(canvas.size(16, 16))
    slopes = [(7, 7), (-1, 7), (7, 3), (-5, 6)]
    waves = [255 * ((down * rows + across * columns) % 16 < 8) for down, across in slopes]
    purpose = "Full-scale stripes at several angles: wedges' order and the largest values."
    yield canvas.case("gratings", purpose, canvas.few([canvas.counts(w) for w in waves], 1))


def scenes(canvas: Canvas) -> Iterator[Case]:
    """Mid greys and faint shapes, so that the output is neither clamped nor flat."""
    size = canvas.size(32, 24)
    rows, columns = np.indices(size)
    frames = []
    for frame in range(4):
        slant = (rows * (frame + 1) + columns * (3 - 2 * frame)) % 23 < 9
        ramp = 10 + (90 * rows) // size.height + (60 * columns) // size.width
        greys = ramp + 12 * slant + integers(f"scene/{frame}", size, 0, frame)
        frames.append(canvas.counts(greys >> (frame % 2)))
    purpose = "Faint bars on a ramp, in rising noise: thresholds, both curves and rounding."
    yield canvas.case("bars", purpose, canvas.few(frames, 2))
    noise = [canvas.noise("noise", canvas.size(16, 16), 0, 255)]
    yield canvas.case("noise", "Full-scale noise: the noise estimate at its largest.", noise)


def sizes(canvas: Canvas) -> Iterator[Case]:
    for size in () if canvas.fixed else (Size(1, 1), Size(1, 11), Size(11, 1), Size(13, 19)):
        frame = canvas.noise(f"size/{size}", size, 20, 90)
        yield canvas.case(f"size_{size}", "A size that must be extended by reflection.", [frame])


SUITES = {"smoke": (smoke,), "signoff": (plain, gratings, scenes, input_words, sizes)}
