"""Cases for any method that diffuses: patterns that a person can follow, then seeded noise."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dspmodel.fixed import Alu, Array
from dspmodel.frame import Size
from dspmodel.methods.common import canvas as common
from dspmodel.methods.diffusion.method import Diffusing
from dspmodel.pipeline.method import Case

_EXAMPLE = [[10, 12, 11, 10], [11, 200, 190, 12], [10, 30, 40, 11]]
TIE_KINDS = 4


@dataclass(frozen=True)
class Canvas(common.Canvas):
    method: Diffusing

    @property
    def alu(self) -> Alu:
        return Alu(self.method.settings.precision.rounding)

    def texture(
        self, seed: str, shape: tuple[int, ...], scale: float = 1, mean: int = 170
    ) -> Array:
        """Noise that reaches `scale` times k to each side, so that much of it flows."""
        reach = math.ceil(min(scale * self.method.law.k, 85))
        return self.noise(seed, shape, mean - reach, mean + reach)

    def tie_kinds(self, total: Array) -> Array:
        """For sums of flows that lie half way, 0..3 by sign and quotient's parity; else -1."""
        quotient, rest = np.divmod(total, 1 << self.method.step.precision.coef_bits)
        tied = rest == 1 << self.method.step.precision.coef_bits - 1
        return np.where(tied, 2 * (total < 0) + quotient % 2, -1)

    def mosaic(self, cells: Sequence[Array]) -> list[Array]:
        """As few frames as hold these equal cells side by side; none if a cell is too large."""
        if not (cells and (size := self.fixed)):
            return list(cells)
        height, width = cells[0].shape
        places = list(np.ndindex(size.height // height, size.width // width))
        frames = []
        for n, cell in enumerate(cells if places else ()):
            if n % len(places) == 0:
                frames.append(self.counts(np.zeros(size)))
            row, column = places[n % len(places)]
            frames[-1][row * height :, column * width :][:height, :width] = cell
        return frames


Cases = Callable[[Canvas], Iterator[Case]]


def example(canvas: Canvas) -> Iterator[Case]:
    return common.worked_example(canvas, _EXAMPLE)


def edge(canvas: Canvas) -> Iterator[Case]:
    size = canvas.size(9, 7)
    rows, columns = np.indices(size)
    warm = rows * size.width + columns * size.height > size.height * size.width
    frames = [
        np.where(warm, canvas.texture(f"warm/{n}", size), canvas.texture(f"cool/{n}", size, 1, 60))
        for n in range(2)
    ]
    yield canvas.case("edge", "A slanting edge to keep, in noise to smooth away.", frames)


def flat(canvas: Canvas) -> Iterator[Case]:
    frames = [canvas.counts(np.full(canvas.size(5, 4), grey)) for grey in (255, 0, 1, 101)]
    purpose = "Flat frames, white and then black: nothing may flow in at the border."
    yield canvas.case("flat", purpose, canvas.few(frames, 2))


def full_scale(canvas: Canvas) -> Iterator[Case]:
    rows, columns = np.indices(canvas.size(7, 6))
    frames = [canvas.counts(255 * (white % 2)) for white in (rows + columns, rows, columns)]
    purpose = "Black beside white: the widest differences, and the table's last entry."
    yield canvas.case("full_scale", purpose, canvas.few(frames, 1))


def spikes(canvas: Canvas) -> Iterator[Case]:
    size = canvas.size(64, 64)
    greys = np.zeros(size, np.int64)
    points = greys[2::4, 2::4]
    points[:] = np.arange(points.size).reshape(points.shape) % 256
    if greys.any():
        purpose = (
            "Lone points of rising height, then pits: the table's entries in turn, with four equal "
            "flows for the widest sums."
        )
        yield canvas.case("spikes", purpose, [canvas.counts(greys), canvas.counts(255 - greys)])


def noise(canvas: Canvas) -> Iterator[Case]:
    size = canvas.size(33, 33)
    frames = [canvas.texture(f"noise/{scale}", size, scale) for scale in (1, 2, 0.3, 4)]
    frames += [canvas.texture("dark", size, 1, 0), canvas.noise("white", size, 0, 255)]
    purpose = "Seeded noise, from well below k to full scale: rounding at every stage."
    yield canvas.case("noise", purpose, canvas.few(frames, 2))


def odd_sizes(canvas: Canvas) -> Iterator[Case]:
    for name, size, purpose in (
        ("one_pixel", Size(1, 1), "A pixel with no neighbours."),
        ("one_row", Size(1, 37), "One row: the first line is also the last."),
        ("one_column", Size(37, 1), "One column: a line's state is needed again at once."),
        ("two_columns", Size(9, 2), "Lines shorter than any pipeline."),
        ("two_rows", Size(2, 6), "Every pixel is on the border."),
    ):
        if not canvas.fixed:
            yield canvas.case(
                name, purpose, [canvas.texture(f"{name}/{n}", size) for n in range(3)]
            )


SMOKE: Sequence[Cases] = (example, edge)
SIGNOFF: Sequence[Cases] = (flat, full_scale, spikes, common.input_words, noise, odd_sizes)
