"""The frames that every contender is given: 8 bits, and all of one size."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from dspmodel.fixed import Array
from dspmodel.frame import Frame, Size
from dspmodel.io.frames import list_inputs, read_frames
from dspmodel.study.scenes import sea_scene

SIZE = Size(512, 640)
MOST_FRAMES = 8


def load_frames(paths: Sequence[Path]) -> list[Array]:
    """The first few frames of these files and folders, or generated scenes if there are none."""
    if not paths:
        return [fitted(sea_scene(f"benchmark {n}").pixels, SIZE) for n in range(4)]
    frames = (frame for file in list_inputs(paths) for frame in read_frames([file]))
    return [fitted(_eight_bits(frame), SIZE) for frame in islice(frames, MOST_FRAMES)]


def fitted(pixels: Array, size: Size) -> Array:
    """Cropped about the middle, or mirrored outward. Resampling would smooth the noise away."""
    top, left = (max(have - want, 0) // 2 for have, want in zip(pixels.shape, size, strict=True))
    crop = pixels[top : top + size.height, left : left + size.width]
    missing = [(0, want - have) for have, want in zip(crop.shape, size, strict=True)]
    return np.ascontiguousarray(np.pad(crop, missing, mode="symmetric"))


def _eight_bits(frame: Frame) -> Array:
    if frame.bits <= 8:
        return frame.pixels
    counts = frame.pixels.astype(np.int64) - int(frame.pixels.min())
    return np.asarray(counts * 255 // max(int(counts.max()), 1), np.uint8)
