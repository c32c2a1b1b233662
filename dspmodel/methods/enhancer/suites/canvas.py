"""What every case is drawn with: the user's frame size, input window and statistics mode."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from dspmodel.fixed import Array
from dspmodel.frame import Size
from dspmodel.methods.base import Case
from dspmodel.methods.enhancer.suites.probe import Probe
from dspmodel.methods.taps import Signals

if TYPE_CHECKING:
    from dspmodel.methods.enhancer import Enhancer

LARGE = 128 * 128
"""Above this many pixels a case keeps only the frames that its purpose needs."""


@dataclass(frozen=True)
class Canvas:
    method: "Enhancer"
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

    def few(self, frames: Sequence[Array], needed: int) -> Sequence[Array]:
        return frames[:needed] if frames[0].size > LARGE else frames

    def is_live(self, wanted: bool) -> bool:
        """Whether a case that would like `statistics = "previous"`, or not, runs with it."""
        named = "statistics" in self.method.settings.model_fields_set
        return self.method.live if named else wanted

    def case(self, name: str, purpose: str, frames: Sequence[Array], live: bool = False) -> Case:
        """A case of frames of counts."""
        changes = {} if self.is_live(live) == self.method.live else {"statistics": "previous"}
        return Case(name, purpose, [frame.astype(np.uint16) for frame in frames], changes)

    def taps(self, frame: Array, live: bool = False) -> Signals:
        """What the model makes of a case's first frame."""
        probe = Probe(self.method, self.is_live(live))
        return {name: tap[..., 0] for name, tap in probe.run(frame[..., None]).items()}


def in_corner(patch: Array, size: Size) -> Array:
    """A patch at the bottom right of a frame, its first row and column repeated to fill it.

    The filters start from the first row and column, so the patch's taps stay as they were.
    """
    return np.pad(patch, [(size.height - len(patch), 0), (size.width - patch.shape[1], 0)], "edge")
