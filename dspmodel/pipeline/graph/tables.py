"""Making a table from a function, a list of values or a file."""

import os
from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from dspmodel.errors import DspModelError
from dspmodel.fixed import Array, Format
from dspmodel.pipeline.graph.nodes.table import Table
from dspmodel.pipeline.graph.source import Line, blaming
from dspmodel.pipeline.graph.words import read_words, word_of

TableSource = Callable[[Any], float] | Iterable[float] | str | os.PathLike[str]

_MOST_INDEX_BITS = 16
_CURVE_POINTS, _LEAST_STEPS = 1 << 16, 4
"""A function's ideal is sampled at about so many points, and so many times an entry at least."""


def make_table(name: str, source: TableSource, index: Format, number: Format, line: Line) -> Table:
    if index.bits > _MOST_INDEX_BITS:
        raise line.mistake(f"an index has at most {_MOST_INDEX_BITS} bits, and {index} has more")
    values = _values(name, source, index, number, line)
    if len(values) != 1 << index.bits:
        raise line.mistake(
            f"{name} has {len(values)} entries, and an index of {index} needs {1 << index.bits}"
        )
    entries = []
    for word, value in enumerate(values, index.min):
        try:
            entries.append(word_of(value, number))
        except ValueError as error:
            raise line.mistake(f"{name}({word / 2**index.frac:g}): {error}") from None
    if callable(source):
        sample: Callable[[], Array] = cache(partial(_curve, name, source, index, number, line))
    else:
        sample = partial(np.array, values, np.float64)
    return Table(name, index, number, tuple(entries), sample)


def _values(name: str, source: TableSource, index: Format, number: Format, line: Line) -> list[Any]:
    if isinstance(source, str | os.PathLike):
        try:
            return list(number.real(read_words(Path(line.file).parent / source, number)).ravel())
        except DspModelError as error:
            raise line.mistake(error) from None
    if callable(source):
        words = range(index.min, index.max + 1)
        return _called(name, source, (w / 2**index.frac if index.frac else w for w in words), line)
    if not isinstance(source, Iterable):
        raise line.mistake("a table is made from a function, a list of values or a file's name")
    return list(source)


def _called(
    name: str, function: Callable[[Any], float], points: Iterable[float], line: Line
) -> list[Any]:
    values, point = [], 0.0
    with blaming(line, lambda: f" in {name}({point:g})"), np.errstate(all="ignore"):
        for point in points:
            values.append(float(function(point)))
    return values


def _curve(
    name: str, function: Callable[[Any], float], index: Format, number: Format, line: Line
) -> Array:
    steps = max(_CURVE_POINTS >> index.bits, _LEAST_STEPS)
    points = np.arange(index.min * steps, index.max * steps + 1) / (steps << index.frac)
    given = (int(p) if not index.frac and p.is_integer() else p for p in points.tolist())
    curve = np.array(_called(name, function, given, line))
    if np.isnan(curve).any():
        raise line.mistake(f"{name}({points[np.isnan(curve).argmax()]:g}) is not a number")
    low, high = number.real(np.array([number.min, number.max]))
    return np.asarray(np.clip(curve, low, high))
