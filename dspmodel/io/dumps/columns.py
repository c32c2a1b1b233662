"""Prints arrays of words as text, a whole block at a time.

A field is a uint8 array of (words, characters), in which 0 stands for no character.
"""

import numpy as np

from dspmodel.fixed import Array

_LOWER, _UPPER = np.frombuffer(b"0123456789abcdef0123456789ABCDEF", np.uint8).reshape(2, 16)


def hex_field(values: Array, bits: int, upper: bool = False) -> Array:
    """Two's complement in `bits` bits, padded with zeros."""
    words = values.astype(np.uint32) & np.uint32((1 << bits) - 1)
    digits = _UPPER if upper else _LOWER
    shifts = reversed(range(0, bits, 4))
    return np.stack([digits.take((words >> shift) & 15) for shift in shifts], axis=1)


def binary_field(values: Array, bits: int) -> Array:
    """Two's complement in `bits` bits."""
    all_bits = np.unpackbits(values.astype(">u4").view(np.uint8)).reshape(-1, 32)
    return np.asarray(all_bits[:, 32 - bits :] + np.uint8(ord("0")))


def decimal_field(values: Array) -> Array:
    rest = np.abs(values.astype(np.int64)).astype(np.uint32)
    places = []
    for place in range(len(str(rest.max()))):
        tens = rest // 10
        digit = (rest - tens * 10).astype(np.uint8) + np.uint8(ord("0"))
        places.append(digit * (rest > 0) if place else digit)
        rest = tens
    return np.stack([(values < 0) * np.uint8(ord("-")), *reversed(places)], axis=1)


def choice_field(condition: Array, chosen: bytes, other: bytes) -> Array:
    """For each word, one of two texts."""
    width = max(len(chosen), len(other))
    texts = np.frombuffer(other.ljust(width, b"\0") + chosen.ljust(width, b"\0"), np.uint8)
    return texts.reshape(2, width).take(condition.astype(np.uint8), axis=0)


def joined(*fields: Array | bytes) -> bytes:
    """Word after word, its fields side by side. Bytes are the same for every word."""
    arrays = [np.frombuffer(f, np.uint8) if isinstance(f, bytes) else f for f in fields]
    count = max(len(array) for array in arrays if array.ndim == 2)
    table = np.hstack([np.broadcast_to(array, (count, array.shape[-1])) for array in arrays])
    return table.tobytes().translate(None, b"\0")
