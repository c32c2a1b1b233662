"""How far the integer recursion can be from the ideal one (docs/precision.md, "Recursions")."""

import math
from dataclasses import dataclass
from typing import Self

from dspmodel.fixed import Rounding
from dspmodel.methods.enhancer.bounds.error import Error
from dspmodel.methods.enhancer.coefficients import Coefficients
from dspmodel.pipeline.accuracy import Recursion

SLACK = 1e-9
"""In grey levels: covers float64's own rounding, in the ideal and here."""


@dataclass(frozen=True)
class Pole:
    name: str
    word: int
    ideal: float
    """The exact coefficient."""
    coef_bits: int
    rounding: Rounding
    lsb: float
    """One step of the state, in grey levels."""

    @classmethod
    def of_rate(cls, name: str, word: int, r: float, c: Coefficients, scale: int = 1) -> Self:
        """`scale` is what the state is multiplied by afterwards."""
        return cls(name, word, -math.expm1(-r), c.coef_bits, c.rounding, scale / 2**c.frac_bits)

    @property
    def gain(self) -> float:
        """The quantised coefficient."""
        return self.word / (1 << self.coef_bits)

    def rounding_error(self, axes: int) -> Error:
        """Each step's rounding decays by 1 - gain, so all of them sum to 1 / gain of one."""
        zeros = (self.word & -self.word).bit_length() - 1  # every product ends in these
        source, shift = f"{self.name} rounding", self.coef_bits - zeros
        return Error.of_rounding(source, shift, self.rounding, self.lsb) * (axes / self.gain)

    def own_error(self, axes: int, span: float = 255.0) -> Error:
        """What the filter adds, along 1 or 2 axes, where the ideal input varies over `span`."""
        size = span * self._distance(axes) + SLACK
        return self.rounding_error(axes) + Error.of(f"{self.name} coefficient", -size, size)

    def residue_error(self, source: Error) -> Error:
        """The error of `x - lowpass(x)`. At least gain^2 of a pixel's own error cancels."""
        return (source - source) * (1 - self.gain**2) - self.own_error(2)

    def residue_reach(self, top: int) -> tuple[int, int]:
        """The range of `x - lowpass(x)` in words, for x in 0..top."""
        swing, rounding = top * (1 - self.gain**2) + SLACK, self.rounding_error(2)
        low, high = -swing - rounding.high / self.lsb, swing - rounding.low / self.lsb
        return max(math.ceil(low), -top), min(math.floor(high), top)

    def describe(self, unit: str) -> Recursion:
        whole = 1 << self.coef_bits
        least, greatest = {  # the products that round to 0
            "floor": (0, whole - 1),
            "half_up": (-whole // 2, whole // 2 - 1),
            "half_even": (-whole // 2, whole // 2),
        }[self.rounding]
        band = (-(-least // self.word) * self.lsb, greatest // self.word * self.lsb)
        lags = (1 / self.gain - 1, 1 / self.ideal - 1)
        return Recursion(self.name, self.gain, self.ideal, band, *lags, unit)

    def _distance(self, axes: int) -> float:
        """The weight that the quantised kernel has moved: its total variation from the ideal.

        The kernels' ratio is monotone in the distance n from the pixel, so they cross once, and
        the answer is the difference of their tails there.
        """
        a, b = self.gain, self.ideal
        if math.isclose(a, b, rel_tol=1e-9):  # too close to find the crossing
            return axes * abs(a - b) / min(a, b)

        def tail(k: float, n: int) -> float:
            return math.exp(n * math.log1p(-k)) * (1 + (axes - 1) * n * k)

        crossing = int(axes * math.log(a / b) / math.log1p((a - b) / (1 - a)))
        return max(abs(tail(a, n) - tail(b, n)) for n in range(crossing, crossing + 3))
