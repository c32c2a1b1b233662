"""A frame of sensor counts, and the limits that every frame is held to."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dspmodel.errors import DspModelError
from dspmodel.fixed import Array, Format

MAX_SIDE = 4096
MAX_BITS = 16


class Size(NamedTuple):
    """In numpy's order; printed as WxH."""

    height: int
    width: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"


@dataclass(frozen=True)
class Frame:
    pixels: Array
    """Counts as they were stored: (height, width), or (height, width, 3) in colour."""
    bits: int
    """The depth of the file or array that they came from."""
    origin: str
    """Names the file and the frame, for messages."""

    @property
    def size(self) -> Size:
        return Size(*self.pixels.shape[:2])


def as_size(size: Size | str) -> Size:
    """Check a size, or read one written as WxH. A bare pair is refused: its order is in doubt."""
    match = re.fullmatch(r"\s*([0-9]{1,9})[xX]([0-9]{1,9})\s*", str(size))
    if not match:
        raise DspModelError(f"'{size}' is not a size such as 640x512")
    parsed = Size(int(match[2]), int(match[1]))
    check_size(parsed.height, parsed.width, "size")
    return parsed


def check_size(height: int, width: int, origin: str) -> None:
    if not (1 <= height <= MAX_SIDE and 1 <= width <= MAX_SIDE):
        raise DspModelError(
            f"{origin}: a frame of {width}x{height} is outside 1x1 to {MAX_SIDE}x{MAX_SIDE}"
        )


def check_range(
    pixels: Array, bits: int, origin: str, advice: str = "", signed: bool = False
) -> None:
    """Refuse the first pixel that is not a word of `bits` bits."""
    if pixels.dtype.kind == "ui"[signed] and pixels.dtype.itemsize * 8 <= bits:
        return
    low, top = Format(bits, 0, signed).min, Format(bits, 0, signed).max
    if int(pixels.min()) < low or int(pixels.max()) > top:
        wide = pixels.astype(np.float64)
        place = tuple(np.argwhere((wide < low) | (wide > top))[0])
        raise DspModelError(
            f"{origin}: row {place[0]}, column {place[1]}: {pixels[place]} is outside "
            f"{low}..{top}, the range of {bits} {'signed ' * signed}bits{advice}"
        )


def luma(rgb: Array) -> Array:
    """BT.601 luma in integers. The weights sum to 2**16, so grey keeps its value."""
    weights = np.array([19595, 38470, 7471], dtype=np.int64)
    return np.asarray((rgb[..., :3] @ weights + (1 << 15)) >> 16).astype(rgb.dtype)


def as_frame(array: ArrayLike, origin: str, colour: bool = False, signed: bool = False) -> Frame:
    """Check an array and copy it into a frame, as luma unless `colour`.

    A 16-bit array is 16 bits deep. A wider type says nothing of the sensor, so its values decide.
    """
    pixels = np.asarray(array)
    if pixels.dtype.kind not in "biu":
        raise DspModelError(f"{origin}: holds {pixels.dtype}, but a frame is integer counts")
    if pixels.ndim != 2 and pixels.shape[2:] != (3,):
        raise DspModelError(f"{origin}: shape {pixels.shape} is not (height, width)")
    check_size(pixels.shape[0], pixels.shape[1], origin)
    check_range(pixels, MAX_BITS, origin, signed=signed)
    deep = pixels.dtype.itemsize == 2 or (pixels.dtype.itemsize > 2 and pixels.max() > 255)
    pixels = pixels.astype(np.int16 if signed else np.uint16 if deep else np.uint8, order="C")
    if not colour and pixels.ndim == 3:
        pixels = luma(pixels)
    return Frame(pixels, 16 if deep else 8, origin)
