"""Dumps that are not text: raw words, NumPy arrays and images."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dspmodel.fixed import Array
from dspmodel.frame import check_range
from dspmodel.io.dumps.options import Request
from dspmodel.io.dumps.spool import Spool, word_bytes
from dspmodel.io.dumps.words import Words
from dspmodel.io.failures import decoding
from dspmodel.io.images import open_source
from dspmodel.io.images.npy import NPY_MAGIC
from dspmodel.io.images.raw import looks_swapped
from dspmodel.io.images.source import check_same_size

log = logging.getLogger(__name__)


def render_raw(spool: Spool) -> Iterator[bytes]:
    """Little-endian words of 1, 2 or 4 bytes, as a C array lies in memory."""
    for _, words in spool.blocks():
        yield words.tobytes()


def render_npy(spool: Spool) -> Iterator[bytes]:
    """Version 1.0, with a header of our own making: numpy's padding has changed over time."""
    fields = f"{{'descr': '{spool.dtype.str}', 'fortran_order': False, 'shape': {spool.shape}, }}"
    header = fields + " " * (-(len(fields) + 11) % 64) + "\n"
    yield NPY_MAGIC + b"\1\0" + len(header).to_bytes(2, "little") + header.encode()
    yield from render_raw(spool)


def words_of_bytes(rows: Array, big_endian: bool) -> Words:
    """A bit pattern from each row of bytes."""
    size = rows.shape[1]
    values = np.zeros(len(rows), object if size >= 8 else np.int64)
    for column in rows.T if big_endian else rows.T[::-1]:
        values = values << 8 | column
    return Words(values, np.zeros_like(values), patterns=True, width=8 * size)


def read_raw(data: bytes, request: Request) -> Words:
    if request.bits is None:
        raise request.error("raw words do not show their width; give --bits")
    size, big_endian = word_bytes(request.bits), bool(request.options.big_endian)
    if len(data) % size:
        raise request.error(
            f"{len(data)} bytes is not a whole number of {size}-byte words; it may be cut short"
        )
    # Whole values in a format with 8 fraction bits look swapped, and are not.
    counts = size == 2 and not (request.number and request.number.frac)
    if counts and looks_swapped(np.frombuffer(data, ">i2" if big_endian else "<i2")):
        log.warning(
            "%s: the other byte order gives far smoother values; try --byte-order %s",
            *(request.path, "little" if big_endian else "big"),
        )
    return words_of_bytes(np.frombuffer(data, np.uint8).reshape(-1, size), big_endian)


def read_npy(request: Request) -> Words:
    with decoding(request.path, "a NumPy array"):
        array = np.lib.format.open_memmap(request.path, mode="r")
    if request.path.stat().st_size > array.offset + array.nbytes:
        raise request.error("has more data after its array; save all frames as one array")
    return words_of_array(np.asarray(array), request)


def words_of_array(array: Array, request: Request) -> Words:
    """Floats, which MATLAB makes of everything, must be whole. NaN is an unknown word."""
    if array.dtype.kind in "biu":
        return Words.of(array)
    if array.dtype.kind != "f":
        raise request.error(f"holds {array.dtype}, not numbers")
    unknown = np.isnan(array)
    known = np.where(unknown, 0, array).astype(np.float64)
    if (bad := (known != np.rint(known)) | (np.abs(known) > 2.0**53)).any():
        raise request.error(
            f"word {bad.argmax()} is {known.flat[bad.argmax()]}, not a whole number; "
            "a dump holds the integer words"
        )
    return replace(Words.of(known.astype(np.int64)), unknown=-unknown.ravel().astype(np.int64))


def read_image(request: Request) -> Words:
    """(H, W) for a grey still; else (frames, H, W), or (frames, H, W, 3) if there is any colour."""
    source, origin = open_source(request.path, colour=True), str(request.path)
    frames = list(source.decode())
    for index, frame in enumerate(frames):
        check_same_size(f"{origin}, frame {index}", frame.shape[:2], "frame 0", frames[0].shape[:2])
        check_range(frame, source.bits, origin)
    stack = np.stack(np.broadcast_arrays(*map(np.atleast_3d, frames)))
    if (stack == stack[..., :1]).all():
        stack = stack[..., 0] if len(stack) > 1 else stack[0, ..., 0]
    return replace(Words.of(stack), patterns=True, width=source.bits, signed=False)
