"""The enhancer's signals."""

from functools import partial

from dspmodel.fixed import Format
from dspmodel.methods.enhancer.coefficients import Coefficients
from dspmodel.pipeline.taps import Tap, single

BYTE = Format(8)


def _mean(c: Coefficients) -> Format:
    return Format(8 + c.mf_frac_bits, c.mf_frac_bits)


def statistics_in(c: Coefficients, lag: int) -> list[Tap]:
    loaded = partial(Tap, statistic=True, lag=lag)
    return [
        loaded(
            "mf_in", _mean(c), "M_f going in", shape=single, loads="mf", reset=128 << c.mf_frac_bits
        ),
        loaded(
            "thresholds_in",
            BYTE,
            "each level's threshold going in",
            shape=lambda size: (len(c.k_levels),),
            loads="thresholds",
            reset=1,
        ),
    ]


def taps(c: Coefficients) -> list[Tap]:
    sample = Format(8 + c.frac_bits, c.frac_bits)
    signed = Format(9 + c.frac_bits, c.frac_bits, signed=True)
    x = "accumulated"
    source = "enhanced" if c.segment_enhanced else x
    activities = tuple(f"activity_{n}" for n in range(len(c.k_levels)))
    return [
        c.window.tap(),
        Tap(x, sample, "the average over frames", ("window",), frame_store=c.k_accumulate > 0),
        Tap("row_lowpass", sample, "the recursion along rows", (x,)),
        Tap("lowpass", sample, "the recursion down columns", ("row_lowpass",)),
        Tap("detail", signed, "what the low-pass took away", (x, "lowpass")),
        Tap("e1", signed, "the low band, stretched about M_f", ("lowpass", "mf_in")),
        Tap("e2", signed, "the detail, amplified", ("detail",)),
        Tap("enhanced", BYTE, "the output picture", ("mf_in", "e1", "e2"), required=True),
        *(Tap(name, sample, "local activity at one level", (source,)) for name in activities),
        Tap(
            "levels",
            Format(3),
            "how many levels a pixel passes without a break",
            ("thresholds_in", *(activities or (x,))),
            required=True,
            idle=not activities,
            decision=True,
        ),
        Tap("mf", _mean(c), "M_f, measured", (x,), single, required=True, statistic=True),
        Tap(
            "thresholds",
            BYTE,
            "each level's threshold, measured",
            ("levels", *activities),
            lambda size: (len(activities),),
            required=True,
            statistic=True,
        ),
    ]
