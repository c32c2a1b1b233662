"""Faults between the filters: the average, the detail, the tables, the sum and the levels."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from dspmodel.fixed import Alu, Array, round_shift, wrap
from dspmodel.methods.enhancer.coefficients import Coefficients
from dspmodel.methods.enhancer.curves import curve
from dspmodel.methods.enhancer.filters import Filter
from dspmodel.methods.enhancer.model import Datapath
from dspmodel.methods.enhancer.settings import Curve, EnhancerSettings
from dspmodel.pipeline.faults import Declaration, Fault, FaultModel, Group, Site


def declarations(c: Coefficients, settings: EnhancerSettings) -> Iterator[Declaration]:
    yield Group("tables", "in both gain tables", ("e1.*", "e2.*"))
    yield from _constants(c, settings)
    yield from _wiring(c)
    yield from _tables(c)
    yield from _sum(c)
    yield from _window()


def _constants(c: Coefficients, settings: EnhancerSettings) -> Iterator[Fault]:
    """The right datapath with other constants."""

    def fault(name: str, text: str, **changes: Any) -> Iterator[Fault]:
        other, sites = Datapath(replace(c, **changes)).stages(), {}
        for key, value in changes.items():
            for tap in _users(c, key, value):
                sites[tap] = lambda at, *arguments, stage=other[tap]: stage(*arguments)
        if sites:
            yield Fault(f"constants:{name}", text, sites, "operands")

    def k(r: float) -> int:
        return min(int((1 - math.exp(-r)) * 2**c.coef_bits), 2**c.coef_bits - 1)

    def table(shape: Curve, whole: Callable[[float], int]) -> tuple[int, ...]:
        reach, scale = 255 << c.lut_frac_bits, 2**c.lut_frac_bits
        values = (curve(q / scale, shape.alpha, shape.beta) for q in range(-reach, reach + 1))
        return tuple(whole(value * 2**c.frac_bits) for value in values)

    enhance, frames = settings.enhance, settings.accumulate.frames
    truncated = fault(
        "truncated",
        "truncating the coefficients in place of rounding them",
        k_lowpass=k(enhance.r),
        k_smooth=k(enhance.smooth_r) or c.k_smooth,
        k_levels=tuple(k(r) for r in settings.segment.r),
        k_accumulate=2**c.coef_bits // frames if frames > 1 else 0,
    )
    keys = {
        "enhance.k": k(enhance.r),
        "enhance.smooth_k": k(enhance.smooth_r),
        "segment.k": [k(r) for r in settings.segment.r],
        "accumulate.k": 2**c.coef_bits // frames * (frames > 1),
    }
    yield from (
        replace(each, settings={key: v for key, v in keys.items() if v}) for each in truncated
    )
    for name, verb, whole in (
        ("truncated", "truncating", int),
        ("floored", "flooring", math.floor),
    ):
        yield from fault(
            f"tables_{name}",
            f"{verb} the gain tables' entries in place of rounding them",
            table1=table(enhance.e1, whole),
            table2=table(enhance.e2, whole),
        )
    yield from fault("tables_swapped", "swapping the tables", table1=c.table2, table2=c.table1)
    yield from fault("table1_twice", "using the first gain table for E2 too", table2=c.table1)
    yield from fault("table2_twice", "using the second gain table for E1 too", table1=c.table2)
    yield from fault("unsmoothed", "leaving the detail unsmoothed", k_smooth=0)
    if c.k_smooth:
        yield from fault(
            "smooth_as_main", "smoothing with the main filter's k", k_smooth=c.k_lowpass
        )
    count = len(c.k_levels)
    for name, text, rates in (
        ("reversed", "taking the levels' coefficients in reverse order", c.k_levels[::-1]),
        ("first", "using level 0's coefficient at every level", c.k_levels[:1] * count),
        ("main", "using the main filter's coefficient at every level", (c.k_lowpass,) * count),
    ):
        yield from fault(f"levels_{name}", text, k_levels=rates)


def _users(c: Coefficients, constant: str, value: Any) -> list[str]:
    """The taps that change if a constant takes this value."""
    if constant == "k_levels":
        return [f"activity_{n}" for n, k in enumerate(c.k_levels) if k != value[n]]
    users = {
        "k_accumulate": ["accumulated"],
        "k_lowpass": ["row_lowpass", "lowpass"],
        "k_smooth": ["detail"],
        "table1": ["e1"],
        "table2": ["e2"],
    }
    return users[constant] if value != getattr(c, constant) else []


def _fed(tap: str, place: int, other: str, shift: int = 0) -> dict[str, Callable[..., Array]]:
    """A stage whose argument at `place` is another signal."""

    def wrong(at: Site, alu: Alu, *feeds: Array) -> Array:
        if (signal := at.signal(other)) is not None:
            feeds = (*feeds[:place], round_shift(signal, shift, "floor"), *feeds[place + 1 :])
        return np.asarray(at.right(alu, *feeds))

    return {tap: wrong}


def _wiring(c: Coefficients) -> Iterator[Fault]:
    x = "accumulated"
    for tap, place, right, other in (
        ("lowpass", 0, "row_lowpass", x),
        ("detail", 1, "lowpass", "row_lowpass"),
        ("e1", 0, "lowpass", x),
        ("e1", 0, "lowpass", "row_lowpass"),
        ("mf", 0, x, "lowpass"),
        *[("detail", 0, x, "window"), ("mf", 0, x, "window")] * bool(c.k_accumulate),
    ):
        text = f"feeding {tap} with {other} in place of {right}"
        yield Fault(f"{tap}:fed_{other}", text, _fed(tap, place, other), "operands")
    shift = c.frac_bits if c.segment_enhanced else 0
    sources = {x: shift} if c.segment_enhanced else {"enhanced": -c.frac_bits}
    sources |= {"lowpass": shift} | ({"window": shift} if c.k_accumulate else {})
    for other, shift in sources.items() if c.k_levels else ():
        sites = [_fed(f"activity_{n}", 0, other, shift) for n in range(len(c.k_levels))]
        merged = {tap: wrong for site in sites for tap, wrong in site.items()}
        yield Fault(f"activity:fed_{other}", f"measuring activity on {other}", merged, "operands")
    negated = {"detail": lambda at, alu, x, lowpass: at.right(alu, lowpass, x)}
    yield Fault("detail:negated", "taking the detail as lowpass - x", negated, "operands")
    if c.k_smooth:
        smooth = Filter(c.k_smooth, c.coef_bits).lowpass
        whole = {"detail": lambda at, alu, x, lowpass: smooth(alu, x - lowpass)}
        yield Fault("detail:not_halved", "smoothing the detail without halving it", whole, "rows")
        half = {"detail": lambda at, *arguments: at.right(*arguments) >> 1}
        yield Fault("detail:not_doubled", "not doubling the smoothed detail", half, "rows")
    if c.k_accumulate:
        window = {x: lambda at, alu, new, last: at.right(alu, new, at.signal("window", back=1))}
        text = "averaging with the last frame's window in place of its average"
        yield Fault("accumulated:last_window", text, window, "rows")


def _tables(c: Coefficients) -> Iterator[FaultModel]:
    bits = 8 + c.lut_frac_bits
    indices: dict[str, tuple[str, Callable[[Array], Array]]] = {
        "index_unsigned": ("dropping the table index's sign", np.abs),
        "index_wraps": ("a table index one bit too narrow", lambda q: wrap(q, bits)),
        "index_saturates": (
            "clamping the table index to half its reach",
            lambda q: np.clip(q, -(1 << bits - 1), (1 << bits - 1) - 1),
        ),
    }
    for name, (text, index) in indices.items():
        yield FaultModel(
            name,
            text + " {where}",
            ["*.lookup"],
            lambda at, table, q, index=index: at.right(table, index(q)),
        )
    yield FaultModel(
        "small_as_zero",
        "taking all that is under one index step as zero {where}",
        ["e[12].round_shift"],
        lambda at, d, shift, rounding: at.right(d, shift, rounding) * (abs(d) >> shift > 0),
    )


def _window() -> Iterator[FaultModel]:
    for bits in range(1, 5):
        lowest = f"{bits} lowest bit{'s' * (bits > 1)}"
        yield FaultModel(
            f"drops_{bits}_bits",
            f"dropping the count's {lowest} before the product {{where}}",
            ["window.multiply"],
            lambda at, counts, gain, bits=bits: at.right(counts >> bits << bits, gain),
        )
        yield FaultModel(
            f"gain_drops_{bits}_bits",
            f"dropping the gain's {lowest} {{where}}",
            ["window.coefficient"],
            lambda at, gain, bits=bits: gain >> bits << bits,
        )


def _sum(c: Coefficients) -> Iterator[Declaration]:
    def rounded(value: Array) -> Array:
        return round_shift(value, c.frac_bits, c.rounding) << c.frac_bits

    def clamped_early(at: Site, alu: Alu, mf: Array, e1: Array, e2: Array) -> Array:
        centre = mf << c.frac_bits - c.mf_frac_bits
        return np.asarray(
            at.right(alu, mf, np.clip(e1, -centre, (255 << c.frac_bits) - centre), e2)
        )

    if c.frac_bits:
        terms = {"enhanced": lambda at, alu, mf, a, b: at.right(alu, mf, rounded(a), rounded(b))}
        yield Fault(
            "enhanced:rounded_terms", "rounding e1 and e2 before the sum", terms, "operands"
        )
    text = "clamping M_f + e1 before adding e2"
    yield Fault("enhanced:early_clamp", text, {"enhanced": clamped_early}, "operands")
    yield FaultModel(
        "adds_saturate",
        "saturating in 16 bits after each of the two additions {where}",
        ["enhanced.add"],
        lambda at, a, b: np.clip(at.right(np.clip(a, -32768, 32767), b), -32768, 32767),
        "rows",  # it depends on more than the sum, so a check of every sum says nothing
    )
    yield FaultModel(
        "overflow_bit",
        "looking for overflow in bit 8 alone {where}",
        ["enhanced.clamp"],
        lambda at, value, low, high: at.right(np.where(value > 0, value & 511, 0), low, high),
    )
    for low, high in ((1, 255), (0, 254), (0, 256)):
        yield FaultModel(
            f"clamp_{low}_{high}",
            f"clamping to {low}..{high} {{where}}",
            ["enhanced.clamp"],
            lambda at, value, *ends, low=low, high=high: at.right(value, low, high),
        )
