"""The config as integers: all that the model, C, firmware and RTL are given."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self, get_args

from dspmodel.fixed import Format, Rounding, nearest
from dspmodel.methods.common.window import Window
from dspmodel.methods.enhancer.curves import filter_gain, gain_table
from dspmodel.methods.enhancer.settings import Curve, EnhancerSettings
from dspmodel.pipeline.settings import TableKeys
from dspmodel.pipeline.tables import as_declared, entries_of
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
    mf_frac_bits: int = 0
    coarse: tuple[Constant, ...] = ()
    """What is stored of each coarse table."""

    @classmethod
    def design(cls, settings: EnhancerSettings) -> Self:
        precision, enhance = settings.precision, settings.enhance
        frac, coef, lut = precision.frac_bits, precision.coef_bits, precision.lut_frac_bits
        frames = settings.accumulate.frames
        first, second = (
            _table(settings, n, curve) for n, curve in ((1, enhance.e1), (2, enhance.e2))
        )
        return cls(
            frac_bits=frac,
            coef_bits=coef,
            lut_frac_bits=lut,
            bin_frac_bits=precision.bin_frac_bits,
            rounding=precision.rounding,
            window=Window.design(settings.input, frac),
            k_accumulate=settings.accumulate.k or nearest(2**coef / frames) if frames > 1 else 0,
            k_lowpass=enhance.k or filter_gain(enhance.r, coef),
            k_smooth=enhance.smooth_k or filter_gain(enhance.smooth_r, coef),
            k_levels=tuple(
                settings.segment.k or (filter_gain(r, coef) for r in settings.segment.r)
            ),
            table1=entries_of(first),
            table2=entries_of(second),
            mf_iterations=enhance.mf_iterations,
            segment_enhanced=settings.segment.source == "enhanced",
            mf_frac_bits=enhance.mf_frac_bits,
            coarse=(*first[1:], *second[1:]),
        )

    def constants(self) -> list[Constant]:
        byte, k = Format(8), Format(self.coef_bits, self.coef_bits)
        rounding = get_args(Rounding).index(self.rounding)
        return [
            Constant("frac_bits", byte, self.frac_bits, "F"),
            Constant("coef_bits", byte, self.coef_bits, "K"),
            Constant("lut_frac_bits", byte, self.lut_frac_bits, "L"),
            Constant("bin_frac_bits", byte, self.bin_frac_bits, "B"),
            Constant("rounding", byte, rounding, "0 half_up, 1 floor, 2 half_even"),
            *self.window.constants(),
            Constant(
                "k_accumulate",
                k,
                self.k_accumulate,
                "weight of a new frame; 0 is off",
                key="accumulate.k",
            ),
            Constant("k_lowpass", k, self.k_lowpass, "k(enhance.r)", key="enhance.k"),
            Constant(
                "k_smooth",
                k,
                self.k_smooth,
                "k(enhance.smooth_r); 0 is off",
                key="enhance.smooth_k",
            ),
            Constant("mf_iterations", byte, self.mf_iterations, "steps after the plain mean"),
            Constant("segment_enhanced", byte, int(self.segment_enhanced), "1: levels of enhanced"),
            Constant("level_count", byte, len(self.k_levels), "number of levels"),
            Constant("k_levels", k, (*self.k_levels, 0, 0, 0, 0)[:4], "k(segment.r); 0 if unused"),
            _constant(1, self.table1, self.frac_bits),
            _constant(2, self.table2, self.frac_bits),
            *self.coarse,
            *[Constant("mf_frac_bits", byte, self.mf_frac_bits, "M")] * bool(self.mf_frac_bits),
        ]


def _constant(number: int, entries: tuple[int, ...], frac_bits: int) -> Constant:
    about = f"E{number}; entry 0 is for the index -255 * 2^L"
    return Constant(
        f"table{number}",
        Format(9 + frac_bits, frac_bits, signed=True),
        entries,
        about,
        f"e{number}",
    )


def _table(settings: EnhancerSettings, number: int, curve: Curve) -> list[Constant]:
    keys, p = settings.tables.get(f"table{number}"), settings.precision
    return _declared(
        number, curve, p.frac_bits, p.lut_frac_bits, keys and keys.model_dump_json(), p.rounding
    )


@lru_cache(maxsize=256)
def _declared(
    number: int, curve: Curve, frac: int, lut: int, keys: str | None, rounding: Rounding
) -> list[Constant]:
    """A search by stage asks for the same few tables thousands of times."""
    contract = _constant(number, gain_table(curve.alpha, curve.beta, frac, lut), frac)
    declared = {contract.name: TableKeys.model_validate_json(keys)} if keys else {}
    return as_declared(declared, contract, -255 << lut, rounding)
