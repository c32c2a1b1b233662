"""The first-order recursion, in integers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from dspmodel.fixed import Alu, Array, round_shift

Step = Callable[[Array, Array], Array]


def recurse(x: Array, step: Step) -> Array:
    """Run `step` down the first axis, starting from the first line itself."""
    y = x.copy(order="C")
    for line in range(1, len(y)):
        y[line] = step(y[line - 1], y[line])
    return y


@dataclass(frozen=True)
class Filter:
    k: int
    coef_bits: int

    def step(self, alu: Alu) -> Step:
        """y + R(k * (x - y), K). It lies between y and x, so it cannot overflow."""
        multiply, rounded = alu.op(np.multiply), alu.op(round_shift)

        def step(y: Array, x: Array, k: int) -> Array:
            y = alu.state(y)
            moved: Array = y + rounded(multiply(x - y, k), self.coef_bits, alu.rounding)
            return moved

        return partial(alu.op(step), k=alu.coefficient(self.k))

    def columns(self, alu: Alu, x: Array) -> Array:
        return alu.op(recurse)(x, self.step(alu))

    def rows(self, alu: Alu, x: Array) -> Array:
        return np.ascontiguousarray(self.columns(alu, x.swapaxes(0, 1)).swapaxes(0, 1))

    def lowpass(self, alu: Alu, x: Array) -> Array:
        return self.columns(alu.at("columns"), self.rows(alu.at("rows"), x))
