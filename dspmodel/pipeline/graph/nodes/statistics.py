"""One value for a whole frame, as hardware gets it from a histogram."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from dspmodel.fixed import Alu, Array
from dspmodel.frame import MAX_SIDE
from dspmodel.pipeline.graph.intervals import ZERO, Form, Interval, lsb
from dspmodel.pipeline.graph.nodes.base import INT64_REACH, Known, Node, Step
from dspmodel.pipeline.graph.nodes.choice import check_condition

_MOST_PIXELS = MAX_SIDE**2


def gather(x: Array, where: Array) -> Array:
    """The values that a histogram counts."""
    x, where = np.broadcast_arrays(x, where)
    return np.asarray(x[where != 0])


def mean(values: Array, shift: int) -> int:
    """Times 2**shift, rounded down."""
    return math.floor(Fraction(int(values.sum()), values.size) / lsb(shift))


def percentile(values: Array, share: Fraction) -> int:
    """The least value that at least this share of them do not exceed."""
    return np.sort(values)[max(math.ceil(share * values.size), 1) - 1]  # type: ignore[no-any-return]


def mode(values: Array) -> int:
    """The lowest of the fullest bins."""
    bins, counts = np.unique(values, return_counts=True)
    return bins[counts.argmax()]  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class Statistic(Node):
    """Its arguments are a picture, and the condition for counting a pixel. Of none, it is 0."""

    pointwise = False

    @cached_property
    def frac(self) -> int:
        return self.args[0].frac

    @cached_property
    def reach(self) -> int:
        return self.args[0].reach

    @cached_property
    def scalar(self) -> bool:
        return True

    @cached_property
    def wide(self) -> bool:
        return max(self.reach, self.args[0].reach * _MOST_PIXELS) >= INT64_REACH

    def of_words(self, alu: Alu, values: Array) -> int:
        raise NotImplementedError

    def of_reals(self, values: Array) -> float:
        raise NotImplementedError

    def of_known(self, x: Known) -> Known:
        raise NotImplementedError

    def fixed(self, alu: Alu) -> Step:
        def measure(x: Array, where: Array) -> Array:
            values = alu.op(gather)(x, where)
            return np.array([self.of_words(alu, values) if values.size else 0], x.dtype)

        return measure

    def ideal(self, *args: Array) -> Array:
        values = gather(*args)
        return np.array([self.of_reals(values) if values.size else 0], np.float64)

    def bound(self, *args: Known) -> Known:
        found, where = self.of_known(args[0]), args[1]
        if where.exact and where.range.low == 1:
            return found
        if where.exact:
            return replace(found.unrelated(found.range | ZERO, ZERO), unbounded=found.unbounded)
        why = f"the {self.kind} on line {self.line.number} may count other pixels in the ideal"
        return Known.within(found.range | ZERO, unbounded=why)

    def check(self) -> None:
        check_condition(self.args[1], self.line)
        if all(arg.scalar for arg in self.args):
            raise self.line.mistake(f"a {self.kind} is taken over a picture, not over one value")


@dataclass(frozen=True, eq=False)
class Mean(Statistic):
    point: int
    """The fraction bits that the divider gives."""

    kind = "mean"

    @cached_property
    def frac(self) -> int:
        return self.point

    @cached_property
    def reach(self) -> int:
        return self.args[0].reach << max(self.point - self.args[0].frac, 0)

    def of_words(self, alu: Alu, values: Array) -> int:
        return alu.op(mean)(values, self.point - self.args[0].frac)

    def of_reals(self, values: Array) -> float:
        return float(values.mean())

    def of_known(self, x: Known) -> Known:
        unit = lsb(self.point)
        range = Interval.of(x.range.low // unit * unit, x.range.high // unit * unit)
        lost = Form.anywhere_in(Interval.of(-unit, 0), f"the mean on line {self.line.number}")
        return Known.within(range, x.unrelated().error + lost)


@dataclass(frozen=True, eq=False)
class Percentile(Statistic):
    share: Fraction

    kind = "percentile"

    def of_words(self, alu: Alu, values: Array) -> int:
        return alu.op(percentile)(values, self.share)

    def of_reals(self, values: Array) -> float:
        return percentile(values, self.share)

    def of_known(self, x: Known) -> Known:
        return x.unrelated()


@dataclass(frozen=True, eq=False)
class Mode(Statistic):
    kind = "mode"

    def of_words(self, alu: Alu, values: Array) -> int:
        return alu.op(mode)(values)

    def of_reals(self, values: Array) -> float:
        return mode(np.floor(values * 2.0**self.frac + 0.5)) * 2.0**-self.frac

    def of_known(self, x: Known) -> Known:
        why = f"the mode on line {self.line.number} may be another bin in the ideal"
        return Known.within(x.range, unbounded="" if x.exact else why)


@dataclass(frozen=True, eq=False)
class Count(Statistic):
    kind = "count"

    @cached_property
    def reach(self) -> int:
        return _MOST_PIXELS

    def of_words(self, alu: Alu, values: Array) -> int:
        return values.size

    def of_reals(self, values: Array) -> float:
        return values.size

    def of_known(self, x: Known) -> Known:
        return Known.within(Interval.of(0, _MOST_PIXELS))
