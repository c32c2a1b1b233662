"""A fixed-point run against the ideal, tap by tap, with equal statistics."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from dspmodel.budget.precision.record import Measured
from dspmodel.fixed import Array, Format
from dspmodel.pipeline.accuracy import Bound
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.taps import Signals


def span(number: Format) -> float:
    """From the least real value of a format to its greatest."""
    return (number.max - number.min) / 2.0**number.frac


def with_ideal(method: Method, run: Iterable[Signals]) -> Iterator[tuple[Signals, Signals]]:
    """Each frame of a run from reset, and the ideal of its stimulus, statistics included."""
    ideal = None
    for fixed in run:
        ideal = method.ideal({tap.name: fixed[tap.name] for tap in method.stimulus}, ideal)
        yield fixed, ideal


def decibels(signal: float, noise: float) -> float | None:
    """A ratio of powers. There is none without both."""
    return 10 * math.log10(signal / noise) if signal and noise else None


@dataclass
class Tally:
    """One tap's values and errors so far, in real units."""

    format: Format
    values: tuple[float, float] = (math.inf, -math.inf)
    errors: tuple[float, float] = (math.inf, -math.inf)
    count: int = 0
    error_sum: float = 0.0
    error_power: float = 0.0
    signal_power: float = 0.0

    def add(self, words: Array, ideal: Array | None) -> None:
        real = self.format.real(words)
        if real.size:
            self.values = _widened(self.values, real)
        if real.size and ideal is not None:
            error = real - ideal
            self.errors = _widened(self.errors, error)
            self.count += error.size
            self.error_sum += float(error.sum())
            self.error_power += float(np.square(error).sum())
            self.signal_power += float(np.square(ideal, dtype=np.float64).sum())

    @property
    def max_error(self) -> float:
        return max(map(abs, self.errors))

    @property
    def psnr(self) -> float | None:
        return decibels(span(self.format) ** 2 * self.count, self.error_power)

    def figures(self) -> Measured:
        seen = math.isfinite(self.values[0])
        return {
            "observed_range": list(self.values) if seen else None,
            "observed_headroom_bits": headroom(self.format, self.values) if seen else None,
            "max_error": self.max_error if self.count else None,
            "rms_error": math.sqrt(self.error_power / self.count) if self.count else None,
            "bias": self.error_sum / self.count if self.count else None,
            "sqnr_db": decibels(self.signal_power, self.error_power),
        }

    def breaches(self, bound: Bound) -> Iterator[str]:
        """What was seen outside a bound. Nothing ever should be."""
        for kind, seen, proven in (
            ("value", self.values, bound.range),
            ("error", self.errors, bound.error),
        ):
            if proven and not (proven[0] <= seen[0] and seen[1] <= proven[1]):
                yield (
                    f"its {kind} ran from {seen[0]:.6g} to {seen[1]:.6g}, "
                    f"outside the proven {proven[0]:.6g} to {proven[1]:.6g}"
                )


class Tallies(dict[str, Tally]):
    """A tally for each of a method's taps."""

    def __init__(self, method: Method) -> None:
        super().__init__({tap.name: Tally(tap.format) for tap in method.taps})

    def add(self, fixed: Signals, ideal: Signals) -> None:
        for name, tally in self.items():
            tally.add(fixed[name], ideal.get(name))

    def breaches(self, bounds: Mapping[str, Bound]) -> list[str]:
        return [
            f"The proof does not hold for {name}: {breach}."
            for name, bound in bounds.items()
            for breach in self[name].breaches(bound)
        ]


def headroom(number: Format, ends: tuple[float, float]) -> int:
    """How many top bits of the format a range of real values leaves unused."""
    low, high = (round(end * 2**number.frac) for end in ends)
    return number.bits - number.signed - max(high, -low - 1, 0).bit_length()


def _widened(ends: tuple[float, float], values: Array) -> tuple[float, float]:
    """numpy's minimum keeps a NaN, which then fails every bound."""
    return float(np.minimum(ends[0], values.min())), float(np.maximum(ends[1], values.max()))
