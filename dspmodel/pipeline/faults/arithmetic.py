"""Kinds of fault for the operations that any method may do through its `Alu`."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from dspmodel.fixed import Array, Rounding, round_shift, wrap
from dspmodel.pipeline.faults import FaultModel, Site

_SHIFT = ("*.round_shift",)
_PRODUCT = ("*.multiply",)
_CLAMP = ("*.clamp",)

# Each rounding is a floor after adding something to v; h is half of the last place kept.
_ROUNDINGS: dict[str, tuple[str, Callable[[Array, int], Array | int]]] = {
    "floor": ("truncating in place of rounding", lambda v, h: 0),
    "half_up": ("rounding to nearest with ties up", lambda v, h: h),
    "half_even": ("rounding with ties to even", lambda v, h: h - (v & 2 * h == 0)),
    "half_away": ("rounding with ties away from zero", lambda v, h: h - (v < 0)),
    "half_down": ("rounding with ties down", lambda v, h: h - 1),
    "half_to_zero": ("rounding with ties toward zero", lambda v, h: h - (v > 0)),
    "toward_zero": (
        "truncating toward zero (a division in place of a shift)",
        lambda v, h: (2 * h - 1) * (v < 0),
    ),
    "half_then_divide": (
        "adding a half and then truncating toward zero (a division in place of a shift)",
        lambda v, h: h + (2 * h - 1) * (v < -h),
    ),
    "ceiling": ("rounding up", lambda v, h: 2 * h - 1),
    "quarter": ("rounding with a constant one bit too low", lambda v, h: h >> 1),
    "whole": ("rounding with a constant one bit too high", lambda v, h: 2 * h),
}


def _rounding(name: str) -> FaultModel:
    text, bias = _ROUNDINGS[name]

    def wrong(at: Site, value: Array, shift: int, rounding: Rounding) -> Array:
        half: Any = 1 << max(shift - 1, 0)
        if half >> 62:  # numpy takes so large a number only as an array of Python's integers
            half = np.array([half], object)
        added = bias(value, half) if shift > 0 else 0
        return round_shift(value + added, shift, "floor")

    def applies(value: Array, shift: int, rounding: Rounding) -> bool:
        """Where nothing is added before the shift, nobody mistakes what to add."""
        return rounding != name and (rounding != "floor" or name not in ("quarter", "whole"))

    return FaultModel(name, text + " {where}", _SHIFT, wrong, applies=applies)


ROUNDINGS = tuple(_rounding(name) for name in _ROUNDINGS)

COEFFICIENTS = (
    FaultModel(
        "plus_1", "a coefficient one too high {where}", ["*.coefficient"], lambda at, k: k + 1
    ),
    FaultModel(
        "minus_1", "a coefficient one too low {where}", ["*.coefficient"], lambda at, k: k - 1
    ),
)


def _shifts() -> Iterator[FaultModel]:
    for name, step in (("far", 1), ("short", -1)):
        yield FaultModel(
            f"shift_{name}",
            f"shifting one bit too {name} {{where}}",
            _SHIFT,
            lambda at, value, shift, rounding, step=step: at.right(value, shift + step, rounding),
        )
    for bits in (16, 32):
        yield FaultModel(
            f"logical_{bits}",
            f"a logical shift of a {bits}-bit word, which loses the sign, {{where}}",
            _SHIFT,
            lambda at, value, shift, rounding, bits=bits: wrap(
                at.right(value, shift, rounding), max(bits - max(shift, 0), 1), signed=False
            ),
        )


def _widths() -> Iterator[FaultModel]:
    for result, fits in (("product", _PRODUCT), ("sum", ("*.add", "*.subtract"))):
        for bits in (16, 24, 32):
            yield FaultModel(
                f"{result}_{bits}",
                f"a {result} that overflows a signed {bits}-bit word {{where}}",
                fits,
                lambda at, a, b, bits=bits: wrap(at.right(a, b), bits),
            )
    yield FaultModel(
        "sum_saturates",
        "a sum that saturates in a signed 16-bit word {where}",
        ("*.add", "*.subtract"),
        lambda at, a, b: np.clip(at.right(a, b), -32768, 32767),
    )
    yield FaultModel(
        "operands_16",
        "cutting the multiplier's operands to signed 16-bit words {where}",
        _PRODUCT,
        lambda at, a, b: at.right(wrap(a, 16), wrap(b, 16)),
    )
    yield FaultModel(
        "unsigned_operand",
        "multiplying a signed value as an unsigned 16-bit one {where}",
        _PRODUCT,
        lambda at, a, b: at.right(wrap(a, 16, signed=False), b),
    )


def _wrapped(value: Array, low: int, high: int) -> Array:
    """The value in the narrowest word that holds the clamp's range."""
    bits = max(int(np.max(high)), -int(np.min(low)) - 1, 1).bit_length()
    signed = bool(np.min(low) < 0)
    return np.asarray(wrap(value, bits + signed, signed))


_CLAMPS: dict[str, tuple[str, Callable[[Array, int, int], Array]]] = {
    "wrap": ("wrapping in place of clamping", _wrapped),
    "wrap_low": (
        "wrapping in place of clamping at the low end",
        lambda v, low, high: _wrapped(np.minimum(v, high), low, high),
    ),
    "wrap_high": (
        "wrapping in place of clamping at the high end",
        lambda v, low, high: _wrapped(np.maximum(v, low), low, high),
    ),
    "unclamped": ("leaving out the clamp", lambda v, low, high: v),
    "unclamped_low": ("leaving out the low clamp", lambda v, low, high: np.minimum(v, high)),
    "unclamped_high": ("leaving out the high clamp", lambda v, low, high: np.maximum(v, low)),
    "unsigned_clamp": (
        "an unsigned comparison, which clamps what is too low to the top,",
        lambda v, low, high: np.where(v < low, high, np.minimum(v, high)),
    ),
}


def _clamps() -> Iterator[FaultModel]:
    for name, (text, clamp) in _CLAMPS.items():
        yield FaultModel(
            name, text + " {where}", _CLAMP, lambda at, *args, clamp=clamp: clamp(*args)
        )


def _comparisons() -> Iterator[FaultModel]:
    signs = {np.greater: ">", np.greater_equal: ">=", np.less: "<", np.less_equal: "<="}
    for pair in ((np.greater, np.greater_equal), (np.less, np.less_equal)):
        for right, wrong in (pair, pair[::-1]):
            yield FaultModel(
                wrong.__name__,
                f"comparing with {signs[wrong]} in place of {signs[right]} {{where}}",
                [f"*.{right.__name__}"],
                lambda at, a, b, wrong=wrong: wrong(a, b),
            )


def _indices() -> Iterator[FaultModel]:
    """For `lookup(table, index)`. An index that leaves the table reads the entry at its end."""

    def moved(at: Site, table: Array, index: Array, step: int) -> Array:
        shifted = np.pad(table, 1, "edge")[1 + step :][: len(table)]
        return np.asarray(at.right(shifted, index))

    for name, word, step in (("plus", "high", 1), ("minus", "low", -1)):
        yield FaultModel(
            f"index_{name}_1",
            f"a table index one too {word} {{where}}",
            ["*.lookup"],
            lambda at, table, index, step=step: moved(at, table, index, step),
        )


FAULT_MODELS = (
    *ROUNDINGS,
    *COEFFICIENTS,
    *_shifts(),
    *_widths(),
    *_clamps(),
    *_comparisons(),
    *_indices(),
    FaultModel("no_abs", "leaving out the absolute value {where}", ["*.absolute"], lambda at, v: v),
    FaultModel(
        "ones_complement",
        "taking the absolute value by inverting bits, without adding one, {where}",
        ["*.absolute"],
        lambda at, v: np.where(v < 0, ~v, v),
    ),
)
