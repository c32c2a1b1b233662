"""What every image decoder gives: the facts of a file's header, and its pixels on demand."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from dspmodel.errors import DspModelError
from dspmodel.fixed import Array
from dspmodel.frame import MAX_BITS, check_size


@dataclass(frozen=True)
class Source:
    """A file of frames. Making one refuses an oversize frame before any pixel is decoded."""

    path: Path
    height: int
    width: int
    bits: int
    count: int | None  # None where the header does not say
    decode: Callable[[], Iterator[Array]]  # each frame's counts, as (H, W) or (H, W, 3)

    def __post_init__(self) -> None:
        check_size(self.height, self.width, str(self.path))
        if self.count == 0:
            raise DspModelError(f"{self.path}: holds no frames")
        if self.bits > MAX_BITS:
            raise DspModelError(
                f"{self.path}: has {self.bits}-bit samples; frames have 1 to {MAX_BITS} bits"
            )


def depth_of(type_bits: int, frames: Iterable[Array]) -> int:
    """A type wider than 16 bits says nothing of the sensor, so there the values choose 8 or 16."""
    if type_bits <= MAX_BITS:
        return type_bits
    return MAX_BITS if any(frame.max() > 255 for frame in frames) else 8


def without_alpha(pixels: Array) -> Array:
    """Grey from grey + alpha, and RGB from RGBA. Transparency is no part of a count."""
    if pixels.ndim == 2:
        return pixels
    return pixels[..., 0] if pixels.shape[2] < 3 else pixels[..., :3]


def check_same_size(
    origin: str, size: tuple[int, int], first: str, wanted: tuple[int, int]
) -> None:
    """Refuse a frame whose (height, width) is not that of the sequence's first."""
    if size != wanted:
        raise DspModelError(
            f"{origin}: is {size[1]}x{size[0]}, but {first} is {wanted[1]}x{wanted[0]}; "
            "the frames of a sequence have one size (--each takes separate files as stills)"
        )
