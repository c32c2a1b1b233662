"""Real values as words, and the words of a table or a calibration map from a file."""

import math
import numbers
import re
from pathlib import Path

import numpy as np

from dspmodel.errors import DspModelError
from dspmodel.fixed import Array, Format, nearest

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
_NUMBER = re.compile(rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def word_of(value: object, number: Format) -> int:
    """The nearest word. A value beyond the format is refused, never saturated."""
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{value!r:.60} is not a finite number")
    word = nearest(float(value) * 2**number.frac) if abs(float(value)) < 1 << number.bits else None
    if word is None or not number.min <= word <= number.max:
        raise ValueError(f"{value} is outside {span(number)}")
    return word


def span(number: Format) -> str:
    low, high = number.real(np.array([number.min, number.max]))
    return f"{low:.10g}..{high:.10g}, the range of {number}"


def read_words(path: Path, number: Format) -> Array:
    """Integers in a file are words, and floats are real values, which go to the nearest word."""
    from dspmodel.io.dumps import read_dump

    if not path.is_file():
        raise DspModelError(f"{path}: there is no such file")
    if (reals := _reals(path)) is not None:
        words = np.copysign(np.floor(np.abs(reals) * 2.0**number.frac + 0.5), reals)
        given, limits = reals, span(number)
    else:
        dump = read_dump(path, number)
        if dump.unknown.any():
            raise DspModelError(f"{path}: word {dump.unknown.argmax()} is unknown or left out")
        shaped = dump.shape and math.prod(dump.shape) == dump.values.size
        given = words = dump.values.reshape(dump.shape or -1) if shaped else dump.values
        limits = f"{number.min}..{number.max}, the words of {number}"
    if (outside := ~((words >= number.min) & (words <= number.max))).any():
        place = int(outside.argmax())
        raise DspModelError(f"{path}: value {place} is {given.flat[place]}, outside {limits}")
    return np.asarray(words, np.int64)


def _reals(path: Path) -> Array | None:
    """The values of a float array, or of text in which any number has a decimal point."""
    from dspmodel.io.dumps.text import Text, normalised
    from dspmodel.io.failures import decoding, first_bytes

    if path.suffix.lower() == ".npy":
        with decoding(path, "a NumPy array"):
            array = np.load(path)
        return array.astype(np.float64) if array.dtype.kind == "f" else None
    if path.suffix.lower() not in _TEXT_SUFFIXES:
        return None
    text = Text(path, normalised(first_bytes(path, -1))).without(rb"(?:#|//|%)[^\n]*")
    if not re.search(rb"\d\.\d", text.data):
        return None
    rows: list[list[float]] = []
    for line, content in enumerate(text.data.split(b"\n"), 1):
        cells = re.findall(rb"[^\s,;\"]+", content)
        if odd := [cell for cell in cells if not _NUMBER.fullmatch(cell)]:
            if rows or len(odd) < len(cells):  # a line of words at the top is a heading
                raise DspModelError(f"{path}, line {line}: {odd[0][:40]!r} is not a number")
        elif cells:
            rows.append(list(map(float, cells)))
    even = len({len(row) for row in rows}) == 1
    return np.array(rows if even else [value for row in rows for value in row])
