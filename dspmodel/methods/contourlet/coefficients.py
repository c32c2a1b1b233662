"""The config as integers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Self, get_args

import numpy as np

from dspmodel.fixed import Format, Rounding, nearest
from dspmodel.methods.common.window import Window
from dspmodel.methods.contourlet.curves import low_curve, low_knee, wedge_curve
from dspmodel.methods.contourlet.noise_gains import noise_weights, threshold_factors
from dspmodel.methods.contourlet.settings import ContourletSettings
from dspmodel.methods.contourlet.transform import FILTERS, Filters
from dspmodel.pipeline.tables import as_declared, entries_of
from dspmodel.pipeline.taps import Constant

MODES = ("fixed", "auto", "off")


@dataclass(frozen=True)
class Coefficients:
    frac_bits: int
    coef_bits: int
    lut_bits: int
    rounding: Rounding
    mode: str
    window: Window
    wedges: tuple[int, ...]
    filters: Filters
    noise_weights: tuple[int, ...]
    threshold_factors: tuple[tuple[int, ...], ...]
    low_table: tuple[int, ...]
    wedge_table: tuple[int, ...]
    low_knee: int
    wedge_knee: int
    tables: Mapping[str, list[Constant]]
    """The filters and the two curves, as they are declared."""

    @classmethod
    def design(cls, settings: ContourletSettings) -> Self:
        precision, gain, wedges = settings.precision, settings.gain, tuple(settings.bands.wedges)
        steps = 1 << precision.lut_bits
        x = np.arange(steps + 1) / steps

        def words(values: Iterable[float]) -> tuple[int, ...]:
            return tuple(nearest(value * 2**precision.coef_bits) for value in values)

        bits = precision.coef_bits
        weight, factor = Format(bits + 2, bits, signed=True), Format(bits + 8, bits)
        contract = [
            *(
                Constant(name, weight, tuple(map(int, weights)), "from the centre outward")
                for name, weights in FILTERS.quantised(bits)._asdict().items()
            ),
            Constant("low_table", factor, words(low_curve(x, gain)), "I(i / 2^L; z, w)"),
            Constant("wedge_table", factor, words(wedge_curve(x, gain)), "(k2 / k1) f(i / 2^L)"),
        ]
        tables = {each.name: as_declared(settings.tables, each, 0, "half_up") for each in contract}
        return cls(
            tables=tables,
            frac_bits=precision.frac_bits,
            coef_bits=precision.coef_bits,
            lut_bits=precision.lut_bits,
            rounding=precision.rounding,
            mode=gain.mode,
            window=Window.design(settings.input, precision.frac_bits),
            wedges=wedges,
            filters=Filters(*(entries_of(tables[name]) for name in Filters._fields)),
            noise_weights=words(noise_weights(wedges)),
            threshold_factors=tuple(map(words, threshold_factors(wedges, gain.sigmas))),
            low_table=entries_of(tables["low_table"]),
            wedge_table=entries_of(tables["wedge_table"]),
            low_knee=nearest(low_knee(gain) * steps),
            wedge_knee=nearest(gain.b * steps),
        )

    def constants(self) -> list[Constant]:
        byte, index = Format(8), Format(self.lut_bits + 1)
        factor = Format(self.coef_bits + 8, self.coef_bits)
        rounding = get_args(Rounding).index(self.rounding)
        thresholds = tuple(chain(*self.threshold_factors))
        return [
            Constant("frac_bits", byte, self.frac_bits, "F"),
            Constant("coef_bits", byte, self.coef_bits, "K"),
            Constant("lut_bits", byte, self.lut_bits, "L"),
            Constant("rounding", byte, rounding, "0 half_up, 1 floor, 2 half_even"),
            *self.window.constants(),
            Constant("mode", byte, MODES.index(self.mode), "0 fixed, 1 auto, 2 off"),
            Constant("low_knee", index, self.low_knee, "the index for the low band's mean"),
            Constant("wedge_knee", index, self.wedge_knee, "the index for a wedge's mean"),
            Constant("wedge_counts", byte, self.wedges, "for each level, finest first"),
            *chain(*(self.tables[name] for name in Filters._fields)),
            Constant("noise_weights", factor, self.noise_weights, "for each finest wedge"),
            Constant("threshold_factors", factor, thresholds, "for each level's wedges in turn"),
            *self.tables["low_table"],
            *self.tables["wedge_table"],
        ]
