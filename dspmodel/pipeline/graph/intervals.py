"""Exact intervals, and affine forms in which a quantity that is added and taken away cancels."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Self

from dspmodel.fixed import Format

Number = Fraction | int | float
_WIDENINGS = 64
_BISECTIONS = 24


def lsb(frac: int) -> Fraction:
    return Fraction(2) ** -frac


@dataclass(frozen=True)
class Interval:
    low: Fraction
    high: Fraction

    @classmethod
    def of(cls, *values: Number) -> Self:
        return cls(Fraction(min(values)), Fraction(max(values)))

    @classmethod
    def of_format(cls, number: Format) -> Self:
        return cls.of(number.min * lsb(number.frac), number.max * lsb(number.frac))

    @classmethod
    def hull(cls, intervals: Iterable["Interval"]) -> Self:
        return cls.of(*(end for each in intervals for end in (each.low, each.high)))

    @property
    def size(self) -> Fraction:
        """The greatest magnitude in it."""
        return max(-self.low, self.high)

    @property
    def width(self) -> Fraction:
        return self.high - self.low

    def __add__(self, other: "Interval") -> "Interval":
        return Interval(self.low + other.low, self.high + other.high)

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __sub__(self, other: "Interval") -> "Interval":
        return self + -other

    def __mul__(self, other: "Interval") -> "Interval":
        return Interval.of(*(a * b for a in (self.low, self.high) for b in (other.low, other.high)))

    def __or__(self, other: "Interval") -> "Interval":
        return Interval.hull([self, other])

    def __contains__(self, other: "Interval") -> bool:
        return self.low <= other.low and other.high <= self.high

    def clamped(self, limits: "Interval") -> "Interval":
        """Each end brought within the limits, which is the overlap if there is one."""
        ends = (min(max(end, limits.low), limits.high) for end in (self.low, self.high))
        return Interval.of(*ends)


ZERO, ONE = Interval.of(0), Interval.of(1)


@dataclass(frozen=True, eq=False)
class Unknown:
    """One quantity at one pixel, such as a neighbour's value or the error of a rounding."""

    interval: Interval
    sources: Mapping[str, float]
    """The share that each source has in it. They explain a bound, and never enter one."""


@dataclass(frozen=True)
class Form:
    """A sum of unknowns, each times some number within an interval."""

    terms: Mapping[Unknown, Interval] = field(default_factory=dict)

    @classmethod
    def anywhere_in(cls, interval: Interval, source: str = "") -> "Form":
        shares = {source: 1.0} if source else {}
        return cls({} if interval == ZERO else {Unknown(interval, shares): ONE})

    @classmethod
    def caused_by(cls, interval: Interval, forms: Iterable["Form"]) -> "Form":
        """A new unknown, which has the sources of these forms."""
        parts = sum((form._parts() for form in forms), Counter[str]())
        shares = {source: part / sum(parts.values()) for source, part in parts.items()}
        return cls({} if interval == ZERO else {Unknown(interval, shares): ONE})

    @property
    def interval(self) -> Interval:
        return sum((unknown.interval * times for unknown, times in self.terms.items()), ZERO)

    def sources(self) -> dict[str, float]:
        """Each source's part of the greatest magnitude, largest first."""
        parts = self._parts()
        scale = float(self.interval.size) / (sum(parts.values()) or 1)
        return {source: part * scale for source, part in parts.most_common()}

    def __add__(self, other: "Form") -> "Form":
        terms = dict(self.terms)
        for unknown, times in other.terms.items():
            terms[unknown] = terms.get(unknown, ZERO) + times
        return Form({unknown: times for unknown, times in terms.items() if times != ZERO})

    def __mul__(self, factor: Interval) -> "Form":
        return Form({unknown: times * factor for unknown, times in self.terms.items()})

    def _parts(self) -> Counter[str]:
        parts = Counter[str]()
        for unknown, times in self.terms.items():
            size = float((unknown.interval * times).size)
            parts.update({source: share * size for source, share in unknown.sources.items()})
        return +parts


def invariant(
    step: Callable[[Interval], Interval | None], start: Interval, limits: Interval
) -> Interval | None:
    """A narrow interval that holds `start`, and that `step` takes into itself, if one is found.

    By induction a recursion never leaves it. How it was found does not matter to that.
    """
    found = start
    for doubling in range(_WIDENINGS):
        if (after := step(found)) is None:
            return None
        if after in found:
            break
        beyond = Interval((after | found).low - found.low, (after | found).high - found.high)
        found = (found + beyond * Interval.of(1 << doubling)).clamped(limits | start)
    else:
        return None

    def holds(interval: Interval) -> bool:
        return (after := step(interval)) is not None and after in interval

    for below, above in ((1, 1), (1, 0), (0, 1)):
        slack = Interval(below * (found.low - start.low), above * (found.high - start.high))
        for _ in range(_BISECTIONS if slack != ZERO else 0):
            slack *= Interval.of(Fraction(1, 2))
            if holds(narrower := Interval(found.low - slack.low, found.high - slack.high)):
                found = narrower
    return found
