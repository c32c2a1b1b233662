"""The bit-accurate diffusion step of docs/perona-malik.md."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self, get_args

import numpy as np

from dspmodel.errors import DspModelError
from dspmodel.fixed import Alu, Array, Format, Rounding, nearest
from dspmodel.methods.common.settings import TablePrecision
from dspmodel.methods.diffusion.ideal import Law
from dspmodel.pipeline.settings import TableKeys
from dspmodel.pipeline.tables import as_declared, entries_of
from dspmodel.pipeline.taps import Constant


def cross(framed: Array, stride: int) -> Array:
    """North, south, west and east of every `stride`-th pixel within a border one pixel wide."""
    middle, before, after = slice(1, -1, stride), slice(0, -2, stride), slice(2, None, stride)
    places = ((before, middle), (after, middle), (middle, before), (middle, after))
    return np.stack([framed[place] for place in places])


def border(x: Array) -> list[tuple[int, int]]:
    """For `np.pad`: one pixel round the picture, and none round its colour planes."""
    return [(1, 1), (1, 1), (0, 0)][: x.ndim]


def neighbours(x: Array, stride: int) -> Array:
    """Beyond the border a pixel is its own neighbour, so nothing flows there."""
    return cross(np.pad(x, border(x), "edge"), stride)


def lookup(table: Array, index: Array) -> Array:
    return table.take(index, mode="clip")  # only a faulty run can leave the table


@dataclass(frozen=True)
class Step:
    precision: TablePrecision
    table: list[Constant]
    """`weights`: lambda * c at each magnitude of a difference. None exceeds 2^K / 4."""

    @classmethod
    def design(
        cls, law: Law, precision: TablePrecision, tables: Mapping[str, TableKeys] = {}
    ) -> Self:
        lut = precision.lut_frac_bits
        exact = law.weight(np.arange((255 << lut) + 1) / 2**lut) * 2**precision.coef_bits
        number, about = (
            Format(precision.coef_bits, precision.coef_bits),
            "lambda * c(q / 2^L) for q in 0..255 * 2^L",
        )
        weights = Constant("weights", number, tuple(map(nearest, exact.tolist())), about)
        step = cls(precision, as_declared(tables, weights, 0, "half_up"))
        if max(step.weights) > (most := 1 << precision.coef_bits - 2):
            raise DspModelError(
                f"tables.weights: a weight above 2^K / 4 = {most} would be unstable"
            )
        return step

    @property
    def weights(self) -> tuple[int, ...]:
        return entries_of(self.table)

    @property
    def sample(self) -> Format:
        return Format(8 + self.precision.frac_bits, self.precision.frac_bits)

    def __call__(self, alu: Alu, x: Array, stride: int = 1) -> Array:
        """The weights sum to at most 1 and there is one rounding, so the result needs no clamp."""
        change = alu.op(self.change)(alu, self.flows(alu, x, stride))
        return np.asarray(x[::stride, ::stride] + change)

    def flows(self, alu: Alu, x: Array, stride: int = 1) -> Array:
        """Into every `stride`-th pixel, from the north, south, west and east."""
        return self.flow(alu.at("flow"), alu.op(neighbours)(x, stride) - x[::stride, ::stride])

    def flow(self, alu: Alu, difference: Array) -> Array:
        shift = self.precision.frac_bits - self.precision.lut_frac_bits
        index = alu.round(alu.op(np.absolute)(difference), shift)
        weight = alu.op(lookup)(np.array(self.weights, np.int64), index)
        return np.asarray(alu.op(np.multiply)(difference, weight))

    def change(self, alu: Alu, flows: Array) -> Array:
        north, south, west, east = flows
        return alu.round(alu.op(np.add)(north + south, west + east), self.precision.coef_bits)

    def grey(self, alu: Alu, x: Array) -> Array:
        """Samples as 8-bit grey. None exceeds 255 * 2^F, so this needs no clamp either."""
        return alu.round(x, self.precision.frac_bits)

    def constants(self) -> list[Constant]:
        byte, p = Format(8), self.precision
        rounding = get_args(Rounding).index(p.rounding)
        return [
            Constant("frac_bits", byte, p.frac_bits, "F"),
            Constant("coef_bits", byte, p.coef_bits, "K"),
            Constant("lut_frac_bits", byte, p.lut_frac_bits, "L"),
            Constant("rounding", byte, rounding, "0 half_up, 1 floor, 2 half_even"),
            *self.table,
        ]
