"""The structures of c_reference/enhancer.h and frame.h, which the tuned path takes too."""

import ctypes
from ctypes import POINTER, c_bool, c_int, c_int32, c_size_t, c_void_p
from typing import Self

import numpy as np

from dspmodel.errors import DspModelError
from dspmodel.fixed import Array
from dspmodel.pipeline.method import Method
from dspmodel.pipeline.taps import Signals

MAX_LEVELS = 4
LINES = 12 + 2 * MAX_LEVELS
"""ENH_LINES: how many rows of samples the reference works in."""

Levels = c_int32 * MAX_LEVELS


class EnhConfig(ctypes.Structure):
    _fields_ = (
        ("frac_bits", c_int),
        ("coef_bits", c_int),
        ("lut_frac_bits", c_int),
        ("bin_frac_bits", c_int),
        ("rounding", c_int),
        ("black", c_int32),
        ("white", c_int32),
        ("window_gain", c_int32),
        ("window_shift", c_int),
        ("k_accumulate", c_int32),
        ("k_lowpass", c_int32),
        ("k_smooth", c_int32),
        ("mf_iterations", c_int),
        ("table1", POINTER(c_int32)),
        ("table2", POINTER(c_int32)),
        ("level_count", c_int),
        ("k_levels", Levels),
        ("segment_enhanced", c_bool),
    )

    @classmethod
    def of(cls, method: Method) -> Self:
        """Its fields are the method's constants. It keeps the tables alive."""
        config = cls()
        for constant in method.constants:
            value = constant.value
            words = (c_int32 * len(value))(*value) if isinstance(value, tuple) else value
            setattr(config, constant.name, words)
        return config


class EnhStatistics(ctypes.Structure):
    _fields_ = (("mf", c_int32), ("thresholds", Levels))


class EnhTaps(ctypes.Structure):
    """Also native_taps, whose pointers are to narrower words."""

    _fields_ = tuple(
        (name, c_void_p)
        for name in (
            *("window", "accumulated", "row_lowpass", "lowpass", "detail", "e1", "e2", "enhanced"),
            *(f"activity_{n}" for n in range(MAX_LEVELS)),
            "levels",
        )
    )

    @classmethod
    def of(cls, arrays: Signals) -> Self:
        """Pointers into arrays that the caller keeps alive."""
        return cls(**{name: array.ctypes.data for name, array in arrays.items()})


class EnhFrame(ctypes.Structure):
    _fields_ = (
        ("config", POINTER(EnhConfig)),
        ("width", c_size_t),
        ("height", c_size_t),
        ("memory", c_void_p),
        ("pixels", c_void_p),
        ("last", c_void_p),
    )


def address(array: Array | None) -> c_void_p:
    return c_void_p(None if array is None else array.ctypes.data)


def statistic(stimulus: Signals, name: str) -> list[int]:
    """The values of a statistic that goes in. C indexes by them, so they are checked here."""
    values = [int(value) for value in np.ravel(stimulus[name])]
    if not all(0 <= value <= 255 for value in values):
        raise DspModelError(f"{name} = {values} is outside 0..255")
    return values


def last_average(last: Signals | None, pixels: Array, dtype: type[np.integer]) -> Array | None:
    """The last frame's `accumulated`, if there is one, as C reads it."""
    if last is None or "accumulated" not in last:
        return None
    if last["accumulated"].shape != pixels.shape:
        raise DspModelError("the frame size changed, which needs a reset")
    return np.ascontiguousarray(last["accumulated"], dtype)
