"""The config as integers: all that the model, C, firmware and RTL are given."""

from dataclasses import dataclass
from typing import Self, get_args

from dspmodel.fixed import Format, Rounding, nearest
from dspmodel.methods.common.window import Window
from dspmodel.methods.enhancer.curves import filter_gain, gain_table
from dspmodel.methods.enhancer.settings import EnhancerSettings
from dspmodel.pipeline.taps import Constant


@dataclass(frozen=True)
class Coefficients:
    frac_bits: int
    coef_bits: int
    lut_frac_bits: int
    bin_frac_bits: int
    rounding: Rounding
    window: Window
    k_accumulate: int
    """0 is off."""
    k_lowpass: int
    k_smooth: int
    """0 is off."""
    k_levels: tuple[int, ...]
    table1: tuple[int, ...]
    """Entry 0 is for the index -255 * 2^L."""
    table2: tuple[int, ...]
    mf_iterations: int
    segment_enhanced: bool

    @classmethod
    def design(cls, settings: EnhancerSettings) -> Self:
        precision, enhance = settings.precision, settings.enhance
        frac, coef, lut = precision.frac_bits, precision.coef_bits, precision.lut_frac_bits
        frames = settings.accumulate.frames
        return cls(
            frac_bits=frac,
            coef_bits=coef,
            lut_frac_bits=lut,
            bin_frac_bits=precision.bin_frac_bits,
            rounding=precision.rounding,
            window=Window.design(settings.input, frac),
            k_accumulate=nearest(2**coef / frames) if frames > 1 else 0,
            k_lowpass=filter_gain(enhance.r, coef),
            k_smooth=filter_gain(enhance.smooth_r, coef),
            k_levels=tuple(filter_gain(r, coef) for r in settings.segment.r),
            table1=gain_table(enhance.e1.alpha, enhance.e1.beta, frac, lut),
            table2=gain_table(enhance.e2.alpha, enhance.e2.beta, frac, lut),
            mf_iterations=enhance.mf_iterations,
            segment_enhanced=settings.segment.source == "enhanced",
        )

    def constants(self) -> list[Constant]:
        byte, k = Format(8), Format(self.coef_bits, self.coef_bits)
        entry = Format(9 + self.frac_bits, self.frac_bits, signed=True)
        rounding = get_args(Rounding).index(self.rounding)
        return [
            Constant("frac_bits", byte, self.frac_bits, "F"),
            Constant("coef_bits", byte, self.coef_bits, "K"),
            Constant("lut_frac_bits", byte, self.lut_frac_bits, "L"),
            Constant("bin_frac_bits", byte, self.bin_frac_bits, "B"),
            Constant("rounding", byte, rounding, "0 half_up, 1 floor, 2 half_even"),
            *self.window.constants(),
            Constant("k_accumulate", k, self.k_accumulate, "weight of a new frame; 0 is off"),
            Constant("k_lowpass", k, self.k_lowpass, "k(enhance.r)"),
            Constant("k_smooth", k, self.k_smooth, "k(enhance.smooth_r); 0 is off"),
            Constant("mf_iterations", byte, self.mf_iterations, "steps after the plain mean"),
            Constant("segment_enhanced", byte, int(self.segment_enhanced), "1: levels of enhanced"),
            Constant("level_count", byte, len(self.k_levels), "number of levels"),
            Constant("k_levels", k, (*self.k_levels, 0, 0, 0, 0)[:4], "k(segment.r); 0 if unused"),
            Constant("table1", entry, self.table1, "E1; entry 0 is for the index -255 * 2^L"),
            Constant("table2", entry, self.table2, "E2; entry 0 is for the index -255 * 2^L"),
        ]
