"""What a host needs to know of the core: its parameters, register writes and timing."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import get_args

from dspmodel.errors import DspModelError
from dspmodel.fixed import Rounding
from dspmodel.frame import MAX_BITS, MAX_SIDE, Size
from dspmodel.methods.enhancer import Enhancer
from dspmodel.methods.enhancer.backends.rtl import registers
from dspmodel.methods.enhancer.coefficients import Coefficients
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.taps import INPUT
from dspmodel.tools import toolchain
from dspmodel.tools.simulators import folder_sources

Write = tuple[int, int]
"""A byte address and a 32-bit word."""

LATENCY = 47
"""Clocks from a pixel entering to its result leaving, once a frame is flowing freely."""


def blanking(method: Method) -> int:
    """The most clocks that a frame takes beyond one for each pixel, when nothing else stalls it.

    A frame store is taken to answer on the clock after it is asked.
    """
    c = coefficients(method)
    return 315 + 13 * c.mf_iterations + (3 if c.k_accumulate else 0)


def source_files(folder: Path | None = None) -> list[Path]:
    """The core's sources in compilation order: ours, or those of another copy of sim/rtl."""
    return folder_sources(folder or toolchain.sources("sim/rtl"))


def coefficients(method: Method) -> Coefficients:
    if type(method) is not Enhancer:
        raise DspModelError(f"the RTL core is the enhancer, not {method.name}")
    return method.coefficients


def parameters(method: Method, size: Size | None = None) -> dict[str, int]:
    """The top level's parameters: the smallest core for this config and frame size.

    With no size, the largest: it runs any frame and any config of this precision.
    """
    c = coefficients(method)
    return {
        "MaxWidth": size.width if size else MAX_SIDE,
        "MaxHeight": size.height if size else MAX_SIDE,
        "MaxLevels": max(1, len(c.k_levels)) if size else registers.MAX_LEVELS,
        "HasAverage": int(c.k_accumulate > 0) if size else 1,
        "InputBits": method.signals[INPUT].format.bits if size else MAX_BITS,
        "FracBits": c.frac_bits,
        "CoefBits": c.coef_bits,
        "LutFracBits": c.lut_frac_bits,
        "BinFracBits": c.bin_frac_bits,
        "Rounding": get_args(Rounding).index(c.rounding),
    }


def register_writes(method: Method, size: Size) -> list[Write]:
    """Everything from reset to the first frame. Each frame then takes the last one's statistics."""
    return [
        *setting_writes(method, size),
        *table_writes(method),
        command("apply", "swap_e1", "swap_e2"),
    ]


def setting_writes(method: Method, size: Size) -> list[Write]:
    c = coefficients(method)
    return stage(
        width=size.width,
        height=size.height,
        black=c.window.black,
        white=c.window.white,
        window_gain=c.window.gain,
        window_log2_span=c.window.log2_span,
        k_accumulate=c.k_accumulate,
        k_lowpass=c.k_lowpass,
        k_smooth=c.k_smooth,
        mf_iterations=c.mf_iterations,
        segment_enhanced=c.segment_enhanced,
        level_count=len(c.k_levels),
        k_level=c.k_levels,
    )


def table_writes(method: Method) -> Iterator[Write]:
    c = coefficients(method)
    for page, table in zip(registers.TABLES, (c.table1, c.table2), strict=True):
        yield from _words(page.address, table)


def statistics_writes(mf: int, thresholds: Iterable[int]) -> list[Write]:
    """Stages statistics, for a command of `apply` and `load_statistics`."""
    return stage(load_mf=mf, load_threshold=thresholds)


def stage(**values: int | Iterable[int]) -> list[Write]:
    """The writes that stage settings, given by name."""
    addresses = {setting.name: setting.address for setting in registers.SETTINGS}
    return [
        write
        for name, value in values.items()
        for write in _words(addresses[name], value if isinstance(value, Iterable) else [value])
    ]


def command(*names: str) -> Write:
    return registers.COMMAND.address, registers.COMMAND.word(*names)


def _words(address: int, values: Iterable[int]) -> list[Write]:
    return [(address + 4 * n, int(value) & 0xFFFF_FFFF) for n, value in enumerate(values)]
