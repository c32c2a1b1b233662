"""Exact arithmetic, and the one node that loses bits."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

import numpy as np

from dspmodel import fixed
from dspmodel.fixed import Alu, Array, Format, Rounding, round_shift, rounding_error, wrap
from dspmodel.pipeline.graph.intervals import ONE, ZERO, Form, Interval, lsb
from dspmodel.pipeline.graph.nodes.base import INT64_REACH, Known, Node, Step, aligner

Overflow = Literal["saturate", "wrap"]


def weighted(terms: list[tuple[Interval, Known]]) -> Known:
    """The sum of values, each times an exact number."""
    value = sum((term.value * weight for weight, term in terms), Form())
    error = sum((term.error * weight for weight, term in terms), Form())
    plain = sum((term.range * weight for weight, term in terms), ZERO)
    return Known(plain.clamped(value.interval), value, error)


def product(a: Known, b: Known) -> Known:
    """The error of a * b is a times b's, plus b's ideal times a's."""
    a, b = sorted((a, b), key=lambda known: -known.range.width)
    error = b.error * a.range + a.error * (b.range - b.error.interval)
    reach = a.range * b.range
    return Known(
        reach.clamped(Interval.of(0, reach.size)) if a is b else reach, a.value * b.range, error
    )


@dataclass(frozen=True, eq=False)
class Sum(Node):
    subtracts: bool = False

    kind = "sum"

    @property
    def operation(self) -> np.ufunc:
        return np.subtract if self.subtracts else np.add

    @cached_property
    def reach(self) -> int:
        return sum(arg.reach << self.frac - arg.frac for arg in self.args)

    @cached_property
    def zeros(self) -> int:
        return min(arg.zeros + self.frac - arg.frac for arg in self.args)

    def fixed(self, alu: Alu) -> Step:
        operation, aligned = alu.op(self.operation), aligner(self.args)
        return lambda *words: operation(*aligned(words))

    def ideal(self, *args: Array) -> Array:
        return np.asarray(self.operation(*args))

    def bound(self, *args: Known) -> Known:
        return weighted([(ONE, args[0]), (-ONE if self.subtracts else ONE, args[1])])


def whole_product(words: Array) -> Array:
    """A product goes on with all its bits."""
    return words


@dataclass(frozen=True, eq=False)
class Product(Node):
    kind = "product"

    @cached_property
    def frac(self) -> int:
        return sum(arg.frac for arg in self.args)

    @cached_property
    def reach(self) -> int:
        return self.args[0].reach * self.args[1].reach

    @cached_property
    def zeros(self) -> int:
        return sum(arg.zeros for arg in self.args)

    def fixed(self, alu: Alu) -> Step:
        multiply, kept = alu.op(np.multiply), alu.op(whole_product)
        return lambda a, b: kept(multiply(a, b))

    def ideal(self, *args: Array) -> Array:
        return np.asarray(args[0] * args[1])

    def bound(self, *args: Known) -> Known:
        return product(*args)


@dataclass(frozen=True, eq=False)
class Scaled(Node):
    """Divided by 2**bits, which only moves the binary point."""

    bits: int

    @cached_property
    def frac(self) -> int:
        return self.args[0].frac + self.bits

    @cached_property
    def reach(self) -> int:
        return self.args[0].reach

    @cached_property
    def zeros(self) -> int:
        return self.args[0].zeros

    def fixed(self, alu: Alu) -> Step:
        return lambda words: words

    def ideal(self, *args: Array) -> Array:
        return np.asarray(args[0] * 2.0**-self.bits)

    def bound(self, *args: Known) -> Known:
        return weighted([(Interval.of(lsb(self.bits)), args[0])])


@dataclass(frozen=True, eq=False)
class Absolute(Node):
    kind = "abs"

    def fixed(self, alu: Alu) -> Step:
        return alu.op(np.absolute)

    def ideal(self, *args: Array) -> Array:
        return np.asarray(np.abs(args[0]))

    def bound(self, *args: Known) -> Known:
        (x,) = args
        least = max(x.range.low, -x.range.high, Fraction(0))
        return x.unrelated(Interval.of(least, x.range.size), also=-x.error.interval)


@dataclass(frozen=True, eq=False)
class Quantized(Node):
    """Rounded to a format, and then saturated or wrapped. The ideal is not rounded."""

    format: Format
    rounding: Rounding | None
    """None until the stage's own is filled in."""
    overflow: Overflow = "saturate"
    source: str = ""
    """What a bound calls its rounding."""

    kind = "quantize"

    @cached_property
    def frac(self) -> int:
        return self.format.frac

    @cached_property
    def reach(self) -> int:
        return self.format.reach

    @cached_property
    def wide(self) -> bool:
        return max(self.args[0].reach << max(-self.shift, 0), 1 << abs(self.shift)) >= INT64_REACH

    @property
    def shift(self) -> int:
        return self.args[0].frac - self.frac

    def fixed(self, alu: Alu) -> Step:
        number, shift, rounded = self.format, self.shift, alu.op(round_shift)
        rounding = self._rounding
        if self.overflow == "wrap":
            wrapped = alu.op(wrap)
            return lambda words: wrapped(
                rounded(words, shift, rounding), number.bits, number.signed
            )
        clamp, low, high = alu.op(fixed.clamp), number.min, number.max
        return lambda words: clamp(rounded(words, shift, rounding), low, high)

    def ideal(self, *args: Array) -> Array:
        limits = Interval.of_format(self.format)
        low, period = float(limits.low), float(limits.width + lsb(self.frac))
        if self.overflow == "wrap":
            return np.asarray(args[0] - np.floor((args[0] - low) / period) * period)
        return np.asarray(np.clip(args[0], low, float(limits.high)))

    def bound(self, *args: Known) -> Known:
        (x,), limits = args, Interval.of_format(self.format)
        lost = Interval.of(*rounding_error(self.shift - self.args[0].zeros, self._rounding))
        lost *= Interval.of(lsb(self.frac))
        rounded = Known(
            Interval.of(self._rounded(x.range.low), self._rounded(x.range.high)),
            x.value + Form.anywhere_in(lost),
            x.error + Form.anywhere_in(lost, self.source),
        )
        if rounded.range in limits and x.range - x.error.interval in limits:
            return rounded
        if self.overflow == "saturate":
            saturated = rounded.unrelated(rounded.range.clamped(limits), also=ZERO)
            return replace(rounded, error=saturated.error) if rounded.range in limits else saturated
        why = "" if rounded.exact else f"line {self.line.number} may wrap when the ideal does not"
        return Known.within(rounded.range if rounded.range in limits else limits, unbounded=why)

    @property
    def _rounding(self) -> Rounding:
        assert self.rounding is not None
        return self.rounding

    def _rounded(self, value: Fraction) -> Fraction:
        """Every rounding is monotone, so the ends of a range go to the ends of the result's."""
        word = np.array([value // lsb(self.args[0].frac)], object)
        return int(round_shift(word, self.shift, self._rounding)[0]) * lsb(self.frac)
