"""The enhancer's signals."""

from dspmodel.fixed import Format
from dspmodel.frame import Size
from dspmodel.methods.enhancer.coefficients import Coefficients
from dspmodel.methods.taps import Tap

BYTE = Format(8)


def _single(size: Size) -> tuple[int, ...]:
    return ()


def statistics_in(c: Coefficients) -> list[Tap]:
    return [
        Tap("mf_in", BYTE, "M_f going in", shape=_single, statistic=True, loads="mf", reset=128),
        Tap(
            "thresholds_in",
            BYTE,
            "each level's threshold going in",
            shape=lambda size: (len(c.k_levels),),
            statistic=True,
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
        Tap(x, sample, "the average over frames", ("window",), remembers=c.k_accumulate > 0),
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
        ),
        Tap("mf", BYTE, "M_f, measured", (x,), _single, required=True, statistic=True),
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
