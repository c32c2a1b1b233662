"""The operations that a stage may use beside Python's operators. docs/pipeline-reference.md."""

import numbers
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import product
from typing import Any, get_args

from dspmodel.fixed import Rounding
from dspmodel.pipeline.graph.nodes import statistics
from dspmodel.pipeline.graph.nodes.arithmetic import Overflow, Quantized
from dspmodel.pipeline.graph.nodes.base import Node, Number
from dspmodel.pipeline.graph.nodes.choice import Ranked, Selected
from dspmodel.pipeline.graph.nodes.spatial import Border, Fir, Neighbour, Offset, Window
from dspmodel.pipeline.graph.source import here, one_of
from dspmodel.pipeline.graph.value import Operand, Value, node_of, parse_format

_FARTHEST = 64
"""Pixels from the middle of a window to its edge."""
_MOST_MEAN_BITS = 31


def quantize(
    x: Operand, format: str, rounding: Rounding | None = None, overflow: Overflow = "saturate"
) -> Value:
    """Round and then saturate or wrap inside a stage, by default with the stage's rounding."""
    rounding = None if rounding is None else one_of("rounding", rounding, get_args(Rounding))
    overflow = one_of("overflow", overflow, get_args(Overflow))
    return Value(Quantized((node_of(x),), parse_format(format), rounding, overflow))


def minimum(*values: Operand | Iterable[Operand]) -> Value:
    """At each pixel, the least of several values, or of a list of them."""
    return Value(Ranked(_several(values), 0))


def maximum(*values: Operand | Iterable[Operand]) -> Value:
    """At each pixel, the greatest of several values, or of a list of them."""
    nodes = _several(values)
    return Value(Ranked(nodes, len(nodes) - 1))


def median(*values: Operand | Iterable[Operand]) -> Value:
    """At each pixel, the middle one of several values. Of two in the middle, it is the lower."""
    nodes = _several(values)
    return Value(Ranked(nodes, (len(nodes) - 1) // 2))


def clamp(x: Operand, low: Operand, high: Operand) -> Value:
    return minimum(maximum(x, low), high)


def select(condition: Value, yes: Operand, no: Operand) -> Value:
    """`yes` at the pixels where the condition holds, and `no` at the others."""
    return Value(Selected((node_of(condition), node_of(yes), node_of(no))))


def neighbour(x: Value, down: int = 0, right: int = 0, border: Border = "edge") -> Value:
    """The pixel so many rows down and columns to the right. Negative is up, or left."""
    return Value(Neighbour((_window(x, [(down, right)], border),), 0))


def neighbours(
    x: Value, size: int | tuple[int, int] = 3, border: Border = "edge", centre: bool = True
) -> list[Value]:
    """The pixels of a square, or of (rows, columns), around each pixel, in raster order."""
    offsets = _offsets(*(size if isinstance(size, tuple | list) else (size, size)))
    around = _window(x, [offset for offset in offsets if centre or any(offset)], border)
    return [Value(Neighbour((around,), index)) for index in range(len(around.offsets))]


def fir(x: Value, kernel: Sequence[Any], border: Border = "edge") -> Value:
    """Correlate about the kernel's middle. It is rows of whole numbers or constants, or one row."""
    rows = list(kernel) if isinstance(kernel, Iterable) else []
    nested = all(isinstance(row, Iterable) for row in rows)
    rows = [list(row) for row in rows] if nested else [rows]
    if len({len(row) for row in rows}) != 1:
        raise here().mistake("a kernel is a list of weights, or a list of equally long rows")
    weights = (node_of(weight) for row in rows for weight in row)
    used = {
        offset: weight
        for offset, weight in zip(_offsets(len(rows), len(rows[0])), weights, strict=True)
        if not isinstance(weight, Number) or weight.word or weight.name
    }
    return Value(Fir((_window(x, list(used), border), *used.values())))


def mean(x: Value, frac_bits: int = 0, where: Operand = 1) -> Value:
    """The frame's mean, rounded down to `frac_bits` as a divider gives it."""
    if not isinstance(frac_bits, int) or not 0 <= frac_bits <= _MOST_MEAN_BITS:
        raise here().mistake(f"a mean's frac_bits are 0 to {_MOST_MEAN_BITS}, not {frac_bits!r}")
    return Value(statistics.Mean((node_of(x), node_of(where)), frac_bits))


def percentile(x: Value, percent: float, where: Operand = 1) -> Value:
    """The least value that at least `percent` of the frame does not exceed: 0 gives the least."""
    if not isinstance(percent, numbers.Real) or not 0 <= float(percent) <= 100:
        raise here().mistake(f"a percentile is a number from 0 to 100, not {percent!r}")
    return Value(statistics.Percentile((node_of(x), node_of(where)), Fraction(str(percent)) / 100))


def mode(x: Value, where: Operand = 1) -> Value:
    """The frame's commonest value: the lowest of the fullest bins of its histogram."""
    return Value(statistics.Mode((node_of(x), node_of(where))))


def count(condition: Value) -> Value:
    """How many pixels of the frame the condition holds at."""
    return Value(statistics.Count((node_of(1), node_of(condition))))


def _several(values: Sequence[Any]) -> tuple[Node, ...]:
    items = (each if isinstance(each, Iterable) else [each] for each in values)
    nodes = tuple(node_of(value) for each in items for value in each)
    if len(nodes) < 2:
        raise here().mistake(
            "this takes two or more values at each pixel, such as neighbours(x); "
            "for one value of a whole frame, use percentile()"
        )
    return nodes


def _offsets(*sides: object) -> list[Offset]:
    odd = [int(n) for n in sides if isinstance(n, numbers.Integral) and int(n) > 0 and n % 2]
    if len(odd) != 2 or len(sides) != 2:
        shape = " by ".join(map(str, sides))
        raise here().mistake(f"{shape} has no middle; give odd sides, padding a kernel with zeros")
    rows, columns = (min(n // 2, _FARTHEST + 1) for n in odd)
    return list(product(range(-rows, rows + 1), range(-columns, columns + 1)))


def _window(x: Value, offsets: Sequence[Offset], border: Border) -> Window:
    steps = [step for offset in offsets for step in offset]
    if not steps:
        raise here().mistake("this reads no pixel at all")
    if not all(isinstance(step, int) and abs(step) <= _FARTHEST for step in steps):
        raise here().mistake(f"a neighbour is a whole number of pixels away, {_FARTHEST} at most")
    return Window((node_of(x),), tuple(offsets), one_of("border", border, get_args(Border)))
