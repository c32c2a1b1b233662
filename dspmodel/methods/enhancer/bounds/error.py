"""Intervals of error that remember where they came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from dspmodel.fixed import Rounding, rounding_error


@dataclass(frozen=True)
class Error:
    """Bounds on a signal less its ideal, in grey levels. The interval always holds 0."""

    low: float = 0.0
    high: float = 0.0
    parts: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Each source's part of the two ends. They explain a bound, and never enter one."""

    @classmethod
    def of(cls, source: str, low: float, high: float) -> "Error":
        ends = (min(float(low), 0.0), max(float(high), 0.0))
        return cls(*ends, {source: ends})

    @classmethod
    def of_rounding(cls, source: str, shift: int, rounding: Rounding, unit: float) -> "Error":
        """What R(v, shift) adds to an integer v, where one step of the result is `unit`."""
        return (
            cls.of(source, *map(float, rounding_error(shift, rounding))) * unit
            if shift > 0
            else cls()
        )

    def __add__(self, other: "Error") -> "Error":
        parts = dict(self.parts)
        for source, (low, high) in other.parts.items():
            before = parts.get(source, (0.0, 0.0))
            parts[source] = (before[0] + low, before[1] + high)
        return Error(self.low + other.low, self.high + other.high, parts)

    def __neg__(self) -> "Error":
        parts = {source: (-high, -low) for source, (low, high) in self.parts.items()}
        return Error(-self.high, -self.low, parts)

    def __sub__(self, other: "Error") -> "Error":
        return self + -other

    def __mul__(self, gain: float) -> "Error":
        """For a gain that is not negative."""
        return self.stretched(self.low * gain, self.high * gain)

    def stretched(self, low: float, high: float) -> "Error":
        """With these ends, which the sources share as they did."""
        below, above = low / (self.low or 1), high / (self.high or 1)
        parts = {source: (lo * below, hi * above) for source, (lo, hi) in self.parts.items()}
        return Error(low, high, parts)

    def within(self, limit: float) -> "Error":
        return self.stretched(max(self.low, -limit), min(self.high, limit))

    def larger_end(self) -> dict[str, float]:
        """Each source's part of the end that is farther from 0, largest first."""
        side = self if self.high >= -self.low else -self
        parts = {source: high for source, (_, high) in side.parts.items() if high}
        return dict(sorted(parts.items(), key=lambda part: -part[1]))

    def either_sign(self) -> "Error":
        size = max(self.high, -self.low)
        return Error(-size, size, {name: (-part, part) for name, part in self.larger_end().items()})
