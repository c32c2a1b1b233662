"""What a stage function computes with: values whose operators build the graph."""

import numbers
import re
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from dspmodel.fixed import Format
from dspmodel.pipeline.graph.nodes.arithmetic import Absolute, Product, Scaled, Sum
from dspmodel.pipeline.graph.nodes.base import Node, Number
from dspmodel.pipeline.graph.nodes.choice import Comparison, Ranked, check_condition
from dspmodel.pipeline.graph.source import here

_MOST_BITS = 31
"""Of a format, beside its sign: each word of a port's interface is an int32."""
_HIGHEST_POWER = 8


def parse_format(text: object) -> Format:
    match = (
        re.fullmatch(r"([us])(\d{1,3})(?:\.(\d{1,3}))?", text) if isinstance(text, str) else None
    )
    if not match:
        raise here().mistake(
            f'{text!r} is not a format such as "u8.2" or "s9.7": '
            "integer bits, sign included, then fraction bits"
        )
    frac, signed = int(match[3] or 0), match[1] == "s"
    number = Format(int(match[2]) + frac, frac, signed)
    if not 1 <= number.bits <= _MOST_BITS + signed:
        raise here().mistake(f"{text} has {number.bits} bits; a word has 1 to 31, or 32 if signed")
    return number


def node_of(operand: object) -> Node:
    """A value's node, or that of a whole number."""
    if isinstance(operand, Value):
        return operand.node
    if isinstance(operand, numbers.Integral):
        return Number((), int(operand))
    if isinstance(operand, numbers.Real):
        raise here().mistake(
            f"the float {operand} has no word length: declare it with pipeline.constant(name, "
            f"{operand}, format), or write it as a whole number over a power of two"
        )
    if callable(operand) and hasattr(operand, "__name__"):
        raise here().mistake(
            f"{operand.__name__} is a function; to use a stage, name it among the arguments"
        )
    raise here().mistake(f"a stage computes with signals and constants, not {operand!r:.60}")


def _log2(node: Node) -> int | None:
    """The exponent of a literal power of two."""
    is_power = isinstance(node, Number) and not node.name and node.word.bit_count() == 1
    return (
        node.word.bit_length() - 1
        if isinstance(node, Number) and is_power and node.word > 0
        else None
    )


def _refused(advice: str) -> Callable[..., NoReturn]:
    def refuse(*operands: object) -> NoReturn:
        raise here().mistake(advice)

    return refuse


def _compared(operation: np.ufunc) -> Callable[["Value", Any], "Value"]:
    return lambda a, b: Value(Comparison((a.node, node_of(b)), operation))


class Value:
    """An exact fixed-point picture, statistic or constant. No operator loses a bit of it."""

    __array_ufunc__ = None  # so that numpy leaves `np.int64(3) * value` to us

    def __init__(self, node: Node) -> None:
        self.node = node

    def __add__(self, other: "Operand") -> "Value":
        node = node_of(other)
        if isinstance(node, Number) and not node.word and not node.name:  # as `sum` starts with
            return self
        return Value(Sum((self.node, node)))

    __radd__ = __add__

    def __sub__(self, other: "Operand") -> "Value":
        return Value(Sum((self.node, node_of(other)), subtracts=True))

    def __rsub__(self, other: "Operand") -> "Value":
        return Value(node_of(other)) - self

    def __neg__(self) -> "Value":
        return 0 - self

    def __pos__(self) -> "Value":
        return self

    def __abs__(self) -> "Value":
        return Value(Absolute((self.node,)))

    def __mul__(self, other: "Operand") -> "Value":
        node = node_of(other)
        if (bits := _log2(node)) is not None:
            return Value(Scaled((self.node,), -bits))
        # A fault that multiplies "a signed value as an unsigned one" takes the first for the value.
        pair = (node, self.node) if isinstance(self.node, Number) else (self.node, node)
        return Value(Product(pair))

    __rmul__ = __mul__

    def __truediv__(self, other: int) -> "Value":
        if (bits := _log2(node_of(other))) is None:
            raise here().mistake(
                "`/` takes only powers of two; multiply by a constant, or look a reciprocal up"
            )
        return Value(Scaled((self.node,), bits))

    def __pow__(self, power: int) -> "Value":
        if not isinstance(power, int) or not 1 <= power <= _HIGHEST_POWER:
            raise here().mistake(f"`**` takes 1 to {_HIGHEST_POWER}; for other powers use a table")
        return self if power == 1 else self * self ** (power - 1)

    def __and__(self, other: "Operand") -> "Value":
        return Value(Ranked((self.node, node_of(other)), 0, of_conditions=True))

    def __or__(self, other: "Operand") -> "Value":
        return Value(Ranked((self.node, node_of(other)), 1, of_conditions=True))

    def __invert__(self) -> "Value":
        check_condition(self.node, here())
        return self == 0

    __lt__, __le__ = _compared(np.less), _compared(np.less_equal)
    __gt__, __ge__ = _compared(np.greater), _compared(np.greater_equal)
    __eq__, __ne__ = _compared(np.equal), _compared(np.not_equal)  # type: ignore[assignment]

    __rtruediv__ = _refused("there is no dividing by a signal; look its reciprocal up in a table")
    __rshift__ = __floordiv__ = __mod__ = __round__ = _refused(
        "that would lose bits unseen: `/` by a power of two is exact, and quantize() rounds"
    )
    __lshift__ = _refused("multiply by a power of two in place of `<<`")
    __bool__ = _refused(
        "a signal has a value at each pixel, so `if`, `and`, `or`, `min` and `max` cannot take it: "
        "use select(), `&`, `|`, minimum() and maximum()"
    )
    __float__ = __int__ = __index__ = _refused(
        "a signal is not one number; for a function of it, use pipeline.table()"
    )
    __getitem__ = __array__ = _refused(
        "a signal is not an array: use neighbour(), fir() and the other operations of a pipeline"
    )

    def __repr__(self) -> str:
        return f"<Value of line {self.node.line.number}>"


Operand = Value | int
