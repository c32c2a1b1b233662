"""NumPy arrays of (height, width), (frames, height, width) or (frames, height, width, 3)."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dspmodel.errors import DspModelError
from dspmodel.fixed import Array
from dspmodel.frame import check_size
from dspmodel.io.failures import decoding
from dspmodel.io.images.source import Source, depth_of

NPY_MAGIC = b"\x93NUMPY"
log = logging.getLogger(__name__)


def open_npy(path: Path, colour: bool) -> Source:
    """With `colour`, (height, width, 3) is one colour frame rather than frames 3 pixels wide."""
    array = _mapped(path)
    if array.dtype.kind not in "bui":
        kind = "floating-point" if array.dtype.kind == "f" else array.dtype
        raise DspModelError(
            f"{path}: holds {kind} values; frames are integer counts of 1 to 16 bits"
        )
    shape = _stack_shape(path, array.shape, colour)
    count, height, width = shape[:3]
    check_size(height, width, str(path))

    def decode() -> Iterator[Array]:
        for index in range(count):
            # Mapped afresh, so that the pages of earlier frames are let go.
            yield np.array(_mapped(path).reshape(shape)[index], order="C")

    bits = depth_of(1 if array.dtype == bool else array.itemsize * 8, decode())
    return Source(path, height, width, bits, count, decode)


def _mapped(path: Path) -> Array:
    with decoding(path, "a NumPy array"):
        return np.lib.format.open_memmap(path, mode="r")


def _stack_shape(path: Path, shape: tuple[int, ...], colour: bool) -> tuple[int, ...]:
    maybe_colour = len(shape) == 3 and shape[2] == 3
    if len(shape) == 2 or (maybe_colour and colour):
        return (1, *shape)
    if maybe_colour and shape[0] > 16:
        log.warning(
            "%s: read as %d frames, 3 pixels wide; save a colour picture as (1, height, width, 3)",
            path,
            shape[0],
        )
    if len(shape) == 3 or shape[3:] == (3,):
        return shape
    if shape[3:] == (1,):
        return shape[:3]
    raise DspModelError(
        f"{path}: has shape {shape}; frames are (height, width), (frames, height, width) "
        "or (frames, height, width, 3)"
    )
