"""Cases for the diffusion step: patterns that a person can follow, then seeded noise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dspmodel.fixed import Array
from dspmodel.frame import Size
from dspmodel.methods.base import Case
from dspmodel.methods.diffusion.method import Diffusing
from dspmodel.methods.noise import integers

_EXAMPLE = [[10, 12, 11, 10], [11, 200, 190, 12], [10, 30, 40, 11]]


@dataclass(frozen=True)
class Canvas:
    method: Diffusing
    fixed: Size | None

    def size(self, width: int, height: int) -> Size:
        return self.fixed or Size(height, width)

    def counts(self, greys: ArrayLike) -> Array:
        window = self.method.settings.input
        scaled = np.clip(np.asarray(greys, np.int64), 0, 255) * (window.white - window.black)
        return np.asarray(window.black + (scaled + 127) // 255)

    def case(self, name: str, purpose: str, frames: Sequence[Array]) -> Case:
        if self.method.settings.takes_colour:
            frames = [np.stack([f, f[::-1], f[:, ::-1]], axis=-1) for f in frames]
        return Case(name, purpose, [frame.astype(np.uint16) for frame in frames])


def shared_cases(canvas: Canvas, name: str) -> Iterator[Case]:
    rows, columns = np.indices(canvas.size(4, 3))
    yield canvas.case(
        "example", "Example.", [canvas.counts(np.array(_EXAMPLE)[rows % 3, columns % 4])]
    )
    yield canvas.case(
        "noise", "Noise.", [canvas.counts(integers("n", canvas.size(31, 23), 90, 140))]
    )
