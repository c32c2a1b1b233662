"""What any method's suites are drawn with: the user's frame size and input window."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dspmodel.fixed import Array
from dspmodel.frame import Size
from dspmodel.methods.common.method import Windowed
from dspmodel.pipeline.method import LARGE, Case
from dspmodel.pipeline.noise import integers


@dataclass(frozen=True)
class Canvas:
    method: Windowed
    fixed: Size | None
    """The size of every case, if the user gave one."""

    def size(self, width: int, height: int) -> Size:
        """The user's size, or else the one that suits a case."""
        return self.fixed or Size(height, width)

    def counts(self, greys: ArrayLike) -> Array:
        """The sensor counts nearest to these grey levels."""
        window = self.method.settings.input
        scaled = np.clip(np.asarray(greys, np.int64), 0, 255) * (window.white - window.black)
        return np.asarray(window.black + (scaled + 127) // 255)

    def noise(self, seed: str, shape: tuple[int, ...], darkest: int, brightest: int) -> Array:
        """Every count between two greys is as likely, so that a deep input's low bits move too."""
        return integers(seed, shape, int(self.counts(darkest)), int(self.counts(brightest)))

    def few(self, frames: Sequence[Array], needed: int) -> Sequence[Array]:
        return frames[:needed] if frames[0].size > LARGE else frames

    def case(self, name: str, purpose: str, frames: Sequence[Array]) -> Case:
        """A case of frames of counts. In colour, green and blue are red's mirror images."""
        if self.method.settings.takes_colour:
            frames = [np.stack([red, red[::-1], red[:, ::-1]], axis=-1) for red in frames]
        return Case(name, purpose, [frame.astype(np.uint16) for frame in frames])


def worked_example(canvas: Canvas, greys: Sequence[Sequence[int]]) -> Iterator[Case]:
    """`greys` are those of a contract's example, which has three rows of four."""
    rows, columns = np.indices(canvas.size(4, 3))
    frame = canvas.counts(np.array(greys)[rows % 3, columns % 4])
    cut = "" if frame.shape == (3, 4) else ", cut or repeated to this size"
    yield canvas.case("example", f"The greys of the contract's worked example{cut}.", [frame])


def input_words(canvas: Canvas) -> Iterator[Case]:
    window, size = canvas.method.settings.input, canvas.size(16, 16)
    top, count = (1 << window.bits) - 1, size.height * size.width
    ends = [end + step for end in (window.black, window.white) for step in (-1, 0, 1)]
    marked = np.clip([0, top, *ends, *(1 << bit for bit in range(window.bits))], 0, top)
    spread = integers("words", (count,), window.black, window.white)
    words = np.concatenate([marked, spread])[:count].reshape(size)
    if count >= len(marked):
        purpose = "Each input bit alone, the least and greatest word, and the window's two ends."
        yield canvas.case("input_words", purpose, [words])
