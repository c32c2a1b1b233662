"""Comparing values, and choosing among them."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from dspmodel.fixed import Alu, Array
from dspmodel.pipeline.graph.intervals import Form, Interval
from dspmodel.pipeline.graph.nodes.arithmetic import Quantized, Sum
from dspmodel.pipeline.graph.nodes.base import Feed, Known, Node, Step, aligner
from dspmodel.pipeline.graph.source import Line


def check_condition(node: Node, line: Line) -> None:
    """A signed word of one bit reaches no further than a condition, but it is 0 or -1."""
    negated = isinstance(node, Sum) and node.subtracts
    signed = isinstance(node, Feed | Quantized) and node.format.signed
    if node.frac or node.reach > 1 or negated or signed:
        raise line.mistake("a condition is a comparison or a u1.0 signal, such as `x > 0`")


def ranked(values: list[Array], rank: int) -> Array:
    """At each pixel, the value that `rank` others lie below."""
    if rank in (0, len(values) - 1):
        return np.asarray(reduce(np.maximum if rank else np.minimum, values))
    return np.asarray(np.sort(np.stack(np.broadcast_arrays(*values)), axis=0)[rank])


def _any_of(range: Interval, values: tuple[Known, ...]) -> Known:
    errors = [value.error for value in values]
    return Known.within(range, Form.caused_by(Interval.hull(e.interval for e in errors), errors))


@dataclass(frozen=True, eq=False)
class Ranked(Node):
    """A minimum, a median or a maximum."""

    rank: int
    of_conditions: bool = False
    """It stands for `&` or `|`."""

    kind = "rank"

    def fixed(self, alu: Alu) -> Step:
        operation, aligned = alu.op(ranked), aligner(self.args)
        return lambda *words: operation(aligned(words), self.rank)

    def ideal(self, *args: Array) -> Array:
        return ranked(list(args), self.rank)

    def bound(self, *args: Known) -> Known:
        """Raising any argument never lowers it, so it errs no more than they do."""
        low = sorted(arg.range.low for arg in args)[self.rank]
        high = sorted(arg.range.high for arg in args)[self.rank]
        return _any_of(Interval(low, high), args)

    def check(self) -> None:
        for arg in self.args if self.of_conditions else ():
            check_condition(arg, self.line)


@dataclass(frozen=True, eq=False)
class Comparison(Node):
    operation: np.ufunc

    kind = "comparison"

    @cached_property
    def frac(self) -> int:
        return 0

    @cached_property
    def reach(self) -> int:
        return 1

    def fixed(self, alu: Alu) -> Step:
        operation, aligned = alu.op(self.operation), aligner(self.args)
        return lambda *words: operation(*aligned(words)).astype(np.int64)

    def ideal(self, *args: Array) -> Array:
        return np.asarray(self.operation(*args), np.float64)

    def bound(self, *args: Known) -> Known:
        why = f"the comparison on line {self.line.number} may go the other way in the ideal"
        return Known.within(Interval.of(0, 1), unbounded="" if all(a.exact for a in args) else why)


def choose(condition: Array, yes: Array, no: Array) -> Array:
    return np.asarray(np.where(condition, yes, no))


@dataclass(frozen=True, eq=False)
class Selected(Node):
    """Its arguments are a condition, and the values for when that holds and when it does not."""

    kind = "select"

    @cached_property
    def frac(self) -> int:
        return max(arg.frac for arg in self.args[1:])

    @cached_property
    def reach(self) -> int:
        return max(arg.reach << self.frac - arg.frac for arg in self.args[1:])

    def fixed(self, alu: Alu) -> Step:
        operation, aligned = alu.op(choose), aligner(self.args[1:])
        return lambda condition, *words: operation(condition, *aligned(words))

    def ideal(self, *args: Array) -> Array:
        return choose(*args)

    def bound(self, *args: Known) -> Known:
        condition, yes, no = args
        if condition.exact:
            return _any_of(yes.range | no.range, (yes, no))
        why = f"the select on line {self.line.number} may go the other way in the ideal"
        return Known.within(yes.range | no.range, unbounded=why)

    def check(self) -> None:
        check_condition(self.args[0], self.line)
