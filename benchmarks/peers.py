"""The default pipeline with "previous" statistics, as one would write it in other libraries.

Each gives `enhanced`, `levels` and the statistics. Only fxpmath's is exact.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import cv2
import numpy as np
from scipy.signal import lfilter

from dspmodel.config import Config
from dspmodel.fixed import Alu, Array
from dspmodel.methods.enhancer.curves import gain_table
from dspmodel.methods.enhancer.settings import Curve, EnhancerSettings
from dspmodel.methods.enhancer.statistics import histogram, peak, track
from tests.enhancer_oracle import Oracle

Taps = Mapping[str, Any]
OnePass = Callable[[Array, int, Sequence[int]], Taps]

DEFAULTS = EnhancerSettings()
ENHANCE = DEFAULTS.enhance


def _live(one_pass: OnePass, frames: Iterable[Array]) -> Iterator[Taps]:
    taps: Taps = {"mf": 128, "thresholds": [1] * len(DEFAULTS.segment.r)}
    for pixels in frames:
        taps = one_pass(pixels, taps["mf"], taps["thresholds"])
        yield taps


def _mf(counts: Array) -> int:
    return track(Alu("floor"), counts, ENHANCE.mf_iterations)[-1]


def fxpmath(frames: Iterable[Array]) -> Iterator[Taps]:
    """The tests' second opinion: each step of a recursion is one operation on a whole line."""
    oracle = Oracle(Config().to_dict())  # type: ignore[no-untyped-call]
    return _live(oracle.one_pass, frames)


def scipy(frames: Iterable[Array]) -> Iterator[Taps]:
    """float32, with `lfilter` for the recursions."""

    def lowpass(x: Array, r: float) -> Array:
        pole = math.exp(-r)
        b, a = np.array([1 - pole], np.float32), np.array([1, -pole], np.float32)
        x = lfilter(b, a, x, axis=1, zi=pole * x[:, :1])[0]
        return np.asarray(lfilter(b, a, x, axis=0, zi=pole * x[:1])[0])

    def gain(x: Array, curve: Curve) -> Array:
        return np.asarray(curve.alpha / (math.pi * curve.beta) * np.arctan(curve.beta * x))

    def one_pass(pixels: Array, mf: int, thresholds: Sequence[int]) -> Taps:
        x = pixels.astype(np.float32)
        low = lowpass(x, ENHANCE.r)
        total = (mf + 0.5) + gain(low - mf, ENHANCE.e1) + gain(x - low, ENHANCE.e2)
        passed, levels, peaks = np.ones(x.shape, bool), np.zeros(x.shape, np.uint8), []
        for r, threshold in zip(DEFAULTS.segment.r, thresholds, strict=True):
            activity = lowpass(np.abs(x - lowpass(x, r)), r)
            bins = np.minimum(2 * activity, 255).astype(np.uint8)
            peaks.append(peak(histogram(bins[passed])))
            passed &= bins > threshold
            levels += passed
        enhanced = np.clip(total, 0, 255).astype(np.uint8)
        mf = _mf(histogram(pixels))
        return {"enhanced": enhanced, "levels": levels, "mf": mf, "thresholds": peaks}

    return _live(one_pass, frames)


def opencv(frames: Iterable[Array]) -> Iterator[Taps]:
    """A box filter in place of each low-pass, on int16 samples, which is faster than float32."""
    cv2.setNumThreads(1)
    e1, e2 = (
        np.array(gain_table(curve.alpha, curve.beta, 7, 2), np.int16)
        for curve in (ENHANCE.e1, ENHANCE.e2)
    )

    def box(x: Array, r: float) -> Array:
        """The odd side whose spread is nearest to the recursion's."""
        variance = math.exp(-r) / (1 - math.exp(-r)) ** 2
        side = 2 * int(math.sqrt(12 * variance + 1) / 2) + 1
        return cv2.blur(x, (side, side), borderType=cv2.BORDER_REPLICATE)

    def gain(table: Array, x: Array) -> Array:
        return np.asarray(table.take(((x + 16) >> 5) + len(table) // 2, mode="clip"))

    def counts(bins: Array, mask: Array | None) -> Array:
        return cv2.calcHist([bins], [0], mask, [256], [0, 256]).ravel().astype(np.int64)

    def one_pass(pixels: Array, mf: int, thresholds: Sequence[int]) -> Taps:
        x = pixels.astype(np.int16) << 7
        low = box(x, ENHANCE.r)
        gains = gain(e1, low - (mf << 7)), gain(e2, x - low)
        enhanced = cv2.addWeighted(gains[0], 1 / 128, gains[1], 1 / 128, mf, dtype=cv2.CV_8U)
        passed, levels, peaks = None, np.zeros(x.shape, np.uint8), []
        for r, threshold in zip(DEFAULTS.segment.r, thresholds, strict=True):
            bins = cv2.convertScaleAbs(box(cv2.absdiff(x, box(x, r)), r) >> 6)
            peaks.append(peak(counts(bins, passed)))
            above = (bins > threshold).view(np.uint8)
            passed = above if passed is None else passed & above
            levels += passed
        mf = _mf(counts(pixels, None))
        return {"enhanced": enhanced, "levels": levels, "mf": mf, "thresholds": peaks}

    return _live(one_pass, frames)


def clahe(frames: Iterable[Array]) -> Iterator[Array]:
    """Not this pipeline, but the usual contrast enhancer, with its default 8x8 tiles."""
    cv2.setNumThreads(1)
    return map(cv2.createCLAHE().apply, frames)
